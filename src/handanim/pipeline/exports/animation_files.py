"""A project's moving hand for animation programs: skinned as glTF, or bare as BVH."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from handanim.anatomy.landmarks import LANDMARKS, TIPS
from handanim.anatomy.skeleton import Pose
from handanim.core import rotations
from handanim.core.arrays import Floats
from handanim.effectors.binding import bound_skin
from handanim.formats.models.bvh import write_bvh
from handanim.formats.models.gltf import Node, Skin, write_glb
from handanim.project import placement
from handanim.project.document import Project

_Y = np.array([0.0, 1.0, 0.0])
_PALM_DOWN = np.array([[1.0, 0.0, 0.0], [0.0, 0.0, 1.0], [0.0, -1.0, 0.0]])  # with Y up, and the fingers along −Z


def export_glb(project: Project, path: Path) -> None:
    """The human skin on its skeleton, and the objects, in metres with Y up. A second hand's names have its side."""
    times = project.ticks()
    nodes, skin = _skinned_hand(project, times)
    skins = [skin]
    for second in project.each_hand_first[1:]:
        prefix = f"{second.hand.side}_"
        root = len(nodes)
        own, skin = _skinned_hand(second, times)
        nodes += [
            replace(node, name=prefix + node.name, parent=-1 if node.parent < 0 else root + node.parent) for node in own
        ]
        skins.append(replace(skin, name=prefix + skin.name, root=root))
    for index, thing in enumerate(project.objects):
        name = f"object{index + 1}" if index else "object"
        nodes.append(Node(name, -1, *placement.path(project, index, np.append(times[0], times)), thing.mesh))
    write_glb(path, nodes, skins, times, _upright(project))


def _skinned_hand(project: Project, times: Floats) -> tuple[list[Node], Skin]:
    hand = project.hand
    poses = project.pose(times)
    # The skin is bound round a relaxed hand where the take begins, so it is in view before the animation plays.
    rest = replace(poses[0], angles=hand.skeleton.rest)
    posed = hand.skeleton.posed(_preceded(poses, rest))
    nodes = [
        Node(joint.name, joint.parent, posed.rotations[:, index], posed.positions[:, index])
        for index, joint in enumerate(hand.skeleton.joints)
    ]
    forearm = [rest.rotation, *(project.arm(time, poses[tick]).rotation for tick, time in enumerate(times))]
    nodes.append(Node(f"{hand.side[0]}_forearm", 0, np.array(forearm), posed.positions[:, 0]))
    landmarks = posed.points(hand.sites)
    for tip, joint in zip(TIPS.tolist(), hand.sites.joints[TIPS].tolist(), strict=True):
        nodes.append(Node(LANDMARKS[tip], joint, posed.rotations[:, joint], landmarks[:, tip]))
    mesh, weights = bound_skin(hand, rest)
    # The tips move no skin, but as its joints they are imported as bones.
    return nodes, Skin("hand", mesh, np.pad(weights, ((0, 0), (0, len(TIPS)))))


def export_bvh(project: Project, path: Path) -> None:
    """The hand's skeleton, in cm with Y up."""
    hand = project.hand
    poses = project.pose(project.ticks())
    upright = _upright(project)
    turned = Pose(poses.position @ upright.T, upright @ poses.rotation, poses.angles)
    write_bvh(path, hand.skeleton, hand.sites[TIPS], turned, project.fps, _PALM_DOWN)


def _upright(project: Project) -> Floats:
    return rotations.between(project.stage.up, _Y)


def _preceded(poses: Pose, first: Pose) -> Pose:
    return poses[np.r_[0, : len(poses.angles)]].with_frames(0, first)
