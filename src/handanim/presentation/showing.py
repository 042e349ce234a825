"""How one screen is to show a set of stimuli, and what is known to be wrong with that before the run."""

from pathlib import Path

from handanim.core.arrays import Image, Size
from handanim.core.errors import InputError
from handanim.presentation.display_setup import DisplaySetup
from handanim.presentation.placement import Placement
from handanim.presentation.refresh import rate_warnings
from handanim.presentation.trials import Clip, read_clips
from handanim.presentation.true_scale import read_scales
from handanim.render.scene import Framing
from handanim.render.stereo import QUAD_BUFFER, StereoMode


class Showing:
    def __init__(
        self, source: Path, mode: str | None, layout: str | None, setup: DisplaySetup | None, true_scale: bool
    ) -> None:
        self.clips = read_clips(source, layout)
        self.setup = setup
        self.quad_buffer = mode == QUAD_BUFFER
        packed = StereoMode(self.clips[0].layout)
        if packed.is_mixed and mode not in (None, packed):
            raise InputError(
                f"{source} was rendered as {packed}, and cannot be shown as {mode}. Render it side by side."
            )
        self.mode = StereoMode.LEFT if self.quad_buffer else StereoMode.named(mode or packed)
        self._swapped = setup is not None and (QUAD_BUFFER if self.quad_buffer else self.mode) in setup.swapped
        if self._swapped and packed is StereoMode.ANAGLYPH:
            raise InputError(
                f"This screen is set up to swap the eyes, but {source} was rendered as anaglyph. "
                "Render it side by side, or turn the glasses round and set the screen up again."
            )
        if packed is StereoMode.ANAGLYPH:  # its colours must not be mixed a second time
            self.mode = StereoMode.LEFT
        self._scales, self._unscaled = read_scales(source)
        if self._scales and not true_scale:
            self._scales = {}
            self._unscaled = ["True scale is turned off: the stimuli are fitted to the screen and are not life-sized."]

    @property
    def true_scale(self) -> bool:
        """Whether every stimulus is."""
        return all(clip.name in self._scales for clip in self.clips)

    def placement(self, screen_px: Size) -> Placement:
        return Placement(screen_px, self.mode, self.setup)

    def pictures(self, clip: Clip, pair: tuple[Image, Image], screen_px: Size) -> list[tuple[Framing, Image]]:
        """For the display's left and right channel."""
        placed = self.placement(screen_px).pictures(pair, StereoMode(clip.layout), self._scales.get(clip.name))
        return placed[::-1] if self._swapped else placed

    def warnings(self, screen_px: Size, stated_hz: float) -> list[str]:
        placement = self.placement(screen_px)
        found = [warning for scale in dict.fromkeys(self._scales.values()) for warning in placement.warnings(scale)]
        return [*dict.fromkeys(found), *self._unscaled, *rate_warnings(stated_hz, (clip.fps for clip in self.clips))]
