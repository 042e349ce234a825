import numpy as np
import pytest
from head_films import Bust, errors, film, sway
from support import shared

from handanim.capture import live
from handanim.capture.writer import write_movie
from handanim.cli.head import head as head_command
from handanim.core import packs
from handanim.core.errors import InputError, TrackingError
from handanim.pipeline.head import HeadMotion, head_body_motion, track_head
from handanim.tracking.head.outline import find_outline

EMPTY = 8
POSES = [None] * EMPTY + sway(17, turn=0)[:9] + [None] + sway(25, roll=0)[:9]


@pytest.fixture(scope="module")
def movie(tmp_path_factory):
    path = tmp_path_factory.mktemp("head") / "head.mp4"
    write_movie(path, film(Bust(packs.ensure(packs.HUMAN_HAND), "caucasian-female"), POSES), 5)
    return path


def test_roll_and_turn_under_changing_light(movie):
    head = track_head(movie, reference_frames=EMPTY)
    assert np.isnan(head.roll).tolist() == np.isnan(head.turn).tolist() == [pose is None for pose in POSES]
    assert (errors(head, POSES) < [3, 10]).all()


def test_neutral_mirror_and_greatest_turn(movie):
    head = track_head(movie, reference_frames=EMPTY, neutral=2.0, mirrored=True, greatest_turn=1.0, seconds=2.5)
    assert len(head.times) == 13
    assert np.nanmax(np.abs(head.turn)) == pytest.approx(1.0)
    assert np.degrees(head.roll[EMPTY]) == pytest.approx(30, abs=6)  # upright, seen from a roll of 30° and mirrored
    with pytest.raises(InputError, match="no head at 0 s"):
        track_head(movie, reference_frames=1, neutral=0, seconds=0.5)


def test_a_patch_of_light_is_no_head(movie):
    with pytest.raises(TrackingError, match="No head was found"):
        track_head(movie, reference_frames=3, seconds=1.5)
    with pytest.raises(InputError, match="leave none"):
        track_head(movie, reference_frames=len(POSES))


def test_a_camera_begins_after_its_reference_frames(movie, monkeypatch):
    monkeypatch.setattr(live, "DeviceCamera", lambda *_: live.StandIn(movie, None, 0.0, loop=False))
    head = track_head(0, reference_frames=EMPTY, seconds=1.7)
    assert head.times == pytest.approx(np.arange(9) / 5)
    assert errors(head, POSES[EMPTY : EMPTY + 9])[0] < 6


def test_the_figure_is_no_mirror_image():
    head = HeadMotion(np.arange(3.0), np.array([0.4, np.nan, 0]), np.array([0, np.nan, 0.6]))
    body = head_body_motion(head)
    rolled, between, turned = body.rotations["skullbase"]
    assert rolled[0, 1] == pytest.approx(-np.sin(0.4))  # the crown goes to its right, which is -x
    assert turned[0, 2] == pytest.approx(np.sin(0.6))  # the nose goes to its left
    assert between[0, 1] == pytest.approx(-np.sin(0.2))
    assert "1 of 3" in body.warnings[0]


def test_the_command_writes_both_formats(movie, tmp_path):
    for name in ("a.csv", "a.bap"):
        head_command(str(movie), tmp_path / name, reference_frames=EMPTY, seconds=2.5)
    table = np.genfromtxt(tmp_path / "a.csv", delimiter=",", names=True)
    assert np.isnan(table["roll_deg"][0])
    assert table["roll_deg"][EMPTY + 1] == pytest.approx(21, abs=4)
    lines = [line for line in (tmp_path / "a.bap").read_text().splitlines() if line and not line.startswith("#")]
    assert len(lines) == 1 + 2 * len(table)
    with pytest.raises(InputError, match="must end in"):
        head_command(str(movie), tmp_path / "a.txt")


def test_a_real_scene_that_is_never_empty():
    head = track_head(shared("head") / "webcam.mp4", seconds=2)
    # The person faces the camera, just where the plain median has their ghost.
    assert np.abs(np.degrees(head.roll)).max() < 8
    assert np.abs(np.degrees(head.turn)).max() < 25


def test_a_shape_without_a_neck_is_no_head():
    mask = np.zeros((240, 320), bool)
    mask[60:, 130:190] = True
    assert find_outline(mask) is None
    mask[140:160, 130:140] = mask[140:160, 180:190] = False
    assert find_outline(mask).contour[:, 1].max() == pytest.approx(150, abs=10)
