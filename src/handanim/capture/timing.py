"""When a clip's pictures were taken: by the user's word, else a phone's tag, else the clip's own times."""

from collections.abc import Sequence

import numpy as np

from handanim.capture.image_folder import ImageFolder
from handanim.capture.video_file import VideoFile
from handanim.core.arrays import Floats
from handanim.core.errors import InputError
from handanim.core.rates import check_rate, rate_doubts

Clip = VideoFile | ImageFolder

ASSUMED_FPS = 30.0
"""Where nothing tells the rate."""
_JITTER = 0.4  # of the usual step; a dropped frame adds a whole one
_SAME_RATE = 0.02  # 29.97 and 30 fps, or two clocks' idea of one rate
_CAPTURE_TAGS = ("COM.ANDROID.CAPTURE.FPS", "COM.APPLE.QUICKTIME.CAPTURE.FPS")
_APPLE_INTENT_TAG = "COM.APPLE.QUICKTIME.FULL-FRAME-RATE-PLAYBACK-INTENT"  # 0 asks a player for slow motion
_SLOW_MOTION_FPS = 100.0  # phones film it at 120 and up; below that, they lower the rate in poor light
_OTHER_RATE = 1.5  # a tag this many times off does not describe the movie's timestamps


def frame_rate(times: Floats) -> float:
    """The usual number of frames in a second. Dropped frames and rounded timestamps do not bias it."""
    steps = np.diff(times)
    if not len(steps):
        return ASSUMED_FPS
    usual = np.sort(steps)[(len(steps) - 1) // 2]
    return float(1 / steps[np.abs(steps - usual) < _JITTER * usual].mean())


def set_capture_times(clips: Sequence[Clip], fps: float | None, by_field: bool = False) -> None:
    """Change the clips' `times` to seconds as they passed before the camera, and add what was done to their `notes`.

    `fps` is for the clips that state no rate. If all state one, it is the first one's true rate, and the others are
    sped up alike unless they run at `fps` already. `by_field` says that the fields are two views.
    """
    check_rate(fps)
    moving = [clip for clip in clips if len(clip.times) > 1]
    for clip in moving:
        if isinstance(clip, VideoFile):
            _settle_fields(clip, fps, by_field)
    has_rateless = not all(clip.states_rate for clip in moving)
    factor = fps / frame_rate(moving[0].times) if fps and moving else 1.0
    for clip in moving:
        rate = frame_rate(clip.times)
        if fps is None:
            _follow_tags(clip, rate)
        elif not clip.states_rate:
            _speed_up(clip, fps / rate)
        elif has_rateless:
            _follow_tags(clip, rate)
            if not _alike(frame_rate(clip.times), fps):
                clip.notes.append(
                    f"{clip.path.name} keeps its own {frame_rate(clip.times):.4g} fps; --fps was used for the other "
                    "view, which states no rate."
                )
        else:
            _use_given_rate(clip, rate, 1.0 if _alike(rate, fps) and not _alike(factor, 1) else factor)
        clip.notes += rate_doubts(clip.path.name, frame_rate(clip.times))


def _alike(rate: float, other: float) -> bool:
    return abs(rate / other - 1) < _SAME_RATE


def _speed_up(clip: Clip, factor: float) -> None:
    clip.times = clip.times / factor
    clip.speed_up = factor


def _use_given_rate(clip: Clip, rate: float, factor: float) -> None:
    _speed_up(clip, factor)
    if _alike(factor, 1):
        return
    note = f"{clip.path.name} states {rate:.4g} fps. All times follow --fps instead, which gives {rate * factor:.4g}."
    if np.abs(np.diff(clip.times) * rate * factor - 1).max() > _JITTER:
        note += " Its frames are unevenly spaced, and were left so. That is wrong if only a part of it was slowed."
    clip.notes.append(note)


def _settle_fields(clip: VideoFile, fps: float | None, by_field: bool) -> None:
    """Progressive footage is often stored as interlaced, so only the user can say that each field has its own time."""
    rate = frame_rate(clip.times)
    names_fields = fps is not None and clip.states_rate and _alike(fps, 2 * rate)
    if by_field and names_fields:
        raise InputError(
            f"{clip.path} has {rate:.4g} frames and {2 * rate:.4g} fields a second. With --layout fields, --fps counts "
            "whole frames: leave it out."
        )
    if by_field or not clip.is_interlaced:
        return
    if names_fields:
        clip.split_fields(0.5 / rate)
        clip.notes.append(f"{clip.path.name} is interlaced. Each of its {fps:.4g} fields a second is used as a frame.")
    else:
        clip.notes.append(
            f"{clip.path.name} is interlaced: {2 * rate:.4g} fields a second, read in pairs as {rate:.4g} frames, "
            f"which blurs quick movement. --fps {2 * rate:.4g} uses each field as a frame."
        )


def _follow_tags(clip: Clip, rate: float) -> None:
    name = clip.path.name
    captured = _capture_rate(clip)
    if not clip.states_rate:
        clip.notes.append(f"{name} states no frame rate, so {rate:.4g} fps was assumed. Give the true one with --fps.")
    elif captured and captured >= _SLOW_MOTION_FPS and captured > _OTHER_RATE * rate:
        _speed_up(clip, captured / rate)
        clip.notes.append(
            f"{name} is slow motion: it plays at {rate:.4g} fps, and its tag says that it was filmed at "
            f"{captured:.4g}, which all times follow. If it was edited since, give the true rate with --fps."
        )
    elif captured and max(captured / rate, rate / captured) > _OTHER_RATE:
        clip.notes.append(
            f"{name} plays at {rate:.4g} fps, which was used, but its tag says that it was filmed at {captured:.4g}. "
            f"If it is slow motion or a time lapse, give --fps {captured:.4g}."
        )
    elif clip.tags.get(_APPLE_INTENT_TAG) == "0" and rate < _SLOW_MOTION_FPS:
        clip.notes.append(
            f"{name} plays at {rate:.4g} fps, which was used, but by its tag it may be slow motion. If so, use the "
            "phone's unedited original, or give the rate at which it was filmed with --fps."
        )


def _capture_rate(clip: Clip) -> float | None:
    for tag in _CAPTURE_TAGS:
        try:
            rate = float(clip.tags.get(tag, ""))
        except ValueError:
            continue
        if 0 < rate < np.inf:
            return rate
    return None
