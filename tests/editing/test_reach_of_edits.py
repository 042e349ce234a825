"""An edit changes only what it names: a table of every public edit, with what it may change."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, is_dataclass, replace
from fnmatch import fnmatch

import numpy as np
import pytest
from doubted_take import with_exact_tracks
from whole_project import whole_project

from handanim import edit
from handanim.capture.source import fingerprint
from handanim.core.errors import InputError
from handanim.core.origin import Origin
from handanim.editing.posing import held_goals
from handanim.keyframe.animation import Animation
from handanim.keyframe.curve import Curve
from handanim.project.views import MovieFile

POSED_AT = 1.2
"""The user has keyed the ring finger here, and locked one joint."""
LOCKED = "little_pip"


@dataclass(frozen=True)
class May:
    """What one use of an edit may change. All else must stay, and each pattern must be needed."""

    use: Callable
    """Gets the edit and the project."""
    parts: str = ""
    """Patterns of paths in the project."""
    channels: str = ""
    """Patterns of the hands' channels, such as `0.index_*`, whose keys and motion may change."""
    seconds: tuple[float, float] = (-np.inf, np.inf)
    """When the hands' motion and flags may change."""
    is_automatic: bool = False
    """It must leave the user's keys and locked channels alone."""


def given(*arguments, **options):
    return lambda function, project: function(project, *arguments, **options)


def corrected(function, project):
    return function(project, 33, "index_tip", 0, project.tracks.pixels[0, 33, 8] + 9)


INDEX = ["index_pip"]
JAR_PLACE = "objects.0.position"
FIT = "hands.0.quality hands.0.tracks.*"
EDITS = {
    "accept_stretch": May(given(2.0, 2.2), "hands.0.accepted"),
    "add_grasp": May(given(2.6), "grasps"),
    "add_marker": May(given("new"), "markers"),
    "change_object": May(given(name="tin"), "objects.0.name"),
    "correct_landmark": May(
        corrected,
        "hands.0.tracks.corrections",
        "0.position 0.rotation 0.thumb_* 0.index_* 0.middle_* 0.little_*",
        (0.7, 1.5),
        is_automatic=True,
    ),
    "delete_joint_keys": May(given("skullbase"), "figure.curves"),
    "delete_keys": May(given(0.9, 1.1, INDEX), channels="0.index_pip", seconds=(0.6, 1.4)),
    "follow_goals": May(given(), channels="0.index_*", seconds=(1.7 - 0.15, 1.9 + 0.15)),
    "hold_objects": May(given(), "notes hands.*.seen hands.*.quality", "0.*", is_automatic=True),
    "key_joints": May(given(1.0, {"l_elbow.x": 0.3}), "figure.curves"),
    "limit_joint": May(given("skullbase", [[-0.2, 0.2]] * 3), "figure.model"),
    "map_joint": May(given("skullbase", None), "figure.joint_map"),
    "move_keys": May(given(1.0, 1.0, 0.04, INDEX), channels="0.index_pip", seconds=(0.6, 1.4)),
    "move_object": May(given(position=[0, 200, 40]), JAR_PLACE),
    "on_hand": May(given("left", lambda each: edit.set_constraints(each, locked=INDEX)), "hands.1.locked"),
    "place_marker": May(given("tip", 1.0, point=[1, 2, 3]), "markers.0.times markers.0.pixels markers.0.points"),
    "propose": May(given(), "grasps.*.events"),
    "put_in_grip": May(given(1.0), JAR_PLACE),
    "reach_with": May(given(1.0, "l_wrist", [0, 100, 100]), "figure.curves"),
    "relink": May(lambda relink, take: relink(take, [take.views[0].movie.path.parent / "new"]), "views.*.movie.path"),
    "remove_grasp": May(given(3), "grasps removed_grasps"),
    "remove_marker": May(given("tip"), "markers"),
    "remove_viewpoint": May(given("mine"), "viewpoints"),
    "scale_keys": May(given(1.0, 1.2, 0.8, INDEX), channels="0.index_pip", seconds=(0.8, 1.4)),
    "set_constraints": May(given(rest_weights={"index_pip": 2}), "hands.0.rest_weights"),
    "set_event": May(given("release", 2.0), "grasps.0.events"),
    "set_following": May(given(False), "figure.follows"),
    "set_grasp_object": May(given(3, 2), "grasps.2.object"),
    "set_hand": May(given(palm_length=100), "hands.0.shape.bases hands.0.shape.lengths"),
    "set_interpolation": May(given(1.0, 1.0, "hold", INDEX), channels="0.index_pip", seconds=(1.0, 1.2)),
    "set_key": May(given(1.0, angles={"index_pip": 0.9}), channels="0.*", seconds=(0.6, 1.4)),
    "set_object": May(given("box"), "objects.0.shape.kind"),
    "set_offset": May(given(0.02), f"views.1.offset {FIT}", "0.*", is_automatic=True),
    "set_stereo_pair": May(given(0, 2), "views.1.* views.2.* hands.0.tracks.* markers.0.pixels"),
    "set_table": May(lambda set_table, take: set_table(take, take.stage.up, -5), "stage.table"),
    "set_viewpoint": May(given("mine", [0, 0, 900], [0, 0, 0]), "viewpoints.0.eye"),
    "simplify_keys": May(given(0.5, 1.5, INDEX, angle=0.2), channels="0.index_pip", seconds=(0.5, 1.5)),
    "smooth_keys": May(given(0.5, 1.5, 0.1, INDEX), channels="0.index_pip", seconds=(0.5, 1.5)),
    "stand_object": May(given(), JAR_PLACE),
    "trim": May(given(0.2, 2.5), "times frames hands.*.quality hands.0.tracks.* objects.1.quality objects.1.keys", "*"),
    "trim_to_grasp": May(given(1), "times frames hands.*.quality hands.0.tracks.* objects.1.* grasps", "*"),
}
TRIMS = ("trim", "trim_to_grasp")


@pytest.fixture(scope="module")
def project(take, tmp_path_factory):
    """Two hands, three views, two objects, three grasps, a marker, a model, a viewpoint and a weak stretch."""
    folder = tmp_path_factory.mktemp("movies")
    (folder / "new").mkdir()
    project = whole_project(take)
    views = []
    for index, view in enumerate(project.views):
        moved = folder / "new" / f"{index}.mp4"
        moved.write_bytes(bytes([index]) * 100)
        views.append(replace(view, movie=MovieFile(folder / moved.name, fingerprint(moved)), offset=0.0))
    project = with_exact_tracks(replace(project, views=tuple(views)))
    project = project.with_hand(quality=np.isin(np.arange(84), [61, 62, 63]).astype(int))
    project = project.with_object(0, replace(project.target, position=project.target.position + 2 * take.stage.up))
    ring = project.animation.curves["ring_pip"].with_key(POSED_AT, np.array([1.2]))
    project = project.with_hand(animation=project.animation.with_curves({"ring_pip": ring}))
    project = edit.add_marker(edit.set_constraints(project, locked=[LOCKED]), "tip", "index_tip")
    for time in (1.7, 1.9):
        project = edit.place_marker(project, "tip", time, point=project.landmarks(time)[8] + [0, -6, 6])
    project = edit.key_joints(project, 1.0, {"skullbase.y": 0.2})
    return edit.set_viewpoint(project, "mine", [0, 0, 500], [0, 0, 0])


def differences(old, new, path=""):
    """The paths at which two parts of a project differ."""
    if old is new:
        return []
    if type(old) is not type(new):
        return [path]
    if isinstance(old, Animation):
        return differences(old.curves, new.curves, path)
    if isinstance(old, Mapping):
        is_same = old.keys() == new.keys() and not any(differences(old[key], new[key]) for key in old)
        return [] if is_same else [path]
    if is_dataclass(old) and not isinstance(old, Curve) and path != "figure.model":
        pairs = {each.name: (getattr(old, each.name), getattr(new, each.name)) for each in fields(old)}
    elif isinstance(old, tuple) and len(old) == len(new) and old and is_dataclass(old[0]):
        pairs = dict(enumerate(zip(old, new, strict=True)))
    elif isinstance(old, Curve):
        return [path] if differences(vars(replace(old)), vars(replace(new))) else []
    elif isinstance(old, np.ndarray):
        return [] if old.shape == new.shape and np.allclose(old, new, rtol=0, atol=1e-9, equal_nan=True) else [path]
    else:
        return [] if old == new else [path]
    return [found for name, pair in pairs.items() for found in differences(*pair, f"{path}.{name}".lstrip("."))]


def curves_of(project):
    hands = enumerate(project.hands)
    return {f"{index}.{name}": curve for index, hand in hands for name, curve in hand.animation.curves.items()}


def assert_covers(patterns, names):
    assert not [name for name in names if not any(fnmatch(name, pattern) for pattern in patterns.split())]
    assert not [pattern for pattern in patterns.split() if not any(fnmatch(name, pattern) for name in names)]


def test_every_public_edit_is_in_the_table():
    assert sorted(EDITS) == sorted(edit.__all__)


@pytest.mark.parametrize("name", EDITS)
def test_an_edit_changes_only_what_it_names(project, name):
    may = EDITS[name]
    edited = may.use(getattr(edit, name), project)
    assert_covers(may.parts, [path for path in differences(project, edited) if not path.endswith(".animation")])
    before = curves_of(project)
    after = curves_of(edited)
    assert before.keys() == after.keys()
    assert_covers(may.channels, [channel for channel in before if differences(before[channel], after[channel])])

    times = edited.times
    kept = (times < may.seconds[0]) | (times > may.seconds[1]) | (name in TRIMS)
    for channel, curve in before.items():
        np.testing.assert_allclose(after[channel](times[kept]), curve(times[kept]), atol=1e-5, err_msg=channel)
    np.testing.assert_array_equal(edited.quality[kept], project.quality[project.frame_at(times[kept])])

    if may.is_automatic:
        assert after[f"0.{LOCKED}"] is before[f"0.{LOCKED}"]
        for channel, curve in before.items():
            own = curve[curve.origins == Origin.USER] if (curve.origins == Origin.USER).any() else None
            if own:
                still = after[channel][after[channel].keys_at(own.times)]
                np.testing.assert_array_equal(still.values, own.values)
                assert (still.origins == Origin.USER).all()


def test_setting_a_key_moves_only_the_joint_that_it_names(project):
    keyed = edit.set_key(project, 1.0, angles={"index_pip": 0.9})
    for channel, curve in curves_of(project).items():
        is_same = np.allclose(curves_of(keyed)[channel](project.times), curve(project.times), atol=1e-5)
        assert is_same == (channel != "0.index_pip"), channel


def test_a_finger_eases_to_its_marker_and_back(project):
    followed = edit.follow_goals(project)
    moved = np.linalg.norm(followed.landmarks()[:, 8] - project.landmarks()[:, 8], axis=1)
    assert np.linalg.norm(followed.landmarks(1.7)[8] - project.markers[0].points[0]) < 1
    assert (np.diff(moved[46:52]) > 0).all()
    assert (np.diff(moved[57:63]) < 0).all()
    with pytest.raises(InputError, match=r"No marker .* from 0 to 1 s"):
        edit.follow_goals(project, 0.0, 1.0)


def test_outside_its_span_a_marker_does_not_hold_a_finger_in_constrained_mode(project):
    np.testing.assert_allclose(held_goals(project, 1.9, project.pose(1.9)).points, project.markers[0].points[1:])
    np.testing.assert_allclose(held_goals(project, 1.0, project.pose(1.0)).points, project.landmarks(1.0)[4::4])


def test_a_correction_leaves_the_other_hand_and_posed_fingers_alone_while_it_holds_the_object_again(project):
    holding = project.with_hand(seen=np.ones((84, 5), dtype=bool))
    changed = corrected(edit.correct_landmark, holding)
    assert changed.hands[1] is holding.hands[1]
    assert changed.animation.curves["ring_pip"] is holding.animation.curves["ring_pip"]
    assert changed.hands[0].seen[46:].all()
