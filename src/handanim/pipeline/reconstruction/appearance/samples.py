"""The filmed colour at each vertex of the skin, in a spread of sharp frames."""

from dataclasses import dataclass, replace

import numpy as np

from handanim.anatomy.arm import Arm
from handanim.core import packs, rotations
from handanim.core.arrays import Bools, Floats, Ints, length, smoothstep, unit
from handanim.core.opencv import cv2
from handanim.core.origin import Origin
from handanim.core.progress import Progress, counted
from handanim.effectors.effector import bulk
from handanim.effectors.human import HumanSkin
from handanim.effectors.makehuman import load_base_hand
from handanim.geometry.depth_map import FAR_MM, depth_map, looked_up
from handanim.geometry.mesh import Colour, Mesh
from handanim.project.document import Project
from handanim.project.placement import placement
from handanim.tracking.objects.film import Film, Window

_FRAMES = 16
_HIDDEN_MM = 7.0  # behind the nearest surface; less than a finger is thick
_BRINK_MM = 14.0  # a step in depth this large is an outline
_CLEAR_OF_OUTLINE_MM = (0.0, 5.0)  # the fit misses the outline by a few mm, so a colour near it counts less
_FOREARM_DOUBT = ((0.0, 0.25, 1.0), (0.0, 10.0, 20.0))  # from wrist to elbow, the further mm by which it may miss
CLIPPED_LEVEL = 250
_SHADOW_CELL_MM = 2.5
_BLURRED_MM_S = 400.0


@dataclass(frozen=True, eq=False)
class Samples:
    """One row for each time that a vertex was seen."""

    picture: Ints
    """Which of the `Sampler`'s pictures it is from."""
    view: Ints
    vertex: Ints
    colour: Floats
    """sRGB, from 0 to 1."""
    normal: Floats
    toward_eye: Floats
    open_sky: Floats
    """The share of the sky that the rest of the hand leaves it."""
    weight: Floats
    sunlit: Floats
    """Its share of the main light."""

    def __len__(self) -> int:
        return len(self.vertex)

    def __getitem__(self, rows: Ints | Bools | slice) -> "Samples":
        return Samples(**{name: values[rows] for name, values in vars(self).items()})

    @property
    def is_clipped(self) -> Bools:
        return self.colour.max(axis=1) >= CLIPPED_LEVEL / 255


class Sampler:
    def __init__(self, project: Project, film: Film) -> None:
        self._project = project
        self._film = film
        self._base = load_base_hand(packs.ensure(packs.HUMAN_HAND))
        self._skin = HumanSkin(self._base, project.hand, sleeve=False)
        self._speeds = _speeds(film)
        self.frames = _sharp_frames(film, self._speeds)
        self._meshes: list[Mesh] = []
        mesh, arm = self._posed(self._skin)
        self.triangles = mesh.surface.triangles
        self.along_arm: Floats = _along(mesh, arm)
        """(vertices,): 0 at the wrist and 1 at the elbow. On the hand it is negative."""

    def _posed(self, skin: HumanSkin) -> tuple[Mesh, Arm]:
        skeleton = self._project.hand.skeleton
        rest = skeleton.rest_pose()
        forearm = self._project.arm(float(self._project.times[0]), rest)
        elbow = rest.position - length(forearm.elbow - forearm.wrist) * rest.rotation[:, 1]
        arm = Arm(rest.position, elbow, 2 * elbow, rest.rotation)
        return skin.meshes(skeleton.posed(rest), arm)[0], arm

    def stock_colours(self, tone: Colour) -> Floats:
        """(vertices, 3) sRGB of the stock skin in this tone."""
        mesh, _ = self._posed(HumanSkin(self._base, self._project.hand, sleeve=False, tone=tone))
        return mesh.surface.colours[:, :3]

    def samples(self, progress: Progress) -> Samples | None:
        """None if no picture shows the hand."""
        views = range(len(self._film.cameras))
        frames = counted(self.frames.tolist(), "Taking the skin from the movies", progress)
        parts = [part for frame in frames for view in views if (part := self._in_picture(view, frame))]
        if not parts:
            return None
        return Samples(**{name: np.concatenate([getattr(part, name) for part in parts]) for name in vars(parts[0])})

    def _in_picture(self, view: int, frame: int) -> Samples | None:
        project = self._project
        camera = self._film.cameras[view]
        time = float(self._film.times[view, frame])
        pose = project.pose(time)
        posed = project.hand.skeleton.posed(pose)
        arm = project.arm(time, pose)
        mesh = self._skin.meshes(posed, arm)[0]
        window = Window.around(view, camera, mesh.vertices[::16], 15.0)
        picture = self._film.picture(window, frame) if window else None
        if window is None or picture is None:
            return None
        pixels = np.nan_to_num(window.project(mesh.vertices), nan=-1e4)
        depths = camera.to_camera(mesh.vertices)[:, 2]
        toward_eye = unit(camera.centre - mesh.vertices)
        facing = np.sum(toward_eye * mesh.normals, axis=1)
        quads = self._base.quads
        drawn = (facing[quads].max(axis=1) > 0) & (pixels[quads].min(axis=(1, 2)) > -1e4)
        nearest = depth_map(window.shape, pixels, depths, quads[drawn])
        nearest[self._object_depths(window, time) < nearest] = FAR_MM
        inside_mm = looked_up(_from_outline(nearest), pixels) * window.mm_per_pixel
        weight = smoothstep(*_CLEAR_OF_OUTLINE_MM, inside_mm)
        weight *= smoothstep(0.15, 0.6, facing) * (np.abs(depths - looked_up(nearest, pixels)) < _HIDDEN_MM)
        weight *= ((pixels >= 0) & (pixels < np.array(window.size) - 1)).all(axis=1)
        seen = np.flatnonzero(weight > 0.02)
        if not len(seen):
            return None
        # The forearm's rim still helps to find the cuff, but its colours may be the background's.
        doubt_mm = np.interp(self.along_arm, *_FOREARM_DOUBT)
        weight = np.minimum(weight, smoothstep(*_CLEAR_OF_OUTLINE_MM, inside_mm - doubt_mm))
        smooth = cv2.GaussianBlur(picture, (3, 3), 0.7)  # a vertex stands for the 2 mm round it
        colours = cv2.remap(smooth, pixels[None, seen].astype(np.float32), None, cv2.INTER_LINEAR)
        balls = bulk(project.hand, posed.points(project.hand.sites), arm)
        self._meshes.append(mesh)
        return Samples(
            picture=np.full(len(seen), len(self._meshes) - 1),
            view=np.full(len(seen), view),
            vertex=seen,
            colour=colours[0] / 255,
            normal=mesh.normals[seen],
            toward_eye=toward_eye[seen],
            open_sky=_open_sky(mesh.vertices[seen], mesh.normals[seen], balls),
            weight=weight[seen] / (1 + (self._speeds[frame] / _BLURRED_MM_S) ** 2),
            sunlit=np.ones(len(seen)),
        )

    def _object_depths(self, window: Window, time: float) -> Floats:
        """Each object as a flat shape at its centre: a finger that is nearer than that is in front of it."""
        nearest = np.full(window.shape, FAR_MM, np.float32)
        for index, thing in enumerate(self._project.objects):
            rotation, position = placement(self._project, index, time)
            pixels = window.project(thing.shape.solid[0][::3] @ rotation.T + position)
            if thing.origin is not Origin.GUESSED and np.isfinite(pixels).all():
                own = np.full_like(nearest, FAR_MM)
                hull = cv2.convexHull(pixels.clip(-3e4, 3e4).astype(np.int32))
                cv2.fillConvexPoly(own, hull, float(window.camera.to_camera(position)[2]))
                nearest = np.minimum(nearest, own)
        return nearest

    def shadowed(self, samples: Samples, direction: Floats) -> Samples:
        """With the shadows that the hand casts on itself, in a main light from this direction."""
        across = rotations.perpendicular(direction)
        axes = np.column_stack([across, np.cross(direction, across), -direction])
        sunlit = np.ones(len(samples))
        quads = self._base.quads
        for index, mesh in enumerate(self._meshes):
            local = mesh.vertices @ axes
            cells = (local[:, :2] - local[:, :2].min(axis=0)) / _SHADOW_CELL_MM
            columns, rows = (cells.max(axis=0) + 2).astype(int).tolist()
            lit = (mesh.normals @ direction)[quads].max(axis=1) > 0
            nearest = depth_map((rows, columns), cells, local[:, 2], quads[lit])
            own = np.flatnonzero(samples.picture == index)
            lifted = samples.normal[own] @ axes * _SHADOW_CELL_MM
            vertices = samples.vertex[own]
            blockers = looked_up(nearest, cells[vertices] + lifted[:, :2] / _SHADOW_CELL_MM)
            sunlit[own] = smoothstep(2 * _HIDDEN_MM, _HIDDEN_MM / 2, local[vertices, 2] + lifted[:, 2] - blockers)
        return replace(samples, sunlit=sunlit)


def _along(mesh: Mesh, arm: Arm) -> Floats:
    forearm = arm.elbow - arm.wrist
    return (mesh.vertices - arm.wrist) @ forearm / (forearm @ forearm)


def _speeds(film: Film) -> Floats:
    """(frames,): the landmarks' mean speed in mm/s."""
    if len(film) < 2:
        return np.zeros(len(film))
    return length(np.gradient(film.landmarks, film.times[0], axis=0)).mean(axis=1)


def _sharp_frames(film: Film, speeds: Floats) -> Ints:
    """The slowest frame in each of some equal parts of those in which the hand was seen well."""
    sound = np.flatnonzero(film.is_sound) if film.is_sound.sum() >= _FRAMES else np.arange(len(film))
    return np.array([part[np.argmin(speeds[part])] for part in np.array_split(sound, min(_FRAMES, len(sound)))])


def _from_outline(nearest: Floats) -> Floats:
    """Each pixel's distance from an edge of the hand, against the background or against itself."""
    steps = cv2.morphologyEx(nearest, cv2.MORPH_GRADIENT, np.ones((2, 2), np.uint8))
    inside = np.asarray((steps < _BRINK_MM) & (nearest < FAR_MM), dtype=np.uint8)
    return np.asarray(cv2.distanceTransform(inside, cv2.DIST_L2, 3), dtype=float)


def _open_sky(points: Floats, normals: Floats, balls: Floats) -> Floats:
    """As sky.glsl."""
    centres = balls[:, :3]
    radii = balls[:, 3] ** 2
    distances = np.sum(points**2, axis=1, dtype=float)[:, None] - 2 * points @ centres.T + np.sum(centres**2, axis=1)
    distances = np.maximum(distances, radii)
    ahead = np.maximum(normals @ centres.T - np.sum(normals * points, axis=1)[:, None], 0.0)
    return np.prod(1 - 0.85 * ahead * radii / (distances * np.sqrt(distances)), axis=1).clip(0.0)
