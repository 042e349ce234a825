"""A bare elbow and upper arm, grown from the open end of the forearm's skin up into a short sleeve."""

import numpy as np

from handanim.anatomy.arm import Arm
from handanim.core import rotations
from handanim.core.arrays import Floats, Ints, smoothstep, unit
from handanim.geometry.mesh import Mesh, Surface, quads_to_triangles

_BEND = np.array([*np.linspace(0.0, 1.0, 8), 1.0, 1.0])[:, None]  # of each ring: how far round the elbow it is
_BEYOND = np.array([*np.zeros(8), 0.12, 0.3])[:, None]  # and how far on from there, in upper arms
_BEND_ENDS = 0.2  # of the upper arm
_RADIUS_MM = 39.0  # within a short sleeve
_RING_MM = 18.0  # roughly from one ring to the next, for the skin's grain


class BareArm:
    def __init__(self, forearm: Surface, size: float) -> None:
        assert forearm.skin_detail is not None
        edges = _open_edges(forearm.triangles)
        self._rim, numbered = np.unique(edges, return_inverse=True)
        self._radius = _RADIUS_MM * size
        around = len(self._rim)
        rings = np.arange(len(_BEND))[:, None, None]
        numbered = numbered.reshape(-1, 2) + around * rings
        quads = np.concatenate([numbered[:-1, :, ::-1], numbered[1:]], axis=-1).reshape(-1, 4)
        rim_colours = forearm.colours[self._rim]
        colours = rim_colours + _BEND[..., None] * (np.median(rim_colours, axis=0) - rim_colours)
        detail = forearm.skin_detail[self._rim] - _RING_MM * rings * np.eye(7)[1]
        self._surface = Surface(
            quads_to_triangles(quads), colours.reshape(-1, 4), forearm.material, detail.reshape(-1, 7)
        )

    def mesh(self, forearm: Mesh, arm: Arm) -> Mesh:
        rim = forearm.vertices[self._rim]
        start = rim.mean(axis=0)
        upper = arm.shoulder - arm.elbow
        end = arm.elbow + _BEND_ENDS * upper
        centres = (1 - _BEND) ** 2 * start + 2 * _BEND * (1 - _BEND) * arm.elbow + _BEND**2 * end + _BEYOND * upper
        backward = -arm.rotation[:, 1]
        heading = unit((1 - _BEND) * backward + _BEND * unit(upper))
        offsets = rim - start
        circle = self._radius * unit(offsets - np.outer(offsets @ backward, backward))
        rings: Floats = offsets + smoothstep(0.0, 1.0, _BEND)[..., None] * (circle - offsets)
        mesh = self._surface.shaped((centres[:, None] + rings @ rotations.between(backward, heading).mT).reshape(-1, 3))
        mesh.normals[: len(rim)] = forearm.normals[self._rim]  # so that no seam shows
        return mesh


def _open_edges(triangles: Ints) -> Ints:
    """(n, 2) edges that only one triangle has, in its direction."""
    edges = np.stack([triangles, np.roll(triangles, -1, axis=1)], axis=-1).reshape(-1, 2)
    count = int(triangles.max()) + 1
    return edges[~np.isin(edges @ [count, 1], edges @ [1, count])]
