import json
from dataclasses import replace

import marker_films as films
import numpy as np
import pytest
from support import distances, with_cameras

import handanim
from handanim.calib.triangulate import project_all
from handanim.cli.main import main
from handanim.core.arrays import present
from handanim.core.errors import InputError, TrackingError
from handanim.editing.marker_edits import by_frame
from handanim.editing.take_edits import set_offset

SMALL = (320, 240)


@pytest.mark.parametrize("colour", ["bright", "coloured"])
def test_ten_markers_keep_their_identities_through_crossings_and_behind_a_bar(tmp_path, colour):
    truth, cameras, bar = films.swarm(np.arange(45) / 30, seed=7), films.rig(), (285, 310)
    pixels = project_all(cameras, truth)
    hidden = ((pixels[..., 0] > bar[0] + 2) & (pixels[..., 0] < bar[1] - 3)).any(axis=0)
    assert hidden.any(axis=0).all()
    assert (distances(pixels[:, :, ::2], pixels[:, :, 1::2]) < 6).any(axis=(0, 1)).sum() >= 3
    project = films.film_markers(tmp_path, cameras, truth, 30, films.PAINTS if colour == "coloured" else None, bar=bar)

    tracked = handanim.track_markers(project, colour=colour)
    errors, which = films.errors(tracked, truth)
    assert sorted(which) == list(range(10))
    assert np.nanmax(errors) < 15  # markers are never nearer to each other than 65 mm
    assert np.isnan(errors[hidden[:, which]]).all()
    assert np.isfinite(errors[~hidden[:, which]]).mean() > 0.75
    found = np.stack([by_frame(tracked, marker)[0] for marker in tracked.markers], axis=2).swapaxes(0, 1)
    assert np.nanmedian(distances(found, pixels[:, :, which])) < 0.25
    if colour == "coloured":
        assert sorted(films.errors(handanim.track_markers(project, colour="green"), truth)[1]) == [1, 5, 9]


@pytest.fixture(scope="module")
def turntable(tmp_path_factory):
    """1.3 turns of a wheel, and two still markers on one epipolar line."""
    folder, still = tmp_path_factory.mktemp("wheel"), np.broadcast_to([[-100.0, 0, -260], [150, 0, -260]], (40, 2, 3))
    truth = np.concatenate([films.wheel(np.arange(40) / 100, 3.3)[:, None], still], axis=1)
    return films.film_markers(folder, films.rig(SMALL, baseline=500), truth, 100, diameter=20, dark=True), truth, folder


def test_from_a_movie_to_a_rig_check_on_the_command_line(turntable, capsys):
    def run(*arguments):
        with pytest.raises(SystemExit):
            main(list(map(str, arguments)))
        return "".join(capsys.readouterr())

    folder = turntable[2]
    movie, output = folder / "take.mp4", folder / "a.handanim"
    assert "--calibration" in run("track", movie, "-o", output)
    said = run("track", movie, "--calibration", folder / "cameras.toml", "-o", output)
    assert said.count("in 40 of 40 frames") == 3
    assert "paired by looks or order" in said
    known = ["--diameter", 392, "--length", "marker 1, marker 3, 250"]
    result = json.loads(run("check-rig", output, *known, "--json"))
    assert result["wheel"]["median_diameter_error_mm"] < 0.6
    assert result["wheel"]["plane_sd_mm"] < 1.1
    assert result["wheel"]["axis_ratio"] < 1.01
    assert [spread["sd_mm"] < 1 for spread in result["still"].values()] == [True, True]
    assert abs(result["lengths"][0]["mean_error_mm"]) < 0.5
    assert "not a known length" in run("check-rig", output, "--length", "a,b")
    assert "own movie" in run("track", output, "--start", 0, "-o", folder / "b.handanim")


def test_a_clicked_marker_keeps_its_name_and_tracking_again_adds_nothing(turntable):
    project, truth, _ = turntable
    tracked = handanim.track_markers(handanim.track_markers(films.clicked(project, truth[:, 0], [9], "rim")))
    assert [marker.name for marker in tracked.markers] == ["rim", "marker 1", "marker 2"]
    assert distances(tracked.markers[0].points, truth[:, 0]).max() < 3


def test_refusals_and_cancelling(turntable):
    def cancel(stage, done, total):
        if stage == "Linking":
            raise handanim.CancelledError

    project = turntable[0]
    with pytest.raises(InputError, match="no movie"):
        handanim.track_markers(handanim.blank_project())
    with pytest.raises(TrackingError, match="No red spot"):
        handanim.track_markers(project, colour="red")
    left, right = project.cameras
    knocked = replace(right, translation=right.translation + np.array([0, 40, 0]))
    with pytest.raises(TrackingError, match="calibration"):
        handanim.track_markers(with_cameras(project, left, knocked))
    with pytest.raises(handanim.CancelledError):
        handanim.track_markers(project, progress=cancel)


def test_two_markers_on_one_line_that_each_hide_from_another_eye_make_no_ghost(tmp_path):
    truth = np.tile([[60.0, 0, 0], [-60, 0, 0]], (24, 1, 1))
    seen = np.stack([truth, truth])
    seen[0, 8:18, 1] = seen[1, 8:18, 0] = np.nan
    errors, which = films.errors(
        handanim.track_markers(films.film_markers(tmp_path, films.rig(SMALL), seen, 30)), truth
    )
    assert sorted(which) == [0, 1]
    assert np.isnan(errors[8:18]).all()
    assert errors[18:].max() < 5


def test_a_right_camera_that_is_out_of_step_is_allowed_for(tmp_path):
    times = np.arange(20) / 30
    seen = np.stack([films.wheel(times + lag, 0.4)[:, None] for lag in (0, 0.013)])
    project = set_offset(films.film_markers(tmp_path, films.rig(SMALL), seen, 30, dark=True), 0.013)
    errors = films.errors(handanim.track_markers(project), seen[0])[0]
    assert np.median(errors) < 1.5  # it moves 6 mm between the two exposures


def test_a_count_joins_a_marker_that_comes_back_elsewhere(tmp_path):
    truth = np.repeat([[[-150.0, 0, 0]], [[np.nan] * 3], [[150, 0, 90]]], 7, axis=0)
    project = films.film_markers(tmp_path, films.rig(SMALL), truth, 30)
    assert len(handanim.track_markers(project).markers) == 2
    joined = handanim.track_markers(project, count=1)
    assert [present(marker.points).sum() for marker in joined.markers] == [14]
    assert "only from the number" in joined.notes[-1]


def test_a_feature_is_followed_from_both_ends_and_is_missing_while_hidden(tmp_path):
    project, truth = films.film_card(tmp_path, 30, bar=(150, 175))
    with pytest.raises(InputError, match="at least two frames"):
        handanim.follow_marker(films.clicked(project, truth, [0]), "corner")
    followed = handanim.follow_marker(films.clicked(project, truth, [0, 29]), "corner")
    pixels = project_all(project.cameras, truth).swapaxes(0, 1)
    errors = distances(by_frame(followed, followed.markers[0])[0], pixels)
    assert np.nanmax(errors) < 0.3
    behind = np.abs(pixels[..., 0] - 162).min(axis=1)
    assert np.isnan(errors[behind < 12]).all()
    assert np.isfinite(errors[behind > 26]).all()
    on_the_bar = np.tile(project.cameras[0].unproject(np.array([162.0, 30]), 600.0), (30, 1))
    with pytest.raises(TrackingError, match="could not be followed"):
        handanim.follow_marker(films.clicked(project, on_the_bar, [0, 5]), "corner")
