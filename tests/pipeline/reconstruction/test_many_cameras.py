import numpy as np
import pytest
from support import distances, shared

import handanim
from handanim.core.errors import InputError
from handanim.formats.models.actor_file import read_actor
from handanim.formats.motion.landmark_table import read_landmark_table
from handanim.pipeline.demo_take import demo_actor


def blocks(*names):
    return [shared("grasp-blocks") / f"{name}.mp4" for name in names]


def test_three_real_cameras_and_a_saved_actor(take, tmp_path):
    actor = demo_actor().scaled(0.9)
    handanim.export(take.with_hand(shape=actor), tmp_path / "a.actor")
    names = ["above", "left", "right"]
    calibration = shared("grasp-blocks") / "five-cameras.toml"
    options = {"cameras": names, "actor": tmp_path / "a.actor", "hand_only": True, "end": 0.8}
    handanim.save(handanim.reconstruct(blocks(*names), calibration, **options), tmp_path / "take.handanim")
    project = handanim.load(tmp_path / "take.handanim")
    assert [view["name"] for view in handanim.summarise(project)["views"]] == names
    assert project.tracks.seen.mean(axis=1).min() > 0.9
    assert project.hand.parameters == pytest.approx(actor.parameters)
    assert project.hand.flesh == pytest.approx(actor.flesh)
    reference = read_landmark_table(shared("grasp-blocks") / "reference.csv")
    assert np.nanmean(distances(project.landmarks(), reference.points[project.frames])) < 10


@pytest.mark.slow
def test_movies_in_another_order_or_number_are_told_which_is_which():
    with pytest.raises(
        InputError, match=r"above\.mp4 is camera 'above', right\.mp4 is camera 'right'.*left,above,right"
    ):
        handanim.reconstruct(blocks("left", "above", "right"), shared("grasp-blocks") / "five-cameras.toml", end=0.5)
    with pytest.raises(InputError, match=r"3 movies for 2 .* near\.mp4 is no camera"):
        handanim.reconstruct(blocks("left", "right", "near"), shared("grasp-blocks") / "calibration.toml")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("actor_format = 1", "actor_format = 2", "newer"),
        ("[ring]", "[rung]", "lacks 'ring'"),
        ("forearm = ", "forearm = 9", "no hand"),
    ],
)
def test_a_damaged_actor_is_refused(take, tmp_path, old, new, cause):
    path = tmp_path / "a.actor"
    handanim.export(take, path)
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=cause):
        read_actor(path)
