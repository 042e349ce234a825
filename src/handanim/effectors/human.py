"""The human skin: MakeHuman's hand and forearm, reshaped to the actor and posed by our skeleton."""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from handanim.anatomy.arm import FOREARM_MM, Arm
from handanim.anatomy.hand import BUILDS, Hand
from handanim.anatomy.landmarks import BASES, TIPS
from handanim.anatomy.skeleton import PosedSkeleton
from handanim.core import packs, rotations
from handanim.core.arrays import Floats, cross, length, smoothstep, unit
from handanim.effectors.bare_arm import BareArm
from handanim.effectors.complexion import GLOVE_CUFF_MM, LIGHT_SKIN, SKIN, RecordedSkin, gloved, marked, paint
from handanim.effectors.flesh import flesh_shifts
from handanim.effectors.makehuman import FOREARM, BaseHand, load_base_hand
from handanim.effectors.sleeve import CUFF, CUFF_RANGE, SHORT_CUFF, SLEEVE_COLOUR, Sleeve
from handanim.geometry.mesh import Colour, Mesh, Surface, quads_to_triangles
from handanim.geometry.skinning import skin
from handanim.geometry.subdivision import catmull_clark

HEADS = (BASES[:, None] + np.arange(3)).ravel()
"""The landmark at which each of the 15 finger bones begins."""
_FOREARM_GIRTH = np.array([1.1, 1.0, 1.07])  # the base mesh has a slender wrist for its hand
_BARE_FROM = 0.85  # of the forearm: about as far as the mesh, and so the search for a cuff, goes
_TIP_BEYOND_MM = 2.5  # the tracker marks a fingertip on its pad, a little short of its end


class HumanSkin:
    """With a `sleeve` the arm goes on to the shoulder; without, the forearm fades out, as over a movie."""

    hand_shaped = True

    def __init__(
        self,
        base: BaseHand,
        hand: Hand,
        sleeve: bool = True,
        tone: Colour = LIGHT_SKIN,
        glove: Colour | None = None,
        recorded: RecordedSkin | None = None,
    ) -> None:
        self.hand = hand
        self._frames = _bone_frames(base)
        self._joints = _actor_joints(base, hand)
        self._vertices, self.attachments = _reshaped(base, hand, self._joints)
        """(coarse vertices, 21): how far each goes along with each landmark, when the proportions change."""
        if hand.flesh.any():
            self._vertices = self._vertices + flesh_shifts(base) @ hand.flesh
        self._weights = base.weights[:, : FOREARM + 1].copy()
        self._weights[:, 0] += base.weights[:, FOREARM + 1 :].sum(axis=1)
        # A wrist bends over several centimetres. MakeHuman's own narrow blend would crease it.
        in_palm = self._weights[:, 0] + self._weights[:, FOREARM]
        self._weights[:, FOREARM] = in_palm * smoothstep(24.0, -40.0, base.vertices[:, 1])
        self._weights[:, 0] = in_palm - self._weights[:, FOREARM]
        self.cuff = _cuff(recorded)
        if sleeve:
            axis = np.outer(self._vertices @ unit(base.elbow), unit(base.elbow))
            along = length(axis) * (axis[:, 1] < 0) / (FOREARM_MM * hand.size)
            covered = smoothstep(max(self.cuff - 0.06, CUFF_RANGE[0]), self.cuff + 0.1, along)
            self._vertices += 0.35 * covered[:, None] * (axis - self._vertices)
        self._smoothing, quads = catmull_clark(base.quads)
        smooth = self._smoothing @ self._vertices
        # Blending needs the see-through end of the arm drawn last.
        triangles = quads_to_triangles(quads[np.argsort(-smooth[quads[:, 0], 1], kind="stable")])
        rest = Surface.plain(triangles, tone, SKIN).shaped(smooth)
        weights = self._smoothing @ self._weights
        nails = self._smoothing @ base.nails
        self.weights: Floats = weights
        """(vertices, 17) of the drawn mesh: for each joint, then the forearm."""
        colours, detail = paint(rest, weights, nails, self._joints[HEADS], self._frames[1:FOREARM], tone)
        if recorded:
            colours = marked(colours, recorded.markings)
        self._swell: Floats | float = 0.0
        if glove:
            past_cuff = smooth[:, 1] - GLOVE_CUFF_MM * hand.size
            cover = smoothstep(-1.5, 1.5, past_cuff)
            colours, detail = gloved(colours, detail, cover, glove)
            self._swell = (cover * (0.3 + 1.6 * smoothstep(14.0, 0.0, past_cuff)))[:, None]
        self.on_hand = np.flatnonzero(smooth[:, 1] > 0)
        owners = np.argmax(weights[self.on_hand, :FOREARM], axis=1)
        self.bone_vertices = [np.flatnonzero(owners == bone) for bone in range(FOREARM)]
        """For each joint, which of the vertices `on_hand` it carries most."""
        if not sleeve:
            colours[:, 3] = 1 - smoothstep(0.2, 0.62, smooth @ unit(base.elbow) / (FOREARM_MM * hand.size))
        self._surface = Surface(triangles if hand.side == "right" else triangles[:, ::-1], colours, SKIN, detail)
        cloth = recorded.sleeve if recorded and recorded.sleeve else SLEEVE_COLOUR
        self._sleeve = Sleeve(hand.size, cloth, self.cuff) if sleeve else None
        self._bare_arm = BareArm(self._surface, hand.size) if sleeve and self.cuff == SHORT_CUFF else None

    def meshes(self, posed: PosedSkeleton, arm: Arm) -> list[Mesh]:
        # Work in the wrist's frame, as a right hand; mirror last.
        mirror = self.hand.mirror
        pose = posed.pose
        frames = mirror[:, None] * (pose.rotation.T @ np.concatenate([posed.rotations, arm.rotation[None]])) * mirror
        first = 1 + 3 * np.arange(5)
        frames[first] = rotations.frame(frames[first, :, 1], cross(frames[first + 1, :, 0], frames[first, :, 1]))
        origins = np.zeros((FOREARM + 1, 3))
        rest_origins = np.zeros((FOREARM + 1, 3))
        origins[:FOREARM] = (posed.positions - pose.position) @ pose.rotation * mirror
        rest_origins[1:FOREARM] = self._joints[HEADS]
        turns = frames @ self._frames.mT
        coarse = skin(self._vertices, self._weights, turns, origins - rotations.apply(turns, rest_origins))
        body = self._surface.shaped(self._smoothing @ (coarse * mirror @ pose.rotation.T + pose.position))
        body = Mesh(body.surface, body.vertices + self._swell * body.normals, body.normals)
        return [body, *self.upper_arm(body, arm)]

    def upper_arm(self, forearm: Mesh, arm: Arm) -> list[Mesh]:
        """What goes on from the skin of the hand and forearm. The sleeve is last."""
        bare = [self._bare_arm.mesh(forearm, arm)] if self._bare_arm else []
        return [*bare, self._sleeve.mesh(arm)] if self._sleeve else []


def on_build(recorded: RecordedSkin, build: str) -> RecordedSkin:
    """Markings are recorded on the first build's mesh. Another's vertices take those of the nearest."""
    if build == BUILDS[0]:
        return recorded
    hand = Hand.average()
    bases = [load_base_hand(packs.ensure(packs.HUMAN_HAND), each) for each in (BUILDS[0], build)]
    own, other = (catmull_clark(base.quads)[0] @ _reshaped(base, hand, _actor_joints(base, hand))[0] for base in bases)
    if len(own) != len(recorded.markings):
        return recorded  # painting refuses it
    return replace(recorded, markings=recorded.markings[KDTree(own).query(other)[1]])


def _cuff(recorded: RecordedSkin | None) -> float:
    """An arm on which no sleeve was seen gets the stock one, pushed up as far as the arm was seen to be bare.

    One that was bare up to the elbow gets a short sleeve.
    """
    if recorded is None:
        return CUFF
    if recorded.sleeve is None and recorded.cuff >= _BARE_FROM:
        return SHORT_CUFF
    return float(np.clip(recorded.cuff, CUFF_RANGE[0] if recorded.sleeve else CUFF, CUFF_RANGE[1]))


def _bone_frames(base: BaseHand) -> Floats:
    """(17, 3, 3): each bone's frame as MakeHuman poses it. A digit bends in the plane that its nail faces."""
    normals = Surface.plain(quads_to_triangles(base.quads), LIGHT_SKIN, SKIN).shaped(base.vertices).normals
    bones = base.landmarks[HEADS + 1] - base.landmarks[HEADS]
    nail_normals = (base.weights[:, 3:FOREARM:3] * base.nails[:, None]).T @ normals
    across = np.repeat(cross(bones[2::3], nail_normals), 3, axis=0)
    forearm = rotations.between(np.array([0.0, 1.0, 0.0]), -base.elbow)
    return np.concatenate([np.eye(3)[None], rotations.frame(bones, cross(across, bones)), forearm[None]])


def _actor_joints(base: BaseHand, hand: Hand) -> Floats:
    """(21, 3): the actor's knuckles and bone lengths, with the bones pointing as MakeHuman's do."""
    bones = unit(base.landmarks[HEADS + 1] - base.landmarks[HEADS]).reshape(5, 3, 3) * hand.lengths[..., None]
    digits = np.cumsum(np.concatenate([hand.bases[:, None], bones], axis=1), axis=1)
    return np.vstack([np.zeros(3), digits.reshape(20, 3)])


def _wrist_to_middle_tip(hand: Hand) -> float:
    return hand.palm_length + float(hand.lengths[2].sum())


def _reshaped(base: BaseHand, hand: Hand, joints: Floats) -> tuple[Floats, Floats]:
    """Scale the mesh to the hand's size, then draw each bone's ends to the actor's joints. Also their weights."""
    middle = np.array([0, 9, 10, 11, 12])
    scale = hand.size * _wrist_to_middle_tip(Hand.average()) / length(np.diff(base.landmarks[middle], axis=0)).sum()
    vertices = scale * base.vertices
    old = scale * base.landmarks
    new = joints.copy()
    axis = np.outer(vertices[:, 1] / base.elbow[1], base.elbow)
    thickened = smoothstep(37.0, -8.0, base.vertices[:, 1:2]) * smoothstep(-230.0, -60.0, base.vertices[:, 1:2])
    vertices = vertices + thickened * (_FOREARM_GIRTH - 1) * (vertices - axis)
    for tip, weights in zip(TIPS, base.weights[:, 3:FOREARM:3].T, strict=True):
        direction = unit(old[tip] - old[tip - 1])
        old[tip] += direction * np.max((vertices[weights > 0.5] - old[tip]) @ direction)
        new[tip] += direction * _TIP_BEYOND_MM * hand.size
    old = np.vstack([old, scale * base.elbow])
    new = np.vstack([new, unit(base.elbow) * FOREARM_MM * hand.size])
    heads = np.concatenate([HEADS, np.zeros(5, dtype=int)])
    tails = np.concatenate([HEADS + 1, [21], BASES[1:]])
    bones = old[tails] - old[heads]
    moves = new - old
    along = (vertices @ bones.T - np.sum(old[heads] * bones, axis=1)) / length(bones) ** 2
    along = np.clip(along, 0.0, 1.0)
    weights = base.weights[:, 1:]
    # The ends of a digit keep their place; only what lies beside its bones is scaled.
    beside = vertices[:, None] - old[HEADS] - (along[:, :15, None] * bones[:15])
    beside -= np.sum(beside * unit(bones[:15]), axis=-1, keepdims=True) * unit(bones[:15])
    free = weights[:, :15] * np.where(np.arange(15) == 0, 0.3, 1.0)  # the thumb's first bone lies in the palm
    vertices = vertices + (hand.thickness - 1) * np.einsum("vb,vbi->vi", free, beside)
    ends = np.eye(len(moves), len(joints))
    attachments = (weights * (1 - along)) @ ends[heads] + (weights * along) @ ends[tails]
    return vertices + (weights * (1 - along)) @ moves[heads] + (weights * along) @ moves[tails], attachments
