"""The tracker on the pixels of the synthetic take, whole and spoiled."""

import json
from dataclasses import replace

import numpy as np
import pytest
from support import distances, encode, ffmpeg

import handanim
from handanim import Quality
from handanim.core import rotations
from handanim.core.errors import InputError, TrackingError, UnitError
from handanim.formats.calibration.anipose import write_calibration
from handanim.formats.motion.landmark_table import read_landmark_table
from handanim.pipeline.reconstruction.scale import ScaleHint

FAST = ("-c:v", "libx264", "-preset", "ultrafast", "-crf", "14", "-pix_fmt", "yuv444p")
SPAN = slice(10, 40)


@pytest.fixture(scope="module")
def eyes(tracked):
    with tracked.footage.open() as movie:
        return np.array([movie.pair(frame) for frame in range(len(movie))[SPAN]]).swapaxes(0, 1)


@pytest.fixture
def run(tmp_path, acted):
    def reconstruct(*movies, cameras=acted.cameras, **options):
        write_calibration(tmp_path / "cal.toml", cameras)
        paths = [encode(tmp_path / f"{index}.mp4", movie, *FAST) for index, movie in enumerate(movies)]
        return handanim.reconstruct(paths, tmp_path / "cal.toml", hand_only=True, **options)

    return reconstruct


def mirrored(camera):
    flip, matrix = np.diag([-1.0, 1.0, 1.0]), camera.matrix.copy()
    matrix[0, 2] = camera.size[0] - 1 - matrix[0, 2]
    return replace(camera, matrix=matrix, rotation=flip @ camera.rotation @ flip, translation=flip @ camera.translation)


def test_the_demo_reports_its_true_error(demo_folder, tracked):
    report = json.loads((demo_folder / "report.json").read_text())
    assert report["synthetic"]
    truth = read_landmark_table(demo_folder / "truth.csv").points
    assert report["mean_mm"] == pytest.approx(distances(tracked.landmarks(), truth).mean(), abs=0.01)
    assert max(map(abs, report["object_extents_mm"])) < 4
    assert max(report["object_path_mm"], report["up_degrees"]) < 4
    assert report["mean_mm"] < 5
    assert distances(*(camera.centre for camera in tracked.cameras)) == pytest.approx(65)


def test_a_left_hand_is_inferred(run, eyes, acted):
    project = run(*eyes[:, :, :, ::-1], cameras=tuple(map(mirrored, acted.cameras)))
    assert project.hand.side == "left"
    assert distances(project.landmarks() * [-1, 1, 1], acted.landmarks()[SPAN]).mean() < 14


def test_lost_views_are_bridged_and_flagged(run, eyes, acted):
    left, right = eyes.copy()
    right[6:12], left[18:22], right[18:22] = 90, 90, 90
    project = run(left, right)
    assert np.flatnonzero(project.quality == Quality.UNSEEN).tolist() == [18, 19, 20, 21]
    assert (project.quality[6:12] == Quality.WEAK).all()
    assert distances(project.landmarks(), acted.landmarks()[SPAN]).mean(axis=1).max() < 30


def test_a_hand_that_vanishes_in_mid_reach_is_held(run, eyes):
    pictures = eyes[:, :20].copy()
    pictures[:, 12:] = 90
    wrist = run(*pictures).landmarks()[:, 0]
    assert distances(wrist[10], wrist[11]) > 8
    assert distances(wrist[12:], wrist[11]).max() < 2


def test_a_small_hand_is_found_though_each_view_shows_a_bystanders_larger_one(run, eyes, acted):
    pictures = np.full((2, 4, 800, 2000, 3), 90, dtype=np.uint8)
    pictures[:, :, :200, :267] = eyes[:, 4:8, ::3, ::3]
    pictures[0, :, :600, 1200:], pictures[1, :, 200:, 1200:] = eyes[0, 0], eyes[1, 0]
    third = np.diag([1 / 3, 1 / 3, 1.0])
    cameras = tuple(replace(camera, size=(2000, 800), matrix=third @ camera.matrix) for camera in acted.cameras)
    project = run(*pictures, cameras=cameras, offset=0.0)
    assert distances(project.landmarks(), acted.landmarks()[SPAN][4:8]).mean() < 30


def test_fields_work_with_a_calibration_of_the_whole_frame(run, eyes, acted):
    woven = eyes[0].copy()
    woven[:, 1::2] = eyes[1, :, 1::2]
    project = run(woven, layout="fields", simultaneous=True)
    assert distances(project.landmarks(), acted.landmarks()[SPAN]).mean() < 14


@pytest.mark.parametrize(("wanted", "side"), [(None, "right"), ("left", "left")])
def test_of_two_hands_the_moving_or_the_named_one_is_followed(run, eyes, acted, wanted, side):
    # A resting left hand: the mirror image of the first frame, with the eyes exchanged, below the real scene.
    still = np.broadcast_to(eyes[::-1, :1, 100:400, ::-1], (2, 16, 300, 800, 3))
    taller = tuple(replace(camera, size=(800, 900)) for camera in acted.cameras)
    project = run(*np.concatenate([eyes[:, 6:22], still], axis=2), cameras=taller, hand=wanted)
    assert project.hand.side == side
    assert any("Two hands" in note for note in project.notes)
    assert (distances(*project.landmarks()[[0, -1], 0]) > 100) == (side == "right")


def test_swapped_cameras_are_named(run, eyes):
    with pytest.raises(TrackingError, match="swapped"):
        run(*eyes[::-1, ::3])


def test_swapped_converging_cameras_are_named_although_their_rays_meet(run, eyes, acted):
    # Shifting the pictures toward each other makes a pair that converges on the hand.
    shifted = [np.roll(eye[::3], shift, axis=2) for eye, shift in zip(eyes, (-55, 55), strict=True)]
    cameras = tuple(
        replace(camera, matrix=camera.matrix + np.array([[0, 0, shift], [0, 0, 0], [0, 0, 0]]))
        for camera, shift in zip(acted.cameras, (-55, 55), strict=True)
    )
    with pytest.raises(TrackingError, match="swapped"):
        run(*shifted[::-1], cameras=cameras)


def test_a_moved_camera_is_named(run, eyes, acted):
    left, right = acted.cameras
    tilt = rotations.from_vector(np.radians([4.0, 0.0, 0.0]))
    with pytest.raises(TrackingError, match="disagree"):
        run(
            *eyes[:, ::3],
            cameras=(left, replace(right, rotation=tilt @ right.rotation, translation=tilt @ right.translation)),
        )


def test_the_calibration_is_not_blamed_on_the_strength_of_one_frame(run, eyes):
    pictures = np.full_like(eyes[:, :4], 90)
    pictures[:, 1] = eyes[0, 0], np.roll(eyes[1, 0], -80, axis=0)
    with pytest.raises(TrackingError, match=r"in only \d of \d frames tried"):
        run(*pictures, offset=0.0)


def test_no_hand_names_the_view(run, eyes):
    with pytest.raises(TrackingError, match="No hand was found in the right view"):
        run(eyes[0, :3], np.full_like(eyes[1, :3], 90))


def test_the_wrong_hand_is_refused(run, eyes):
    with pytest.raises(InputError, match="shows a right hand"):
        run(*eyes[:, ::2], hand="left")


def test_a_calibration_of_another_size_is_refused(run, eyes):
    with pytest.raises(InputError, match=r"800×600.*400×300"):
        run(*eyes[:, :2, ::2, ::2])


def test_a_cut_off_movie_is_refused_unless_asked_for(demo_folder, tmp_path):
    path = tmp_path / "cut.mp4"
    ffmpeg("-i", demo_folder / "take-lr.mp4", "-c", "copy", "-movflags", "faststart", path)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 4])
    with pytest.raises(InputError, match="cut off"):
        handanim.reconstruct(path, demo_folder / "calibration.toml")
    assert (
        3 < len(handanim.reconstruct(path, demo_folder / "calibration.toml", partial=True, hand_only=True).times) < 40
    )


def test_progress_can_cancel(demo_folder):
    def cancel(stage, done, total):
        if stage == "Tracking":
            raise handanim.CancelledError

    with pytest.raises(handanim.CancelledError):
        handanim.reconstruct(demo_folder / "take-lr.mp4", demo_folder / "calibration.toml", progress=cancel)


@pytest.mark.parametrize(("palm", "factor", "unit"), [(88, 1, "mm"), (8.8, 10, "cm"), (0.088, 1000, "m")])
def test_the_unit_is_inferred_and_said(palm, factor, unit):
    found, notes = ScaleHint().resolve(palm, None, "cal.toml")
    assert found == factor
    assert f"; {unit} was inferred" in notes[0]


@pytest.mark.parametrize(("hint", "palm"), [(ScaleHint(), 2.09), (ScaleHint(unit="m"), 88)])
def test_a_unit_that_fits_no_hand_is_asked_for(hint, palm):
    with pytest.raises(UnitError, match="--palm-length"):
        hint.resolve(palm, None, "cal.toml")
