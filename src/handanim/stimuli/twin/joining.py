"""Where the virtual limb ends and the filmed body goes on: at the wrist, or at the shoulder."""

from dataclasses import dataclass, field, replace

import numpy as np

from handanim.anatomy.arm import Arm
from handanim.anatomy.skeleton import PosedSkeleton
from handanim.core.arrays import Floats, length, smoothstep, unit
from handanim.effectors.complexion import RecordedSkin
from handanim.effectors.effector import Effector
from handanim.geometry.mesh import Mesh, Surface
from handanim.stimuli.skin_choice import usual_skin
from handanim.stimuli.variations.recipe import AUTO, RECORDED
from handanim.stimuli.variations.stimulus import Stimulus

_SAME_PATH_MM = 25.0  # a filmed forearm can be drawn this far aside unnoticed
_WRIST_BLEND_MM = (-16.0, 8.0)  # up the forearm from the wrist: from all virtual to all filmed
_CUFF_BLEND_MM = (-2.0, 4.0)  # the same under a sleeve, whose edge is sharp
_CUFF_AT_WRIST = 0.08  # of the forearm
_SHOULDER_BLEND = (0.85, 1.0)  # of the upper arm
_ANOTHER_LIMB = {"model", "effector", "glove", "hand_scale", "shape", "other_hand"}


def keeps_filmed_arm(stimulus: Stimulus) -> bool:
    """The virtual hand can sit on the filmed forearm if it is the actor's own, and goes where that went."""
    recipe = stimulus.recipe
    # Without the movie's light, the two would differ in colour at the wrist.
    is_lit_alike = all(view.light for view in stimulus.base.views[:2])
    is_own_skin = is_lit_alike and recipe.skin in (AUTO, RECORDED, usual_skin(stimulus.base))
    if recipe.movie_arm == "virtual" or not is_own_skin or recipe.changes.keys() & _ANOTHER_LIMB:
        return False
    times = stimulus.clock.wrist
    return all(
        length(varied.pose(times).position - filmed.pose(times).position).max() <= _SAME_PATH_MM
        for varied, filmed in zip(stimulus.take.hands, stimulus.base.hands, strict=True)
    )


def wrist_blend_mm(skin: RecordedSkin | None) -> tuple[float, float]:
    return _CUFF_BLEND_MM if skin and skin.sleeve and skin.cuff < _CUFF_AT_WRIST else _WRIST_BLEND_MM


@dataclass(eq=False)
class JoinedLimb:
    """An effector that ends in the filmed body."""

    effector: Effector
    hand_shaped: bool
    shoulder: Floats | None = None
    """The filmed one, which the upper arm is drawn to. Without it, the limb ends on the filmed wrist."""
    wrist_blend_mm: tuple[float, float] = _WRIST_BLEND_MM
    _cut: dict[Surface, tuple[Surface, Floats]] = field(default_factory=dict)

    def prepared(self, posed: PosedSkeleton, arm: Arm) -> "JoinedLimb":
        """Cut in one fixed pose, so that no frame depends on which was drawn first."""
        self.meshes(posed, arm)
        return self

    def meshes(self, posed: PosedSkeleton, arm: Arm) -> list[Mesh]:
        meshes = self.effector.meshes(posed, arm)
        if not self.hand_shaped and all(length(mesh.vertices - arm.elbow).min() > 100 for mesh in meshes):
            return meshes  # lights and balls have no arm
        joined = []
        for mesh in meshes:
            if mesh.surface not in self._cut:
                self._cut[mesh.surface] = self._cut_at_joint(mesh, posed, arm)
            surface, pull = self._cut[mesh.surface]
            shift = np.zeros(3) if self.shoulder is None else self.shoulder - arm.shoulder
            if len(surface.triangles):
                joined.append(Mesh(surface, mesh.vertices + np.outer(pull, shift), mesh.normals))
        return joined

    def _cut_at_joint(self, mesh: Mesh, posed: PosedSkeleton, arm: Arm) -> tuple[Surface, Floats]:
        """Also how far each vertex goes along with the shoulder."""
        from_wrist = mesh.vertices - arm.wrist
        if self.shoulder is None:
            backward = unit(unit(arm.elbow - arm.wrist) - posed.pose.rotation[:, 1])
            pull = np.zeros(len(from_wrist))
            opacity = 1 - smoothstep(*self.wrist_blend_mm, from_wrist @ backward)
        else:
            upper = arm.shoulder - arm.elbow
            from_elbow = mesh.vertices - arm.elbow
            is_upper = from_elbow @ (unit(upper) - unit(arm.wrist - arm.elbow)) > 0
            pull = is_upper * (from_elbow @ upper / (upper @ upper)).clip(0, 1)
            opacity = 1 - smoothstep(*_SHOULDER_BLEND, pull / max(pull.max(), _SHOULDER_BLEND[0]))
        triangles = mesh.surface.triangles
        solidity = opacity[triangles].max(axis=1)
        order = np.argsort(-opacity[triangles].min(axis=1), kind="stable")  # blending needs the see-through last
        colours = np.column_stack([mesh.surface.colours[:, :3], opacity])
        return replace(mesh.surface, triangles=triangles[order[solidity[order] > 0]], colours=colours), pull
