"""The renderer's shading of skin, as in lighting.glsl, written as a sum over the lights so that they can be fitted."""

from dataclasses import dataclass

import numpy as np

from handanim.core.arrays import Floats, smoothstep, unit
from handanim.effectors.complexion import SKIN
from handanim.geometry.light import Light
from handanim.pipeline.reconstruction.appearance.samples import Samples

_WRAP = 0.04 + np.array([0.34, 0.19, 0.14])


def colours_of(light: Light) -> Floats:
    """(3, 3): the key, the sky and the bounce."""
    return np.array([light.key, light.sky, light.bounce])


@dataclass(frozen=True, eq=False)
class Shading:
    """For each sample, what a unit of key, of sky and of bounce gives."""

    scattered: Floats
    """(samples, 3, 3), for each light and channel. It is multiplied by the skin's albedo."""
    mirrored: Floats
    """(samples, 3, 1): the highlight and the sheen, which do not depend on the albedo."""

    @classmethod
    def of(cls, samples: Samples, direction: Floats, up: Floats) -> "Shading":
        normal = samples.normal
        sunlit = samples.sunlit
        sky = samples.open_sky
        lit = normal @ direction
        facing = np.sum(normal * samples.toward_eye, axis=1).clip(0.0)
        key = np.maximum((lit[:, None] + _WRAP) / (1 + _WRAP), 0.0)
        key *= np.column_stack([0.45 * sunlit + 0.55 * (0.06 + 0.94 * np.sqrt(sunlit)), sunlit, sunlit])
        occlusion = 0.25 * sky[:, None] + 0.75 * np.column_stack([np.sqrt(sky), sky, sky * (0.85 + 0.15 * sky)])
        fill = occlusion * (0.75 + 0.45 * facing[:, None])
        upward = 0.5 + 0.5 * (normal @ up)[:, None]
        miss = np.sum((normal - unit(direction + samples.toward_eye)) ** 2, axis=1)
        highlight = smoothstep(0.0, 0.25, lit) * sunlit * np.exp2(-0.73 * SKIN.sharpness * miss)
        sheen = 1.3 * sky * (1 - facing) ** 4
        skyward = smoothstep(-0.2, 0.5, (2 * facing[:, None] * normal - samples.toward_eye) @ up)
        mirrored = SKIN.gloss * np.column_stack([highlight, 2.2 * sheen * skyward, sheen * (1 - skyward)])
        return cls(np.stack([key, fill * upward, fill * (1 - upward)], axis=1), mirrored[..., None])

    def responses(self, albedos: Floats) -> Floats:
        """(samples, 3, 3), for (samples, 3) linear albedos."""
        return self.scattered * albedos[:, None] + self.mirrored

    def under(self, colours: Floats) -> tuple[Floats, Floats]:
        """The (samples, 3) light that falls on each and that each mirrors, in the lights' (samples, 3, 3) colours."""
        falling = np.einsum("nlc,nlc->nc", self.scattered, colours)
        return falling, np.einsum("nl,nlc->nc", self.mirrored[..., 0], colours)
