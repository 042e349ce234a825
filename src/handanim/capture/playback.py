"""Which H.264 movies play where.

Windows' own decoder takes the Baseline, Main and High profiles, all of which are 4:2:0: each block of 2×2 pixels
has one colour. That cannot hold an odd size, nor keep apart two eyes that share a picture. 4:4:4 can do both.
"""

from handanim.core.arrays import Size
from handanim.core.errors import InputError

H264 = "h264"
"""4:2:0 where that loses nothing that matters, and else 4:4:4."""
H264_420 = "h264-420"
H264_FORMATS = (H264, H264_420)
EYES_MIX = (
    f"The format {H264_420} gives neighbouring pixels one colour, so each eye sees some of the other's picture. "
    f"Use it for previews, and {H264} for an experiment."
)


def _is_odd(frame_size: Size) -> bool:
    return any(side % 2 for side in frame_size)


def is_444(codec: str, frame_size: Size, mixed_eyes: bool) -> bool:
    return codec == H264 and (mixed_eyes or _is_odd(frame_size))


def require_fitting_size(codec: str, frame_size: Size) -> None:
    """Padding or cropping would shift a stereo half and change the scale, so the user must choose."""
    if codec == H264_420 and _is_odd(frame_size):
        width, height = frame_size
        raise InputError(f"{H264_420} cannot hold a frame of {width}×{height}. Give an even width and height.")


def playback_warnings(codec: str, frame_size: Size, mixed_eyes: bool) -> list[str]:
    """`mixed_eyes` says that both eyes share one picture, as in an anaglyph or interleaved rows."""
    if codec == H264_420 and mixed_eyes:
        return [EYES_MIX]
    if not is_444(codec, frame_size, mixed_eyes):
        return []
    remedies = []
    if _is_odd(frame_size):
        remedies.append("give an even width and height")
    if mixed_eyes:
        remedies.append(f"choose the format {H264_420}, which lets the eyes' colours mix")
    return [
        "The movie is H.264 4:4:4, which handanim plays but Windows' own decoder refuses. "
        f"For a movie that it takes, {' and '.join(remedies)}."
    ]
