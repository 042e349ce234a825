"""The physical actor, live in the viewport, where dragging pushes it."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from handanim.core.arrays import Floats, length
from handanim.effectors.effector import make_effector
from handanim.geometry.mesh import Material, Mesh, Surface
from handanim.physics.body import RATE
from handanim.physics.control import Action, Behaviour
from handanim.physics.simulation import Push, Simulation
from handanim.project.seating import body_for
from handanim.render import marks
from handanim.render.room import Room
from handanim.render.scene import STUDIO_BACKGROUND, Eye, Scene
from handanim.scene.staging import build_scene, key_light
from handanim.scene.studio import room_for
from handanim.stimuli.variations.physical import SimulationPlan
from handanim.ui.common import theme
from handanim.ui.session import Session
from handanim.ui.viewport.display import Display
from handanim.ui.viewport.guest import GuestTool
from handanim.ui.viewport.tool import GRAB_RADIUS, Pointer, Sight

_NEWTONS_PER_PIXEL = 0.5
_HARDEST = 120.0
_ARRIVED = 0.35  # radians, summed over all joints
_HULL_COLOURS = ((0.35, 0.62, 0.85), (0.9, 0.62, 0.3), (0.45, 0.75, 0.5))


class LiveActor:
    """It holds the pose at the playhead, or performs the take over and over."""

    def __init__(self, plan: SimulationPlan, stiffness: float, time: float) -> None:
        self.plan = plan
        self.step = plan.step_at(time)
        self.simulation = Simulation(plan.body, self._holding(), stiffness)
        self._stand_in = make_effector("mannequin", plan.project.hand)
        self._body = body_for(plan.project, "mannequin", self._stand_in, with_head=True)
        self._hulls: dict[int, Mesh] = {}
        for index, segment in enumerate(plan.body.segments):
            if segment.hull is not None:  # each facet gets its own corners, so that it is shaded flat
                corners = segment.hull[0][segment.hull[1].ravel()]
                surface = Surface.plain(np.arange(len(corners)).reshape(-1, 3), _HULL_COLOURS[index % 3], Material())
                self._hulls[index] = replace(surface, coarse=True).shaped(corners)

    @property
    def time(self) -> float:
        return float(self.plan.times[self.step])

    def _holding(self) -> Behaviour:
        return Behaviour({"hold": Action(self.plan.goals[self.step, None])})

    def hold(self, time: float) -> None:
        self.step = self.plan.step_at(time)
        self.simulation.behaviour = self._holding()

    def repeat(self) -> None:
        goals = self.plan.goals
        self.simulation.behaviour = Behaviour(
            {"return": Action(goals[:1], _ARRIVED, then="take"), "take": Action(goals, then="return")}
        )

    def advance(self, load_g: float, push: Push | None) -> None:
        returning = self.simulation.behaviour.state == "return"  # sagging under a load, it might never arrive
        self.simulation.hold(0.0 if returning else load_g * self.plan.is_loaded(self.time))
        self.simulation.step(push.time if push else 0.0, [push] if push else [])
        if self.simulation.behaviour.state != "hold":
            self.step = self.simulation.behaviour.index

    def hulls(self) -> dict[int, Mesh]:
        turns = self.simulation.rotations
        places = self.simulation.positions
        return {index: mesh.moved(turns[index], places[index]) for index, mesh in self._hulls.items()}

    @cached_property
    def room(self) -> Room | None:
        return room_for(self.plan.project, with_chair=self.plan.placed is None)  # the whole-body actor stands

    def scene(self, light: Floats, shapes: bool) -> Scene:
        project = self.plan.project
        pose = self.plan.hand_pose(self.simulation, self.step)
        seated = None if shapes or self.plan.placed else self._body
        scene = build_scene(project, self._stand_in, self.time, light, body=seated, pose=pose, room=self.room)
        if seated:
            return scene
        body = self.hulls().values() if shapes else [self.plan.actor_mesh(self.simulation, self.step)]
        table = scene.table and replace(scene.table, spared=frozenset(mesh.surface for mesh in body if shapes))
        return replace(scene, meshes=[*scene.meshes[: len(project.objects)], *body], bulk=scene.bulk[:0], table=table)


class PushTool(GuestTool):
    both_eyes = False

    def __init__(self, session: Session, display: Display) -> None:
        super().__init__(session, display, "Drag a part of the body to push it; the farther, the harder.")
        self.cameras = None  # type: ignore[assignment]  # it shows no pictures, so the view stays the user's
        self.live: LiveActor | None = None
        self.shapes = False
        self.pushes: list[Push] = []
        """All that were given, step by step in the take's time."""
        self.gestures = 0
        self.push: Push | None = None
        """The one that acts now."""
        self._grabbed: Floats = np.zeros(2)

    def advance(self, load_g: float) -> None:
        if self.live:
            self.live.advance(load_g, self.push)
        if self.push:
            if any(self.push.force):
                self.pushes.append(self.push)
            self.push = replace(self.push, time=self.push.time + 1 / RATE)

    def press(self, pointer: Pointer) -> bool:
        if self.live is None:
            return False
        hulls = self.live.hulls()
        framing = pointer.sight.framing
        facets = [mesh.vertices.reshape(-1, 3, 3).mean(axis=1) for mesh in hulls.values()]
        points = np.vstack(facets)
        owners = np.repeat(list(hulls), [len(each) for each in facets])
        gaps = np.nan_to_num(length(framing.project(points) - pointer.position), nan=np.inf) / pointer.sight.scale
        if gaps.min() > 3 * GRAB_RADIUS:
            return False
        under = gaps <= max(gaps.min(), GRAB_RADIUS)
        nearest = np.argmin(np.where(under, framing.camera.to_camera(points)[:, 2], np.inf))
        simulation = self.live.simulation
        part = owners[nearest]
        x, y, z = ((points[nearest] - simulation.positions[part]) @ simulation.rotations[part]).tolist()
        self.push = Push(self.live.time, (0, 0, 0), 1 / RATE, simulation.body.segments[part].name, (x, y, z))
        self._grabbed = pointer.position
        self.gestures += 1
        return True

    def drag(self, pointer: Pointer) -> None:
        if self.push:
            pull = _NEWTONS_PER_PIXEL * (pointer.position - self._grabbed) / pointer.sight.scale
            pull *= _HARDEST / max(float(length(pull)), _HARDEST)
            x, y, z = (pull @ pointer.sight.framing.camera.rotation[:2]).tolist()
            self.push = replace(self.push, force=(x, y, z))

    def release(self) -> None:
        self.push = None

    def marks(self, sight: Sight) -> list[Floats]:
        if not (self.live and self.push):
            return []
        simulation = self.live.simulation
        part = simulation.body.index(self.push.part)
        start = sight.framing.project(simulation.positions[part] + simulation.rotations[part] @ self.push.point)
        end = start + sight.framing.camera.rotation[:2] @ self.push.force * sight.scale / _NEWTONS_PER_PIXEL
        colour = theme.rgba(theme.KEY)
        return [
            marks.polyline(np.array([start, end]), 2.5 * sight.scale, colour),
            *sight.handles(start[None], 4, colour),
        ]

    def content(self, sights: Sequence[Sight]) -> tuple[list[Scene | None], list[Eye]]:
        light = key_light(sights[0].framing.camera, self.session.project.stage.up)
        scene = self.live.scene(light, self.shapes) if self.live else None
        eyes = [Eye(sight.framing, None, STUDIO_BACKGROUND, marks=marks.joined(self.marks(sight))) for sight in sights]
        return [scene, scene], eyes
