"""Pictures that a dock shows in the viewport in place of the take: live cameras, or a calibration's footage."""

from collections.abc import Sequence

import numpy as np

from handanim.calib.camera import Camera, CameraPair
from handanim.core.arrays import Image, Size
from handanim.render.marks import joined
from handanim.render.scene import Eye, Scene
from handanim.ui.common import theme
from handanim.ui.session import Session
from handanim.ui.timeline.playhead import Playhead
from handanim.ui.viewport.display import Display
from handanim.ui.viewport.tool import Sight, Tool


def _stand_in(size: Size, aspect: float) -> Camera:
    return Camera("", size, np.array([[size[0], 0, size[0] / 2], [0, size[0] / aspect, size[1] / 2], [0, 0, 1.0]]))


class GuestTool(Tool):
    """While it is the viewport's tool, its pictures are shown, in any stereo mode and with zoom."""

    lasting = False
    both_eyes = True
    """Its work needs both pictures on the screen."""
    playhead: Playhead | None = None
    """If it has one, Space plays that instead of the take."""

    def __init__(self, session: Session, display: Display, prompt: str) -> None:
        super().__init__(session, display)
        self.images: tuple[Image, Image] | None = None
        self.cameras: CameraPair = _stand_in((640, 480), 1.0), _stand_in((640, 480), 1.0)
        self.text = prompt

    @property
    def prompt(self) -> str:
        return self.text

    def content(self, sights: Sequence[Sight]) -> tuple[list[Scene | None], list[Eye]]:
        """For the left and the right eye."""
        dark = theme.rgba(theme.FIELD)[:3]
        images = self.images or (None, None)
        return [None, None], [
            Eye(sight.framing, images[sight.eye], dark, marks=joined(self.marks(sight))) for sight in sights
        ]

    def show(self, images: tuple[Image, Image] | None, aspect: float = 1.0) -> None:
        """`aspect` is a pixel's height over its width."""
        self.images = images
        if images:
            left, right = ((image.shape[1], image.shape[0]) for image in images)
            if (left, right, aspect) != (self.cameras[0].size, self.cameras[1].size, self.cameras[0].pixel_aspect):
                self.cameras = _stand_in(left, aspect), _stand_in(right, aspect)
        if self.display.guest is not None:
            self.display.set(guest=self.cameras)
