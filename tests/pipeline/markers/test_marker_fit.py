import numpy as np
import pytest
from support import shared

import handanim
from handanim.anatomy.hand import Hand
from handanim.anatomy.marker_names import guess_place, guess_places
from handanim.anatomy.marker_places import Place
from handanim.core.errors import InputError
from handanim.formats.motion.trc import write_trc
from handanim.ik.marker_fit import MarkedHand
from handanim.pipeline.markers.marker_files import read_markers

TIPS = [4, 8, 12, 16, 20]


@pytest.mark.parametrize(
    ("label", "meaning"),
    {
        "Anna:RWRA": ("wrist_radial", "right"),
        "LThumbTip": ("thumb_tip", "left"),
        "INDEX": ("index_tip", None),
        "ring": ("ring_tip", None),
        "little_middle": ("little_pip", None),
        "hand_left": ("hand", None),
        "mid_back": (None, None),
        "RMCP5": ("little_mcp", "right"),
        "L_HM2": ("index_mcp", "left"),
        "PIP1": ("thumb_ip", None),
        "RTHI": (None, None),
    }.items(),
)
def test_plain_names_tell_the_place(label, meaning):
    assert guess_place(label) == meaning


DIGITS = ("Thumb", "Index", "Middle", "Ring", "Pinky")
WHOLE_HANDS = {
    "MediaPipe Holistic": [f"right_{name.replace('little', 'pinky')}" for name in handanim.LANDMARKS],
    "numbered": [f"hand_{number:04}" for number in range(21)],
    "Pose2Sim": ["RWrist", *(f"R{digit}{step}".replace("x1", "x") for digit in DIGITS for step in (1, 2, 3, 4))],
}


@pytest.mark.parametrize("tracker", WHOLE_HANDS)
def test_a_trackers_whole_hand_is_fitted_as_joint_centres(take, tmp_path, tracker):
    points = take.landmarks()[::4]
    body = ["right_index", "right_pinky"] if tracker == "MediaPipe Holistic" else ["RKnee", "Nose"]
    write_trc(tmp_path / "a.trc", WHOLE_HANDS[tracker] + body, 7.5, np.hstack([points, points[:, [5, 17]]]))
    fitted = handanim.fit(tmp_path / "a.trc")
    assert np.linalg.norm(fitted.landmarks() - points, axis=-1).mean() < 1
    assert any("Taken for joint centres" in note for note in fitted.notes)


def test_clusters_on_the_thighs_are_no_thumbs():
    guesses = guess_places([f"{side}TH{number}" for side in "LR" for number in (1, 2, 3, 4)])
    assert {place for place, _ in guesses.values()} == {None}


@pytest.mark.parametrize("side", ["left", "right"])
def test_the_markers_jacobian_matches_finite_differences(take, side):
    places = [Place(name) for name in ("hand", "index_mcp", "thumb_ip", "ring_tip")]
    model, poses = MarkedHand(Hand.average(side), places, np.zeros((4, 3))), take.pose(take.times[[5, 40]])
    steps = 1e-6 * np.eye(len(model.parameters))
    numeric = [model.with_parameters(model.parameters + step).markers(poses) - model.markers(poses) for step in steps]
    analytic = model.jacobian(model.hand.skeleton.posed(poses))
    np.testing.assert_allclose(analytic, np.stack(numeric, axis=-1) / 1e-6, atol=1e-3)


@pytest.mark.parametrize("side", ["left", "right"])
def test_markers_on_the_skin_give_the_joints_under_them_and_a_hidden_one_is_bridged(take, tmp_path, side):
    take = handanim.edit.set_hand(take, side=side)
    names = ["hand1", "hand2", "wrist", *(handanim.LANDMARKS[tip - step] for tip in TIPS for step in (0, 2))]
    places = [Place(guess_place(name)[0]) for name in names]
    offsets = np.array([place.expected(take.hand)[0] for place in places])
    offsets[:2] += [[-15, 10, 0], [15, 10, 0]]
    points = MarkedHand(take.hand, places, offsets).markers(take.pose())
    points[60:70, 3] = np.nan
    write_trc(tmp_path / "a.trc", names, take.fps, points)
    fitted = handanim.fit(tmp_path / "a.trc")
    errors = np.linalg.norm(fitted.landmarks() - take.landmarks(), axis=-1)
    assert (fitted.hand.side, np.flatnonzero(fitted.quality).tolist()) == (side, list(range(60, 70)))
    assert errors.mean() < 4
    assert errors[:, TIPS].max() < 4


def test_three_markers_and_a_map_are_enough(take, tmp_path):
    truth = take.landmarks()
    write_trc(tmp_path / "a.trc", ["LED 1", "LED 2", "LED 3"], take.fps, truth[:, [0, 4, 8]])
    with pytest.raises(InputError, match=r"--map.*LED 1, LED 2"):
        handanim.fit(tmp_path / "a.trc")
    text = '"led 1" = {place = "wrist", offset_mm = [0, 0, 0]}\n"LED 2" = "thumb_tip"\n"LED 3" = "Index Tip"'
    (tmp_path / "map.toml").write_text(text)
    fitted = handanim.fit(tmp_path / "a.trc", mapping=tmp_path / "map.toml")
    errors = np.linalg.norm(fitted.landmarks() - truth, axis=-1)
    assert errors[:, [0, 4, 8]].max() < 3
    assert errors.mean() < 25
    assert "side is uncertain" in fitted.notes[0]


def test_the_glove_drives_the_hand(tmp_path):
    lines = (shared("marker-files") / "glove_reaches.tsv").read_text().split("\n")
    (path := tmp_path / "part.tsv").write_text("\n".join(lines[:1000]))
    fitted, read = handanim.fit(path), read_markers(path)
    markers = read.points[:, [read.names.index(handanim.LANDMARKS[tip]) for tip in TIPS]]
    assert fitted.hand.side == "right"
    assert np.nanmedian(np.linalg.norm(fitted.landmarks()[:, TIPS] - markers, axis=-1)) < 2
