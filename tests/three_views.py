"""A brief take with three small cameras, plain movies and exact tracks."""

from dataclasses import replace

import numpy as np
from support import ffmpeg

from handanim import edit
from handanim.calib.camera import Camera
from handanim.capture.source import MovieSource
from handanim.core.origin import Origin
from handanim.project.views import Footage, View
from handanim.tracking.hand.tracks import Tracks

OFFSETS = (0.0, 0.0, 3.2 / 30)
COLOURS = {"a": "red", "b": "lime", "c": "blue"}
_FRAMES = 16


def three_view_take(take, folder):
    take = edit.trim(take, take.times[0], take.times[_FRAMES - 1])
    centre = take.landmarks().mean(axis=(0, 1))
    views = []
    for (name, colour), angle in zip(COLOURS.items(), (0.0, 0.5, -0.9), strict=True):
        ffmpeg("-f", "lavfi", "-i", f"color={colour}:s=160x120:r=30", "-frames:v", _FRAMES, folder / f"{name}.mp4")
        forward = np.array([np.sin(angle), np.cos(angle), 0]) @ take.stage.axes.T - 0.6 * take.stage.up
        forward /= np.linalg.norm(forward)
        right = np.cross(forward, take.stage.up)
        right /= np.linalg.norm(right)
        rotation = np.array([right, np.cross(forward, right), forward])
        camera = Camera(name, (160, 120), np.array([[200.0, 0, 80], [0, 200, 60], [0, 0, 1]]))
        views.append(View(replace(camera, rotation=rotation, translation=-rotation @ (centre - 700 * forward))))
    source = MovieSource(tuple(folder / f"{name}.mp4" for name in COLOURS)).with_offsets(OFFSETS)
    project = replace(take, views=tuple(views)).with_footage(Footage.of(source))
    with project.footage.open() as movie:
        tracks = Tracks.empty(movie.view_times)
        for view, camera in enumerate(project.all_cameras):
            ran = movie.ran[view]
            tracks.pixels[view, ran] = camera.project(project.landmarks(movie.view_times[view, ran]))
            tracks.presence[view, ran] = 1.0
            tracks.relative_depth[view, ran] = 0.0
        fitted = project.animation.with_origin(Origin.MEASURED)
        return replace(project, times=movie.times).with_hand(tracks=tracks, animation=fitted)
