"""Movies of MakeHuman's head and shoulders in known motion, before a wall with a wandering patch of light."""

from pathlib import Path

import numpy as np

from handanim.core import rotations
from handanim.core.arrays import smoothstep, unit
from handanim.core.opencv import cv2

WIDTH, HEIGHT, FOCAL, DISTANCE = 320, 240, 330.0, 750.0


class Bust:
    """In mm from the base of the skull, with x to its left, y up and z to its front. The neck bends and twists."""

    def __init__(self, pack: Path, target: str = "") -> None:
        points, groups = [], {}
        for line in (pack / "base.obj").read_text().splitlines():
            kind, *words = line.split() or [""]
            if kind == "v":
                points.append([float(word) for word in words])
            elif kind == "g":
                faces = groups.setdefault(words[0], [])
            elif kind == "f":
                faces.append([int(word.split("/")[0]) - 1 for word in words])
        points = np.array(points)
        if target:
            shifts = np.loadtxt(pack / f"{target}-young.target.gz")
            points[shifts[:, 0].astype(int)] += shifts[:, 1:]
        points = 100 * (points - points[np.unique(groups["joint-head"])].mean(axis=0))
        quads = np.array(groups["body"])
        used, quads = np.unique(quads[(points[quads, 1] > -400).all(axis=1)], return_inverse=True)
        self.points, self.quads = points[used], quads.reshape(-1, 4)
        _, y, z = self.points.T
        self.follows = smoothstep(-100.0, -25.0, y + 0.6 * z) * smoothstep(-150.0, -110.0, y)
        _, y, z = self.points[self.quads].mean(axis=1).T
        self.colours = np.select(
            [(y < -135)[:, None], (y - 0.7 * z > 15)[:, None]], [[50, 70, 130], [60, 42, 30]], [215, 150, 120]
        )

    def draw(self, picture, roll, turn, shift=(0.0, 0.0)):
        """Roll is toward its right shoulder, and turn to its left."""
        turned = rotations.apply(rotations.from_vector(np.outer(self.follows, [0, turn, 0])), self.points)
        pivot = np.array([0.0, -45.0, 0.0])  # a head tilts about the middle of the neck
        posed = rotations.apply(rotations.from_vector(np.outer(self.follows, [0, 0, roll])), turned - pivot) + pivot
        seen = (posed + np.array([shift[0], 10.0, shift[1] - DISTANCE]))[self.quads]
        normals = unit(np.cross(seen[:, 2] - seen[:, 0], seen[:, 3] - seen[:, 1]))
        pixels = seen[..., :2] / seen[..., 2:] * [-FOCAL, FOCAL] + [WIDTH / 2, HEIGHT / 2]
        corners = np.round(16 * pixels).astype(np.int32)
        shades = (self.colours * (0.55 + 0.45 * np.clip(normals @ [0.3, 0.4, 0.87], 0, 1))[:, None]).tolist()
        facing = np.flatnonzero(np.einsum("ij,ij->i", normals, seen[:, 0]) < 0)
        for face in facing[np.argsort(seen[facing, :, 2].mean(axis=1))]:
            cv2.fillConvexPoly(picture, corners[face], shades[face], shift=4)


def film(bust, poses, seed=0):
    """A picture for each pose, which is `draw`'s arguments, or None for the empty room."""
    random = np.random.default_rng(seed)
    wall = np.full((HEIGHT, WIDTH, 3), (150, 155, 145), np.float32)
    wall[30:130, 20:125] = cv2.resize(random.uniform((60, 110, 110), (120, 170, 190), (6, 6, 3)), (105, 100))
    wall[:, 250:] *= 0.75
    rows, columns = np.ogrid[:HEIGHT, :WIDTH]
    for frame, pose in enumerate(poses):
        picture = wall.copy()
        if pose is not None:
            bust.draw(picture, *pose)
        reach = np.hypot(columns - 160 - 120 * np.sin(0.23 * frame), rows - 100 - 60 * np.cos(0.31 * frame))
        light = (1 + 0.4 * smoothstep(50.0, 35.0, reach)) * (1 + 0.15 * np.sin(0.4 * frame))
        picture = cv2.GaussianBlur(picture, (3, 3), 0.7) * light[..., None]
        yield (picture + 4 * random.standard_normal(picture.shape, np.float32)).clip(0, 255).astype(np.uint8)


def errors(head, poses):
    """RMS of roll and of turn in degrees, over the frames that have a head."""
    truth = np.array([(np.nan, np.nan) if pose is None else pose[:2] for pose in poses])
    return np.degrees(np.sqrt(np.nanmean((np.column_stack([head.roll, head.turn]) - truth) ** 2, axis=0)))


def sway(count, roll=30.0, turn=45.0, aside=0.0):
    """Poses that roll twice, turn three times and move aside once, by these degrees and mm."""
    phases = np.linspace(0, 2 * np.pi, count)
    return [
        (np.radians(roll) * np.sin(2 * p), np.radians(turn) * np.sin(3 * p), (aside * np.sin(p), 0.0)) for p in phases
    ]


if __name__ == "__main__":
    import tempfile

    from handanim.capture.writer import write_movie
    from handanim.core import packs
    from handanim.core.progress import silent
    from handanim.pipeline.head import follow_movie, head_motion, learn_background

    trials = {
        "roll": [None] * 15 + sway(72, turn=0),
        "turn": [None] * 15 + sway(72, roll=0),
        "both": [None] * 15 + sway(72),
        "both, never empty": sway(72, aside=160),
    }
    with tempfile.TemporaryDirectory() as folder:
        for target in ("caucasian-male", "caucasian-female", "asian-male", "african-female"):
            bust = Bust(packs.ensure(packs.HUMAN_HAND), target)
            for name, poses in trials.items():
                write_movie(movie := Path(folder) / "head.mp4", film(bust, poses), 15)
                seen = follow_movie(
                    movie, learn_background(movie, poses.count(None), None, silent), 4, None, None, silent
                )
                head, scaled = (head_motion(seen, None, greatest, False) for greatest in (None, np.radians(45)))
                found, told = np.isfinite(head.roll).sum(), "" if name == "roll" else errors(scaled, poses)[1].round(1)
                print(target, name, errors(head, poses).round(1), f"{found} of 72 found", told, flush=True)
