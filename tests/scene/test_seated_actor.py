from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial import KDTree
from whole_project import whole_project

import handanim
from handanim.anatomy.arm import UPPER_ARM_MM
from handanim.anatomy.landmarks import TIPS
from handanim.calib.camera import Camera
from handanim.core.arrays import length
from handanim.core.errors import InputError
from handanim.effectors.complexion import RecordedSkin
from handanim.effectors.effector import Looks
from handanim.effectors.pads import flattened
from handanim.figures.seated.trunk import follow_elbows
from handanim.geometry.shapes import Shape
from handanim.project.figure_placement import effector_for, seat_of, second_effector_for
from handanim.project.seating import body_for
from handanim.render.scene import Framing
from handanim.scene.sight import Audience
from handanim.scene.staging import build_scene
from handanim.scene.studio import room_for
from handanim.scene.viewpoints import framed_orbit


def drawn(project, name, time=1.0, with_head=False):
    effector = effector_for(project, name)
    body = body_for(project, name, effector, with_head=with_head)
    second = second_effector_for(project, name)
    up = project.stage.up
    return build_scene(project, effector, time, up, second_effector=second, body=body, with_objects=False).meshes


@pytest.mark.parametrize("name", ["human", "mannequin", "robot", "pliers", "actor"])
def test_no_arm_fades_out_and_every_part_meets_another(take, name):
    for project in (take, whole_project(take)):
        meshes = drawn(replace(project, figure=None), name)
        assert not any(mesh.surface.see_through for mesh in meshes)
        trees = [KDTree(mesh.vertices[::2]) for mesh in meshes]
        touching = np.array([[one.count_neighbors(other, 30.0) > 0 for other in trees] for one in trees])
        assert np.linalg.matrix_power(touching, len(meshes)).all()


def test_the_trunk_leans_into_a_reach_with_either_arm():
    near, far = np.array([200.0, 130.0, 220.0]), np.array([150.0, 480.0, 280.0])
    resting, reaching = follow_elbows({"right": near}), follow_elbows({"right": far})
    assert length(reaching.shoulders["right"] - far) == pytest.approx(UPPER_ARM_MM)
    assert reaching.turn[1, 2] > resting.turn[1, 2] + 0.1
    assert reaching.shoulders["right"][1] > reaching.shoulders["left"][1] + 30
    left = follow_elbows({"left": far * [-1, 1, 1]})
    assert left.shoulders["left"] == pytest.approx(reaching.shoulders["right"] * [-1, 1, 1])


def test_the_body_leaves_the_hand_alone_and_has_a_head_only_on_request(take):
    alone = build_scene(take, effector_for(take, "human"), 1.0, take.stage.up, with_objects=False).meshes
    plain, headed = drawn(take, "human"), drawn(take, "human", with_head=True)
    assert np.array_equal(plain[0].vertices, alone[0].vertices)
    tops = [max((mesh.vertices @ take.stage.up).max() for mesh in meshes) for meshes in (plain, headed)]
    assert tops[1] > tops[0] + 120
    assert seat_of(take).lap < take.stage.table - 50


def test_a_pad_flattens_on_a_plate_that_it_touches_and_on_none_that_it_misses(take):
    skin = effector_for(take, "human")
    pose = take.pose(0.0)
    posed = take.hand.skeleton.posed(pose)
    mesh = skin.meshes(posed, take.arm(0.0, pose))[0]
    landmarks = take.hand.landmarks(pose)
    tip = skin.on_hand[skin.bone_vertices[9]]
    axes = posed.rotations[9]
    lowest = ((mesh.vertices[tip] - landmarks[TIPS[2]]) @ axes[:, 2]).min()
    plate = Shape("box", np.array([60.0, 80.0, 10.0]))

    def heights(gap):
        centre = landmarks[TIPS[2]] + (lowest - gap - 5) * axes[:, 2]
        pressed = flattened(skin, mesh, landmarks, [(plate, axes, centre)])
        return [(each.vertices[tip] - centre) @ axes[:, 2] - 5 for each in (mesh, pressed)]

    before, after = heights(0.0)
    assert (after < 0.1).sum() > 3 * (before < 0.1).sum()
    assert after.min() > -0.05
    assert np.array_equal(*heights(3.0))


def test_a_part_is_left_out_only_where_the_table_or_the_frame_hides_it(take):
    room = room_for(take)
    above = room.origin + room.axes @ [0.0, 300.0, 900.0]
    framings = [Framing.whole(Camera.looking_at(above, room.origin, take.stage.up, (160, 120), 200.0))]

    def shows(place, furnished):
        return Audience("cameras", framings, furnished).may_see(
            take.target.mesh.moved(np.eye(3), room.origin + room.axes @ place)
        )

    assert shows([0, 0, 50], room)
    assert not shows([0, 0, -150], room)
    assert shows([0, 0, -150], None)
    assert not shows([2000, 0, 50], room)


def test_the_head_is_drawn_where_its_lack_would_show(take):
    near = framed_orbit(take)
    close, wide = ([Framing.whole(orbit.camera((160, 120)))] for orbit in (near, replace(near, distance=4000.0)))
    assert not Audience("third-person", close).shows_head("auto", take)
    assert Audience("cameras", wide).shows_head("auto", take)
    assert not Audience("cameras", wide).shows_head("off", take)
    assert Audience("third-person", close).shows_head("on", take)


def first_person(take):
    return Framing.whole(framed_orbit(take, "first-person", 90.0, fills=(160, 120)).camera((160, 120)))


def test_the_first_person_never_sees_their_own_neck(take):
    framing = first_person(take)
    effector = effector_for(take, "human")

    def sees_neck(body):
        audience = Audience("first-person", [framing])
        arms = [{take.hand.side: take.arm(time, take.pose(time))} for time in take.times[::10].tolist()]
        necks = [mesh for arm in arms for mesh in body.posed(arm)[1] if mesh.surface in body.shadowless]
        return any(map(audience.may_see, necks))

    assert sees_neck(body_for(take, "human", effector))
    assert not sees_neck(Audience("first-person", [framing]).seat_actor(take, "human", effector))


def test_a_figure_loses_its_head_in_the_first_person(take):
    def height(view, head):
        figure = effector_for(take, "actor")
        Audience(view, [first_person(take)]).seat_actor(take, "actor", figure, head)
        mesh = build_scene(take, figure, 1.0, take.stage.up, with_objects=False).meshes[0]
        return (mesh.vertices @ take.stage.up).max()

    assert height("first-person", "auto") == height("side", "off") < height("side", "auto") - 150
    assert height("first-person", "on") == height("side", "auto")


def test_render_takes_a_choice_of_head(take):
    def picture(head):
        with closing(
            handanim.render_frames(take, view="whole-actor", effector="robot", size=(48, 36), head=head)
        ) as shot:
            return next(shot)

    assert not np.array_equal(picture("off"), picture("auto"))
    with pytest.raises(InputError, match="head"):
        picture("yes")


def test_only_an_arm_that_was_bare_to_the_elbow_is_drawn_bare(take):
    pose = take.pose(1.0)
    arm = take.arm(1.0, pose)
    markings = np.ones((len(effector_for(take, "human").weights), 3))

    def is_skin_at_elbow(cuff):
        looks = Looks.of(RecordedSkin((0.6, 0.5, 0.4), markings, None, cuff, np.arange(3)))
        meshes = effector_for(take, "human", looks=looks).meshes(take.hand.skeleton.posed(pose), arm)
        return length(meshes[-1].vertices - arm.elbow).min() > 70 and meshes[1].surface.skin_detail is not None

    assert is_skin_at_elbow(0.86)
    assert not is_skin_at_elbow(0.8)
