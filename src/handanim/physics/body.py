"""A tree of rigid segments, and its MuJoCo model. Lengths are in mm here and in metres there."""

from dataclasses import dataclass
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import ConvexHull
from scipy.spatial.transform import Rotation

from handanim.core.arrays import Floats
from handanim.core.errors import unknown_name
from handanim.core.extras import require
from handanim.geometry.solids import Solid

RATE = 120.0
GRAVITY = 9.81
WRIST = "wrist"
PALM = "palm"
LOAD = "load"
"""Every body has these: the working wrist, the hand on it, and the point at which a load is held."""
_TINY_INERTIA = {"pos": "0 0 0", "mass": "1e-4", "diaginertia": "1e-8 1e-8 1e-8"}  # MuJoCo moves nothing massless


@dataclass(frozen=True)
class Muscle:
    """In N·m and radians for a hinge, and in N and metres for a slide."""

    strength: float
    gain: float
    """Effort for each unit of error in speed."""
    fastest: float = 10.0


@dataclass(frozen=True, eq=False)
class Freedom:
    axis: Floats
    muscle: Muscle
    limits: tuple[float, float] | None = None
    slides: bool = False


@dataclass(frozen=True, eq=False)
class Segment:
    name: str
    parent: str
    """Empty for the world."""
    offset: Floats
    rest: Floats
    freedoms: tuple[Freedom, ...] = ()
    hull: Solid | None = None
    """In its own frame."""
    kilograms: float = 0.0
    meets_table: bool = False


@dataclass(frozen=True, eq=False)
class Body:
    segments: tuple[Segment, ...]
    """Depth first, which is the order in which MuJoCo numbers them and their freedoms."""
    up: Floats
    table: float | None = None

    @property
    def freedoms(self) -> list[Freedom]:
        return [freedom for segment in self.segments for freedom in segment.freedoms]

    def index(self, name: str) -> int:
        names = [segment.name for segment in self.segments]
        if name not in names:
            raise unknown_name("part of the body", name, names)
        return names.index(name)

    def compiled(self) -> Any:
        """An `MjModel`, in which segment i is body i + 1."""
        root = Element("mujoco")
        SubElement(root, "compiler", angle="radian")
        SubElement(root, "option", timestep=str(1 / RATE), gravity=_text(-GRAVITY * self.up))
        # Without friction, a hand that rests on the table leaves it as it does in the take.
        SubElement(SubElement(root, "default"), "geom", contype="0", conaffinity="0", condim="1")
        assets = SubElement(root, "asset")
        nodes = {"": SubElement(root, "worldbody")}
        if self.table is not None:
            place = _text(self.table * self.up / 1000)
            SubElement(nodes[""], "geom", type="plane", size="0 0 1", pos=place, zaxis=_text(self.up), conaffinity="1")
        for segment in self.segments:
            name = segment.name
            turn = _text(np.roll(Rotation.from_matrix(segment.rest).as_quat(), 1))
            node = nodes[name] = SubElement(nodes[segment.parent], "body", name=name, quat=turn)
            node.set("pos", _text(segment.offset / 1000))
            for freedom in segment.freedoms:
                joint = SubElement(node, "joint", type="slide" if freedom.slides else "hinge", axis=_text(freedom.axis))
                if freedom.limits:
                    joint.set("range", _text(freedom.limits))
            if segment.hull is None:
                SubElement(node, "inertial", _TINY_INERTIA)
            else:
                SubElement(assets, "mesh", name=name, vertex=_text(segment.hull[0] / 1000))
                mass = str(segment.kilograms)
                solid = str(int(segment.meets_table))
                SubElement(node, "geom", type="mesh", mesh=name, mass=mass, contype=solid)
        return require("mujoco").MjModel.from_xml_string(tostring(root, encoding="unicode"))


def convex_hull(points: Floats) -> Solid:
    hull = ConvexHull(points)
    first, second, third = points[hull.simplices.T]
    outward = np.sum(np.cross(second - first, third - first) * hull.equations[:, :3], axis=1) > 0
    used, triangles = np.unique(
        np.where(outward[:, None], hull.simplices, hull.simplices[:, ::-1]), return_inverse=True
    )
    return points[used], triangles.reshape(-1, 3)


def _text(numbers: ArrayLike) -> str:
    return " ".join(f"{number:.9g}" for number in np.ravel(numbers).tolist())
