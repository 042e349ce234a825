"""The right hand and forearm, cut out of the MakeHuman body in the data pack."""

import hashlib
import json
import zipfile
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from handanim.anatomy.hand import BUILDS, Hand
from handanim.anatomy.landmarks import PARENTS
from handanim.core import rotations
from handanim.core.arrays import Floats, Ints, length, unit
from handanim.core.errors import HandanimError
from handanim.core.files import atomic_write
from handanim.core.opencv import cv2
from handanim.core.packs import PEOPLES

BONES = (
    ("wrist",),
    *((f"finger{digit}-{bone}",) for digit in range(1, 6) for bone in range(1, 4)),
    ("lowerarm01", "lowerarm02", "upperarm02"),
    *((f"metacarpal{finger}",) for finger in range(1, 5)),
)
"""MakeHuman's bones for each column of the weights: our 16 joints, the forearm, and the palm's four rays."""
FOREARM = 16
_MM_PER_UNIT = 100.0
_TRACKED_WRIST_MM = np.array([2.0, 8.0, 0.0])  # where the tracker marks the wrist on this mesh, from its joint
_KEPT_FRACTION = 0.9  # of the forearm
RELEASED = "-format-1"
"""After a build's name: with its joints where MakeHuman has them, as the stimuli of format 1 projects were made."""
_SEAT_MM = 10.0  # the skin this near to a joint says where it goes


@dataclass(frozen=True, eq=False)
class BaseHand:
    """In the axes of `assets/hand.toml`, in mm."""

    vertices: Floats
    quads: Ints
    weights: Floats
    """(vertices, len(BONES)); each row sums to 1."""
    nails: Floats
    """1 for a vertex on a nail, else 0."""
    landmarks: Floats
    elbow: Floats


@cache
def load_base_hand(pack: Path, build: str = BUILDS[0]) -> BaseHand:
    """Cutting it out takes a tenth of the window's start, so the result is kept beside the pack."""
    kept = pack / f"{build}-{hashlib.sha256(Path(__file__).read_bytes()).hexdigest()[:12]}.npz"
    with suppress(OSError, ValueError, EOFError, zipfile.BadZipFile), np.load(kept) as arrays:
        return BaseHand(**arrays)
    hand = _cut_out(pack, build)
    with suppress(HandanimError), atomic_write(kept) as temporary:  # the cache may be read-only
        np.savez(temporary, **vars(hand))
    return hand


def read_body(pack: Path, build: str) -> tuple[Floats, Floats, dict[str, Ints]]:
    """The whole body in this build, as `_read_obj` gives it."""
    vertices, uvs, groups = _read_obj(pack / "base.obj")
    if build == BUILDS[0]:
        return vertices, uvs, groups
    changed = vertices.copy()
    for people in PEOPLES:
        target = np.loadtxt(pack / f"{people}-{build.removesuffix(RELEASED)}-young.target.gz")
        changed[target[:, 0].astype(int)] += target[:, 1:] * _MM_PER_UNIT / len(PEOPLES)
    return changed if build.endswith(RELEASED) else _reseated(vertices, changed, groups), uvs, groups


def _reseated(stock: Floats, changed: Floats, groups: dict[str, Ints]) -> Floats:
    """With the hand's joints carried along by the skin round them.

    MakeHuman's men and women have their finger joints just under the back of the finger, up to 8 mm from its middle.
    A landmark must mean the same place in every build.
    """
    skin = np.unique(groups["body"][..., 0])
    reseated = changed.copy()
    for name in (name for name in groups if name.startswith(("joint-r-finger", "joint-r-hand"))):
        members = np.unique(groups[name][..., 0])
        around = stock[skin] - stock[members].mean(axis=0)
        near = length(around) < 4 * _SEAT_MM
        weights = np.exp(-0.25 * (length(around[near]) / _SEAT_MM) ** 2)[:, None]
        terms = np.column_stack([np.ones(near.sum()), around[near]])
        affine, *_ = np.linalg.lstsq(weights * terms, weights * changed[skin[near]])
        reseated[members] += affine[0] - changed[members].mean(axis=0)
    return reseated


def _cut_out(pack: Path, build: str) -> BaseHand:
    vertices, uvs, groups = read_body(pack, build)

    def joint(name: str) -> Floats:
        return vertices[np.unique(groups[f"joint-r-{name}"][..., 0])].mean(axis=0)

    points = np.array(
        [joint("hand"), *(joint(f"finger-{digit}-{step}") for digit in range(1, 6) for step in range(1, 5))]
    )
    along = points[9] - points[0]
    axes = rotations.frame(along, np.cross(points[17] - points[5], along))
    points[0] += axes @ _TRACKED_WRIST_MM
    elbow = (joint("elbow") - points[0]) @ axes
    local = (vertices - points[0]) @ axes
    weights = _read_weights(pack / "weights.default.json", len(vertices))
    kept = (weights.sum(axis=1) > 0.5) & (local @ unit(elbow) < _KEPT_FRACTION * length(elbow))
    faces = groups["body"][kept[groups["body"][..., 0]].all(axis=1)]
    used, quads = np.unique(faces[..., 0], return_inverse=True)
    quads = quads.reshape(-1, 4)
    nails = _nail_vertices(pack / "mpfb_fingernails.jpg", uvs[faces[..., 1]], quads)
    normalised = weights[used] / weights[used].sum(axis=1, keepdims=True)
    return BaseHand(local[used], quads, normalised, nails, (points - points[0]) @ axes, elbow)


def with_build(hand: Hand, build: str, pack: Path) -> Hand:
    """The hand, changed as a man's or a woman's differs from the mean of the two."""
    bones = {}
    suffix = RELEASED if build.endswith(RELEASED) else ""
    for each in (name + suffix for name in BUILDS[1:]):
        points = load_base_hand(pack, each).landmarks
        bones[each] = length(points[1:] - points[PARENTS[1:]]).reshape(5, 4)
    ratios = bones[build] / np.mean(list(bones.values()), axis=0)
    return replace(hand, bases=hand.bases * ratios[:, :1], lengths=hand.lengths * ratios[:, 1:], build=build)


def _read_obj(path: Path) -> tuple[Floats, Floats, dict[str, Ints]]:
    """Vertices, texture coordinates, and for each group its (quads, 4, 2) indices into the two."""
    rows: dict[str, list[str]] = {"v": [], "vt": []}
    groups: dict[str, list[str]] = {}
    for line in path.read_text(encoding="utf-8").splitlines():
        kind, _, rest = line.partition(" ")
        if kind == "g":
            rows["f"] = groups.setdefault(rest.strip(), [])
        elif kind in rows:
            rows[kind].append(rest.replace("/", " "))
    wanted = (name for name in groups if name in ("body", "helper-tights") or name.startswith("joint-r-"))
    faces = {name: np.loadtxt(groups[name], dtype=int).reshape(-1, 4, 2) - 1 for name in wanted}
    return np.loadtxt(rows["v"]) * _MM_PER_UNIT, np.loadtxt(rows["vt"]), faces


def _read_weights(path: Path, count: int) -> Floats:
    listed = json.loads(path.read_text(encoding="utf-8"))["weights"]
    weights = np.zeros((count, len(BONES)))
    for column, names in enumerate(BONES):
        for name in names:
            indices, values = np.array(listed[f"{name}.R"]).T
            weights[indices.astype(int), column] += values
    return weights


def _nail_vertices(path: Path, corner_uvs: Floats, quads: Ints) -> Floats:
    mask = cv2.imdecode(np.fromfile(path, dtype=np.uint8), cv2.IMREAD_GRAYSCALE)
    assert mask is not None
    columns, rows = (corner_uvs * [1, -1] + [0, 1]).reshape(-1, 2).T * (np.array(mask.shape[::-1])[:, None] - 1)
    samples = mask[rows.round().astype(int), columns.round().astype(int)] / 255
    return np.bincount(quads.ravel(), samples) / np.bincount(quads.ravel())
