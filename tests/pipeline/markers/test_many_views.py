from dataclasses import replace

import marker_films as films
import numpy as np
import pytest
from support import distances, encode

import handanim
from handanim.anatomy.hand import Hand
from handanim.anatomy.landmarks import LANDMARKS
from handanim.calib.camera import Camera
from handanim.calib.triangulate import project_all
from handanim.core import rotations
from handanim.core.errors import InputError
from handanim.editing.marker_edits import by_frame
from handanim.formats.calibration.anipose import write_calibration
from handanim.formats.models.actor_file import write_actor

EYES = np.array([[-250.0, -700, 0], [250, -700, 30], [0, -650, 300], [60, -700, -250]])
RIG = [
    replace(Camera.looking_at(eye, np.zeros(3), np.array([0.0, 0, 1]), (240, 180), 300.0), name=name)
    for eye, name in zip(EYES, "abcd", strict=True)
]
TRUTH = np.array([[-90.0, 0, -60], [40, 30, 70]]) + np.linspace(0, 60, 14)[:, None, None] * [1, 0.3, 0.2]


def turned(camera, degrees):
    turn = rotations.from_vector(np.radians([degrees, degrees, 0]))
    return replace(camera, rotation=turn @ camera.rotation, translation=turn @ camera.translation)


@pytest.fixture(scope="module")
def filmed(tmp_path_factory):
    """Camera a is blocked from the seventh frame on, and d is badly calibrated."""
    folder = tmp_path_factory.mktemp("four")
    movies = []
    for camera in RIG:
        pictures = np.full((len(TRUTH), 180, 240, 3), 20.0)
        for picture, points in zip(pictures[: 6 if camera.name == "a" else None], TRUTH, strict=False):
            films.draw(picture, camera, points, [films.WHITE] * 2, 16)
        movies.append(encode(folder / f"{camera.name}.avi", pictures.astype(np.uint8)))
    write_calibration(folder / "cameras.toml", [*RIG[:3], turned(RIG[3], 3)])
    return handanim.untracked_project(movies, folder / "cameras.toml")


def test_markers_are_tracked_past_a_blocked_view_and_a_bad_one_is_named(filmed):
    tracked = handanim.track_markers(filmed)
    errors, which = films.errors(tracked, TRUTH)
    assert sorted(which) == [0, 1]
    assert errors.max() < 2
    assert any("camera 'd' agrees on only" in note for note in tracked.notes)


def test_a_marker_is_placed_and_followed_in_any_two_views(filmed, tmp_path):
    project = handanim.edit.add_marker(filmed, "dot")
    for frame in (0, 13):
        views = {"b": RIG[1].project(TRUTH[frame, 0]), 2: RIG[2].project(TRUTH[frame, 0])}
        project = handanim.edit.place_marker(project, "dot", project.times[frame], pixels=views)
    handanim.save(handanim.follow_marker(project, "dot"), tmp_path / "a.handanim")
    project = handanim.load(tmp_path / "a.handanim")
    assert distances(by_frame(project, project.markers[0])[1], TRUTH[:, 0]).max() < 2
    with pytest.raises(InputError, match="4"):
        handanim.edit.place_marker(project, "dot", 0.0, pixels={4: (1, 1)})


def test_one_view_is_refused(filmed):
    single = handanim.edit.add_marker(replace(filmed, views=filmed.views[:1]), "dot")
    for work in (
        lambda: handanim.track_markers(single),
        lambda: handanim.follow_marker(single, "dot"),
        lambda: handanim.edit.place_marker(single, "dot", 0.0, left=(5, 5)),
        lambda: handanim.table_from_board(single, "board.png"),
    ):
        with pytest.raises(InputError, match="has one camera"):
            work()


@pytest.mark.parametrize(("fault", "points_are"), [("turned", "joints"), ("late", "skin")])
def test_a_faulty_views_tracks_are_named_and_an_actor_keeps_their_hand(tmp_path, fault, points_are):
    hand = Hand.average("right", 84.0)
    path = 60 * np.sin(np.arange(18)[:, None, None] / 4 + np.array([0, 1, 2]))
    truth = hand.landmarks(hand.skeleton.rest_pose()) - [0, 80, 0] + path
    pixels = project_all(RIG, truth) + np.random.default_rng(0).normal(0, 0.1, (4, 18, 21, 2))
    if fault == "late":
        pixels[2, :15] = pixels[2, 3:]
    write_calibration(tmp_path / "cameras.toml", [*RIG[:2], turned(RIG[2], 2 * (fault == "turned")), RIG[3]])
    header = [
        "scorer" + ",net" * 63,
        "bodyparts," + ",".join(np.repeat(LANDMARKS, 3)),
        "coords" + ",x,y,likelihood" * 21,
    ]
    files = [tmp_path / f"{camera.name}.csv" for camera in RIG]
    for file, view in zip(files, pixels[:, :15], strict=True):
        rows = [f"{frame}," + ",".join(f"{x},{y},1" for x, y in points) for frame, points in enumerate(view)]
        file.write_text("\n".join(header + rows))
    write_actor(tmp_path / "a.actor", hand.scaled(1.02))
    project = handanim.fit(
        files, calibration=tmp_path / "cameras.toml", fps=30, points_are=points_are, actor=tmp_path / "a.actor"
    )
    assert any("camera 'c' (view 3) disagree" in note for note in project.notes)
    if points_are == "joints":  # markers on the skin are stored without their offsets
        assert distances(project.hands[0].measured, truth[:15]).mean() < 1
    assert project.hand.palm_length == pytest.approx(1.02 * 84)
