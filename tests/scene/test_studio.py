from dataclasses import replace

import numpy as np
import pytest

import handanim
from handanim import edit
from handanim.core.errors import InputError
from handanim.core.origin import Origin
from handanim.geometry import solids
from handanim.geometry.mesh import Material, Surface
from handanim.render.renderer import OffscreenRenderer
from handanim.render.room_layer import RoomLayer
from handanim.render.scene import Eye, Framing, Scene, Table
from handanim.render.stereo import StereoMode
from handanim.scene.studio import room_for
from handanim.scene.viewpoints import action_points, framed_orbit, object_points
from handanim.stimuli.catalog.batch import jobs_of
from handanim.stimuli.catalog.design import parse_design
from handanim.stimuli.catalog.frames import Optics, StimulusFrames

SIZE = (160, 120)


def test_the_table_holds_the_objects_and_its_edge_lets_a_hand_up_from_the_lap(take):
    times = take.times
    start = take.pose(times[0]).position - 150 * take.stage.up - 100 * take.stage.axes[:, 1]
    from_lap = edit.set_key(take, float(times[0]), position=start)
    from_lap = replace(from_lap, stage=replace(take.stage, origin=Origin.MEASURED))
    room = room_for(from_lap)
    hand = room.local(from_lap.landmarks().reshape(-1, 3))
    under = hand[hand[:, 2] < -20]
    assert len(under)
    assert (under[:, 1] < -room.half_top[1]).all()
    assert (np.abs(room.local(object_points(from_lap, 0))[:, :2]) < room.half_top).all()

    far = room.origin + room.axes @ [1500.0, 0.0, 0.0]
    grown = room_for(from_lap, also_holds=far[None])
    assert (np.abs(grown.local(far)[:2]) < grown.half_top).all()


def test_the_room_hides_and_shadows_and_is_drawn_once(take, monkeypatch):
    room = room_for(take)
    up = take.stage.up
    seen = edit.set_viewpoint(take, "across", room.origin + room.axes @ [0, 1500, 1000], room.origin)
    eyes = [Eye(Framing.whole(framed_orbit(seen, "across").camera(SIZE)))] * 2
    drawings = []
    furnish = RoomLayer._furnish
    monkeypatch.setattr(RoomLayer, "_furnish", lambda *arguments: drawings.append(furnish(*arguments)))

    def picture(*places):
        balls = [solids.capsule(*[room.origin + room.axes @ place] * 2, 50.0, 50.0) for place in places]
        meshes = [Surface.plain(faces, (0, 0, 1), Material()).shaped(points) for points, faces in balls]
        scene = Scene(meshes, room.origin, up, up, table=Table(room.origin, up, room=room))
        return renderer.picture([scene] * 2, eyes, StereoMode.LEFT).astype(int)

    with OffscreenRenderer() as renderer:
        empty = picture()
        over = picture([0, 0, 150])
        assert (over[..., 0] < 20).sum() > 50
        assert ((over[..., 0] > 20) & (over[..., 0] < empty[..., 0] - 20)).sum() > 30  # its shadow
        assert np.array_equal(picture([0, 0, -150]), empty)
    assert len(drawings) == 1


def test_views_are_tight_except_in_format_1_and_at_true_scale(take):
    def filled(project, optics=None, **factors):
        frames = StimulusFrames(handanim.vary(project, contact="off", **factors), optics or Optics(SIZE))
        pixels = frames.framings[0].project(action_points(take)) / SIZE
        assert ((pixels > 0) & (pixels < 1)).all()
        return np.ptp(pixels, axis=0).max()

    wide = filled(take, framing="wide")
    assert filled(take) > max(0.75, 1.2 * wide)
    assert filled(replace(take, from_format_1=True)) == pytest.approx(wide, rel=0.1)
    true_scale = Optics(SIZE, screen_width_mm=900.0, viewing_distance_mm=700.0)
    assert filled(take, true_scale, framing="tight") == filled(take, true_scale, framing="wide")


def test_a_saved_viewpoint_is_stored_and_counts_only_for_its_own_stimuli(take, tmp_path):
    eye = np.array([500.0, 400.0, 600.0])
    handanim.save(edit.set_viewpoint(take, "My Seat", eye, [0, 100, 0]), tmp_path / "take.handanim")
    saved = handanim.load(tmp_path / "take.handanim")
    frames = StimulusFrames(handanim.vary(saved, view="my seat", contact="off"), Optics(SIZE))
    assert np.mean([framing.camera.centre for framing in frames.framings], axis=0) == pytest.approx(eye)

    design = parse_design({"factors": {"view": ["side", "my-seat"]}}, tmp_path)
    moved = edit.set_viewpoint(saved, "my-seat", 2 * eye, [0, 100, 0])
    before, after = ([job.fingerprint for job in jobs_of(each, design, tmp_path)] for each in (saved, moved))
    assert before[0] == after[0]
    assert before[1] != after[1]

    with pytest.raises(InputError, match="third-person"):
        handanim.vary(edit.remove_viewpoint(saved, "my-seat"), view="my-seat")
    for name, target in (("side", [0, 0, 0]), ("a/b", [0, 0, 0]), ("near", eye)):
        with pytest.raises(InputError):
            edit.set_viewpoint(take, name, eye, target)
