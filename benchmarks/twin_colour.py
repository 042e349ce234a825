"""The colour difference between the twin and the movie within the hand, in frames that the skin was not taken from."""

from dataclasses import replace

import numpy as np

import handanim
from benchmarks.common import real
from handanim.core.arrays import Bools, Floats, Image, Ints
from handanim.core.opencv import cv2
from handanim.project.document import Project
from handanim.render.renderer import OffscreenRenderer
from handanim.render.stereo import StereoMode
from handanim.stimuli.catalog.frames import Optics, StimulusFrames

_TAKES = {"gestures": 90.0, "grasp-cup": None}  # with the palm's length, where the calibration has no scale
_FRAMES = 12
_BOTH = StereoMode.named("side-by-side")
_ROUND_LANDMARKS_MM = 14.0


def pictures(project: Project, frames: Ints, renderer: OffscreenRenderer, **factors: str) -> list[Image]:
    """Both views of a stimulus, at these frames of the take."""
    with StimulusFrames(handanim.vary(project, **factors), Optics(project.views[0].camera.size)) as shown:
        return [renderer.picture(*shown.frame(index), _BOTH) for index in _indices(shown, project, frames)]


def _indices(shown: StimulusFrames, project: Project, frames: Ints) -> list[int]:
    return np.abs(shown.stimulus.clock.wrist - project.times[frames, None]).argmin(axis=1).tolist()


def hand_masks(project: Project, frames: Ints, renderer: OffscreenRenderer) -> list[Bools]:
    """Where a glove's colour shows, up to the wrist."""
    gloves = ("#000000", "#ffffff")
    black, white = (pictures(project, frames, renderer, view="cameras", background="plain", glove=g) for g in gloves)
    masks = []
    with StimulusFrames(handanim.vary(project, view="cameras"), Optics(project.views[0].camera.size)) as shown:
        for frame, dark, bright in zip(frames, black, white, strict=True):
            landmarks = project.landmarks(project.times[frame])
            corners = (landmarks[:, None] + _ROUND_LANDMARKS_MM * np.vstack([np.eye(3), -np.eye(3)])).reshape(-1, 3)
            hulls = [np.zeros(framing.size[::-1], np.uint8) for framing in shown.framings]
            for hull, framing in zip(hulls, shown.framings, strict=True):
                cv2.fillConvexPoly(hull, cv2.convexHull(framing.project(corners).astype(np.int32)), 1)
            masks.append((np.hstack(hulls) > 0) & (cv2.absdiff(dark, bright).max(axis=2) > 40))
    return masks


def _lab(colours: Image) -> Floats:
    return np.asarray(cv2.cvtColor(colours[None].astype(np.float32) / 255, cv2.COLOR_RGB2Lab)[0], dtype=float)


def mean_difference(twin: list[Image], movie: list[Image], masks: list[Bools]) -> float:
    """The mean CIE76 ΔE of the masks' pixels."""
    frames = zip(twin, movie, masks, strict=True)
    differences = [_lab(ours[mask]) - _lab(theirs[mask]) for ours, theirs, mask in frames if mask.any()]
    return float(np.linalg.norm(np.vstack(differences), axis=1).mean())


def unused_frames(project: Project) -> Ints:
    """Evenly spread, and neither among those that gave the skin nor next to one."""
    skin = project.hands[0].skin
    if skin is None:
        raise RuntimeError(f"No skin was recorded: {project.notes}")
    unused = np.flatnonzero(np.abs(project.frames[:, None] - skin.frames).min(axis=1) > 1)
    return unused[np.linspace(0, len(unused) - 1, _FRAMES).astype(int)]


def differences(project: Project) -> tuple[float, float]:
    """With the stock skin and light, and with the recorded ones."""
    frames = unused_frames(project)
    stock = replace(project.with_hand(skin=None), views=tuple(replace(view, light=None) for view in project.views))
    with OffscreenRenderer() as renderer:
        masks = hand_masks(stock, frames, renderer)
        movie = pictures(project, frames, renderer, effector="real")
        twins = [pictures(each, frames, renderer, background="movie") for each in (stock, project)]
    return mean_difference(twins[0], movie, masks), mean_difference(twins[1], movie, masks)


def measure() -> dict[str, str]:
    figures = {}
    for name, palm_length in _TAKES.items():
        *movies, cameras = (real(name) / file for file in ("left.mp4", "right.mp4", "calibration.toml"))
        stock, recorded = differences(handanim.reconstruct(movies, cameras, palm_length=palm_length))
        ratio = f"{recorded / stock:.2f} of the stock skin's ({recorded:.1f} against {stock:.1f})"
        figures[f"mean ΔE between twin and movie, {name}"] = ratio
    return figures
