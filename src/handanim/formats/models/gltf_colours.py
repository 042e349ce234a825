"""The colours of glTF materials at the vertices of a mesh."""

import struct
from typing import Any

import numpy as np
from numpy.typing import NDArray

from handanim.core.arrays import Floats, Ints
from handanim.core.errors import InputError
from handanim.core.opencv import cv2
from handanim.formats.models.gltf_data import DAMAGE, GltfData, Json
from handanim.geometry.mesh import linear_light

MOST_PIXELS = 8192 * 8192
_KEPT_SIDE = 1024  # vertices lie much further apart than the texels of a larger picture
_CLAMP_TO_EDGE = 33071
_MIRRORED_REPEAT = 33648


class Painter:
    def __init__(self, data: GltfData) -> None:
        self._data = data
        self._pictures: dict[int, NDArray[np.uint8] | None] = {}

    def colours(self, primitive: Json, tint: Floats) -> Floats:
        """sRGB and opacity, from the material and the vertices' own linear RGBA, `tint`."""
        material = self._data.item("materials", primitive["material"]) if "material" in primitive else {}
        finish = material.get("pbrMetallicRoughness", {})
        factor = finish.get("baseColorFactor")
        texture = finish.get("baseColorTexture")
        older = material.get("extensions", {}).get("KHR_materials_pbrSpecularGlossiness")
        if older:
            factor = older.get("diffuseFactor")
            texture = older.get("diffuseTexture")
        linear = tint * np.array(factor or [1, 1, 1, 1], dtype=float)
        if texture:
            linear = linear * self._sampled(texture, primitive["attributes"])
        linear = np.clip(linear, 0.0, 1.0)
        rgb = np.where(linear <= 0.0031308, 12.92 * linear, 1.055 * linear ** (1 / 2.4) - 0.055)[:, :3]
        # A mask cuts holes far finer than the mesh, so such a surface is kept whole.
        return np.column_stack([rgb, linear[:, 3] if material.get("alphaMode") == "BLEND" else np.ones(len(rgb))])

    def _sampled(self, use: Json, attributes: Json) -> Floats:
        data = self._data
        texture = data.item("textures", use["index"])
        change = use.get("extensions", {}).get("KHR_texture_transform")
        change = change or {}
        source = texture.get("source", texture.get("extensions", {}).get("EXT_texture_webp", {}).get("source"))
        coordinates = attributes.get(f"TEXCOORD_{change.get('texCoord', use.get('texCoord', 0))}")
        if source is None or coordinates is None:
            data.warnings.append(
                f"{data.path.name}: a texture has no readable picture or coordinates, and is left out."
            )
            return np.ones(4)
        picture = self._picture(source)
        if picture is None:
            return np.ones(4)
        cos, sin = (function(float(change.get("rotation", 0))) for function in (np.cos, np.sin))
        places = (data.floats(coordinates, 2) * change.get("scale", 1)) @ [[cos, -sin], [sin, cos]]
        places = np.nan_to_num(places + change.get("offset", 0), posinf=0, neginf=0)
        sampler = data.item("samplers", texture["sampler"]) if "sampler" in texture else {}
        rows = _texels(places[:, 1], picture.shape[0], sampler.get("wrapT"))
        texels = picture[rows, _texels(places[:, 0], picture.shape[1], sampler.get("wrapS"))] / 255
        return np.column_stack([linear_light(texels[:, :3]), texels[:, 3]])

    def _picture(self, index: int) -> NDArray[np.uint8] | None:
        data = self._data
        image = data.item("images", index)
        if index not in self._pictures:
            try:
                stored = data.linked(image["uri"], may_climb=True) if "uri" in image else data.view(image["bufferView"])
                self._pictures[index] = _decoded(bytes(stored))
            except (InputError, cv2.error, *DAMAGE) as error:
                self._pictures[index] = None
                cause = error if isinstance(error, InputError) else "It is no readable PNG, JPEG or WebP picture."
                data.warnings.append(f"{data.path.name}: the texture {image.get('name', index)} is left out. {cause}")
        return self._pictures[index]


def _texels(places: Floats, count: int, wrap: int | None) -> Ints:
    if wrap == _MIRRORED_REPEAT:
        places = 1 - np.abs(places % 2 - 1)
    elif wrap != _CLAMP_TO_EDGE:
        places = np.where(places == 1, 1, places % 1)  # a vertex on the far edge belongs to the texels before it
    return np.clip(places * count, 0, count - 1).astype(int)


def _decoded(stored: bytes) -> NDArray[np.uint8]:
    """RGBA."""
    if _pixels(stored) > MOST_PIXELS:
        raise InputError(f"It is beyond the limit of {MOST_PIXELS:,} pixels.")
    picture: Any = cv2.imdecode(np.frombuffer(stored, np.uint8), cv2.IMREAD_UNCHANGED)
    if picture is None:
        raise ValueError("undecodable picture")
    if picture.dtype == np.uint16:
        picture = (picture >> 8).astype(np.uint8)
    picture = cv2.resize(picture, np.minimum(picture.shape[1::-1], _KEPT_SIDE).tolist(), interpolation=cv2.INTER_AREA)
    codes = {(): cv2.COLOR_GRAY2RGBA, (3,): cv2.COLOR_BGR2RGBA, (4,): cv2.COLOR_BGRA2RGBA}
    return np.asarray(cv2.cvtColor(picture, codes[picture.shape[2:]]), dtype=np.uint8)


def _pixels(stored: bytes) -> int:
    """By the header, since a few kilobytes can unpack to gigabytes."""
    if stored.startswith(b"\x89PNG"):
        width, height = struct.unpack_from(">II", stored, 16)
    elif stored.startswith(b"\xff\xd8"):
        at = 2
        while not 0xC0 <= stored[at + 1] <= 0xC2:
            at += 1 if stored[at + 1] == 0xFF else 2 + struct.unpack_from(">H", stored, at + 2)[0]
        height, width = struct.unpack_from(">HH", stored, at + 5)
    elif stored[8:16] == b"WEBPVP8X":
        width, height = (1 + int.from_bytes(stored[at : at + 3], "little") for at in (24, 27))
    elif stored[8:16] == b"WEBPVP8L":
        width, height = (1 + (int.from_bytes(stored[21:25], "little") >> shift & 0x3FFF) for shift in (0, 14))
    elif stored[8:16] == b"WEBPVP8 ":
        width, height = (side & 0x3FFF for side in struct.unpack_from("<HH", stored, 26))
    else:
        raise ValueError("unknown kind of picture")
    return width * height
