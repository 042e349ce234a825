"""Stereo movies of markers whose paths are known."""

from dataclasses import replace

import numpy as np
from scipy.special import erfc

import handanim
from handanim.calib.camera import Camera
from handanim.capture.writer import write_movie
from handanim.core import rotations
from handanim.core.opencv import cv2
from handanim.editing.marker_edits import by_frame
from handanim.formats.calibration.anipose import write_calibration

WHITE = (255, 255, 255)
PAINTS = np.array([(230, 30, 30), (30, 210, 40), (40, 60, 240), (235, 220, 30)] * 3)


def rig(size=(480, 360), distance=900.0, baseline=300.0):
    """Two converging cameras with a 60° view and barrel distortion, which look along y at the origin."""
    eyes = [np.array([side * baseline / 2, -distance, 0.0]) for side in (-1, 1)]
    ideal = [Camera.looking_at(eye, np.zeros(3), np.array([0.0, 0.0, 1.0]), size, 0.87 * size[0]) for eye in eyes]
    lens = np.array([-0.2, 0.08, 0.001, -0.001, 0.0])
    return tuple(replace(each, name=name, distortions=lens) for each, name in zip(ideal, "lr", strict=True))


def texture(size, seed, low=40, high=130, tint=12):
    random = np.random.default_rng(seed)
    grey = cv2.resize(random.uniform(low, high, (size[1] // 6, size[0] // 6)), size, interpolation=cv2.INTER_CUBIC)
    tints = cv2.resize(random.uniform(-tint, tint, (size[1] // 20, size[0] // 20, 3)), size)
    return (grey[..., None] + tints).astype(np.float32)


def draw(picture, camera, points, colours, diameter):
    """Blurred discs, far ones first. Each pixel's ray goes through the lens, so the discs are distorted too."""
    local = camera.to_camera(points)
    for index in np.argsort(-local[:, 2]):
        if np.isfinite(local[index]).all():
            radius = diameter / 2 * camera.focal[0] / local[index, 2]
            (x, y), reach = camera.project(points[index]).round().astype(int), int(radius) + 4
            rows, columns = np.mgrid[y - reach : y + reach + 1, x - reach : x + reach + 1]
            rays = camera.normalise(np.stack([columns, rows], axis=-1).astype(float))
            off = np.linalg.norm(rays - local[index, :2] / local[index, 2], axis=-1) * camera.focal[0]
            cover = erfc(off - radius)[..., None] / 2
            picture[rows, columns] += cover * (colours[index] - picture[rows, columns])


def film(folder, cameras, paint, frames, fps, noise=2.0, **options):
    """A project with a side-by-side H.264 movie of `paint(eye, frame)` plus sensor noise."""
    cv2.setRNGSeed(1)

    def pictures():
        for frame in range(frames):
            both = np.hstack([paint(eye, frame) for eye in (0, 1)])
            grain = cv2.randn(np.empty((both.shape[0], both.shape[1] * 3), np.float32), 0, noise)
            yield (both + grain.reshape(both.shape) + 0.5).clip(0, 255).astype(np.uint8)

    write_movie(folder / "take.mp4", pictures(), fps)
    write_calibration(folder / "cameras.toml", cameras, {})
    return handanim.untracked_project(folder / "take.mp4", folder / "cameras.toml", layout="side-by-side", **options)


def film_markers(folder, cameras, paths, fps, colours=None, diameter=14.0, bar=None, dark=False):
    """`paths` is (frames, markers, 3), or that for each eye. `bar` is the columns behind which they pass."""
    paths = np.broadcast_to(paths, (2, *paths.shape[-3:]))
    grounds = [texture(cameras[0].size, eye, *((8, 30, 2) if dark else ())) for eye in (0, 1)]

    def paint(eye, frame):
        picture = grounds[eye].copy()
        draw(picture, cameras[eye], paths[eye, frame], [WHITE] * 99 if colours is None else colours, diameter)
        if bar:
            picture[:, slice(*bar)] = 70
        return picture

    return film(folder, cameras, paint, paths.shape[1], fps)


def wheel(times, turns_per_second=1.0, diameter=392.0):
    """A point on the rim of a wheel that is turned about 30° away from the cameras."""
    angles = 2 * np.pi * turns_per_second * times
    rim = diameter / 2 * np.stack([np.cos(angles), 0 * angles, np.sin(angles)], axis=-1)
    return rim @ rotations.from_vector(np.array([0.2, 0.0, 0.5])).T


def swarm(times, count=10, seed=0):
    """Markers that swing from side to side, in pairs that pass in front of each other at one height."""
    random = np.random.default_rng(seed)
    pair, way = np.arange(count) // 2, np.where(np.arange(count) % 2, 1, -1)
    phase = 2 * np.pi * random.uniform(0.35, 0.5, count)[pair] * times[:, None] + random.uniform(0, 0.6, count)[pair]
    x = way * 210 * np.cos(phase) + random.uniform(-60, 60, count)[pair]
    y = way * 35 + random.uniform(-60, 60, count)[pair] + 20 * np.sin(phase)
    z = (pair - pair.mean()) * 75 + way * 45 * np.cos(phase) + 20 * np.sin(2 * phase)
    return np.stack([x, y, z], axis=-1)


def errors(project, truth):
    """(frames, markers) distances from the true path that each marker begins on, and which those are."""
    found = np.stack([by_frame(project, marker)[1] for marker in project.markers], axis=1)
    apart = np.linalg.norm(found[:, :, None] - truth[:, None], axis=-1)
    which = [np.nanargmin(each[np.isfinite(each).any(axis=1)][0]) for each in apart.swapaxes(0, 1)]
    return apart[:, np.arange(len(which)), which], which


def film_wheel(folder, frames, size=(1280, 720)):
    """A 20 mm light on a 392 mm wheel at 3 m and 100 Hz, and two still ones 500 mm apart, with a 1 m baseline."""
    still = np.broadcast_to([[-250.0, 0.0, -330.0], [150.0, 0.0, -630.0]], (frames, 2, 3))
    truth = np.concatenate([wheel(np.arange(frames) / 100)[:, None], still], axis=1)
    return film_markers(folder, rig(size, 3000.0, 1000.0), truth, 100, diameter=20.0, dark=True), truth


def film_card(folder, frames=40, bar=None, turn=0.6):
    """A textured card that moves and turns before a textured wall, and the path of a point on it."""
    cameras, share = rig((320, 240), 600.0, 120.0), np.linspace(0, 1, frames)
    truth = np.stack([300 * share - 150, -80 * np.sin(3 * share), 50 * np.sin(5 * share)], axis=-1)
    card, grounds = texture((120, 120), 5, 20, 235), [texture((320, 240), eye) for eye in (0, 1)]
    pixels = np.moveaxis(np.indices((240, 320))[::-1], 0, -1).astype(float)
    rays = [camera.unproject(pixels, 1.0) - camera.centre for camera in cameras]

    def paint(eye, frame):
        axes = rotations.from_vector(turn * share[frame] * np.array([0.3, 1.0, 0.6]))
        origin, along = (cameras[eye].centre - truth[frame]) @ axes, rays[eye] @ axes
        places = (origin - along * origin[1] / along[..., 1:2])[..., ::2] / 1.2 + 60
        picture = grounds[eye].copy()
        cv2.remap(card, places.astype(np.float32), None, cv2.INTER_LINEAR, picture, cv2.BORDER_TRANSPARENT)
        if bar:
            picture[:, slice(*bar)] = 70
        return picture

    return film(folder, cameras, paint, frames, 30), truth


def clicked(project, truth, frames, name="corner"):
    project = handanim.edit.add_marker(project, name)
    for frame in frames:
        left, right = (camera.project(truth[frame]) for camera in project.cameras)
        project = handanim.edit.place_marker(project, name, project.times[frame], left=left, right=right)
    return project
