"""Looking at a stimulus from elsewhere than its own view."""

from dataclasses import replace

import numpy as np

from handanim.project.viewpoint import Viewpoint
from handanim.render.scene import Eye, Framing, Scene
from handanim.scene.viewpoints import STEEPEST_RAD, Orbit, action_points, framed_orbit
from handanim.stimuli.catalog.frames import StimulusFrames

_NEAREST_MM = 120.0


def can_orbit(frames: StimulusFrames) -> bool:
    """A movie can be seen only from where it was filmed."""
    return not frames.stimulus.recipe.shows_footage


def orbit_of(frames: StimulusFrames) -> Orbit:
    """It shows about what the stimulus's cameras do, but through the lens that a saved viewpoint has."""
    take = frames.stimulus.base
    camera = frames.framings[0].camera
    eye = np.mean([framing.camera.centre for framing in frames.framings], axis=0)
    depth = max(float(camera.to_camera(action_points(take).mean(axis=0))[2]), _NEAREST_MM)
    viewpoint = Viewpoint("orbit", eye, eye + depth * camera.rotation[2])
    orbit = framed_orbit(replace(take, viewpoints=(viewpoint,)), viewpoint.name)
    return replace(orbit, distance=depth * orbit.camera(camera.size).focal[0] / camera.focal[0])


def turned(orbit: Orbit, rightward: float, upward: float) -> Orbit:
    handedness = np.sign(np.linalg.det(orbit.axes))
    elevation = float(np.clip(orbit.elevation + upward, -STEEPEST_RAD, STEEPEST_RAD))
    return replace(orbit, azimuth=orbit.azimuth + handedness * rightward, elevation=elevation)


def seen_from(frames: StimulusFrames, index: int, orbit: Orbit) -> tuple[list[Scene | None], list[Eye]]:
    """As `StimulusFrames.frame`."""
    recipe = frames.stimulus.recipe
    scenes, eyes = frames.frame(index)
    size = frames.framings[0].size
    cameras = orbit.cameras(size) if recipe.disparity else (orbit.camera(size),) * 2
    shown = cameras[::-1] if recipe.mirror else cameras
    return scenes, [replace(eye, framing=Framing.whole(camera)) for eye, camera in zip(eyes, shown, strict=True)]
