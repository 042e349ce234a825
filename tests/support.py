"""Helpers that several test modules share."""

import shutil
import socket
import struct
import subprocess
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from handanim.anatomy.skeleton import Pose
from handanim.calib.camera import Camera
from handanim.capture.source import MovieSource
from handanim.capture.writer import write_movie
from handanim.core import rotations
from handanim.geometry.light import Light
from handanim.pipeline import demo_film
from handanim.project.views import Footage
from handanim.scene.staging import key_light

SHARED = Path(__file__).resolve().parents[2] / "shared" / "data"


def shared(name):
    if not (SHARED / name).exists():
        pytest.skip(f"the real data set {name} is not beside the checkout")
    return SHARED / name


def ffmpeg(*arguments, data=None):
    if not shutil.which("ffmpeg"):
        pytest.skip("ffmpeg is not installed")
    command = ["ffmpeg", "-v", "error", "-y", *map(str, arguments)]
    return subprocess.run(command, input=data, stdout=subprocess.PIPE, check=True).stdout


def encode(path, frames, *options, fps=30):
    """Write RGB frames with ffmpeg, by default without loss."""
    height, width = frames[0].shape[:2]
    source = ["-f", "rawvideo", "-pix_fmt", "rgb24", "-s", f"{width}x{height}", "-r", fps, "-i", "-"]
    ffmpeg(*source, *(options or ("-c:v", "ffv1", "-pix_fmt", "bgr0")), path, data=np.array(frames).tobytes())
    return path


def with_cameras(project, *cameras):
    views = (replace(view, camera=camera) for view, camera in zip(project.views, cameras, strict=True))
    return replace(project, views=tuple(views))


def random_pose(skeleton, random, margin=0.0):
    angles = random.uniform(skeleton.lower + margin, skeleton.upper - margin)
    return Pose(random.normal(0, 100, 3), rotations.from_vector(random.normal(0, 1.5, 3)), angles)


def lens_camera(eye=(0.0, -600.0, 300.0), distortions=(-0.25, 0.09, 0.002, -0.001, 0.01), size=(640, 480)):
    ideal = Camera.looking_at(np.array(eye), np.zeros(3), np.array([0.0, 0.0, 1.0]), size, 0.95 * size[0])
    return replace(ideal, distortions=np.array(distortions))


def numeric_jacobian(function, size, step=1e-6):
    """Central differences of `function(offset)`, with the offset's axis last."""
    return np.stack([(function(step * axis) - function(-step * axis)) / (2 * step) for axis in np.eye(size)], axis=-1)


def distances(first, second):
    return np.linalg.norm(first - second, axis=-1)


def eventually(condition, seconds=60):
    deadline = time.perf_counter() + seconds
    while not condition():
        assert time.perf_counter() < deadline, "it never happened"
        time.sleep(0.005)


class MockSpacenavd:
    def __init__(self, path):
        self.path, self._sockets = path, []

    def start(self):
        """Listen, and wait for one client."""
        server = socket.socket(socket.AF_UNIX)
        server.bind(self.path)
        server.listen()
        server.settimeout(60)
        self._sockets = [server.accept()[0], server]

    def send(self, data):
        self._sockets[0].sendall(data)

    @staticmethod
    def motion(x=0, y=0, z=0, rx=0, ry=0, rz=0):
        return struct.pack("8i", 0, x, y, z, rx, ry, rz, 8)

    @staticmethod
    def click(button):
        return b"".join(struct.pack("8i", kind, button, 0, 0, 0, 0, 0, 0) for kind in (1, 2))

    def stop(self):
        for each in self._sockets:
            each.close()
        Path(self.path).unlink(missing_ok=True)


def small_film(take, path):
    """Every seventh frame of the take, filmed small, with a lamp that blinks in the left view's corner."""
    views = []
    for view in take.views:
        camera = view.camera
        size = (camera.size[0] * 2 // 5, camera.size[1] * 2 // 5)
        light = Light.studio(key_light(take.cameras[0], take.stage.up))
        views.append(
            replace(view, light=light, camera=replace(camera, size=size, matrix=camera.matrix * [[0.4], [0.4], [1]]))
        )
    kept = np.arange(0, len(take.times), 7)
    hands = tuple(hand.in_frames(kept) for hand in take.hands)
    take = replace(take, views=tuple(views), hands=hands, times=take.times[kept], frames=np.arange(len(kept)))
    frames = list(demo_film.pictures(demo_film.Studio(), take, take.times))
    for number, frame in enumerate(frames):
        frame[:60, :60] = 40 + 160 * (number % 2)
    write_movie(path, frames, take.fps, quality=12)
    return take.with_footage(Footage.of(MovieSource((path,), "side-by-side")))


def is_light_skin(picture):
    """Brighter than the studio's wooden table."""
    return (picture @ [1, 0, -1] > 40) & (picture[..., 0] > 185)
