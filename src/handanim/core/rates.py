"""Which frame rates are believable."""

from .errors import InputError

# Webcams in poor light fall to about 5 fps; motion capture and phones reach 2,000 fps.
SLOWEST_FPS = 4.0
FASTEST_FPS = 2100.0
_MOST_FPS = 1e6


def check_rate(fps: float | None) -> None:
    """Refuse a rate that the user gave and that is no rate at all."""
    if fps is not None and not 0 < fps < _MOST_FPS:
        raise InputError(f"{fps:g} is no frame rate. Give a positive --fps, below a million.")


def rate_doubts(name: object, fps: float) -> list[str]:
    """A warning if hardly any camera or tracker runs at `fps`, the rate of the recording called `name`."""
    if SLOWEST_FPS <= fps <= FASTEST_FPS:
        return []
    pace = "slower" if fps < SLOWEST_FPS else "faster"
    return [
        f"{name} is taken to run at {fps:.4g} fps, which is {pace} than cameras and trackers of hands do. If that is"
        " wrong, so is every time and speed: give the true rate with --fps."
    ]
