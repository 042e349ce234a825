"""The figures that describe a reach."""

from collections.abc import Mapping

import numpy as np

from handanim.core.arrays import Floats, length
from handanim.kinematics.events import speed_of


def reach_measures(
    times: Floats, wrist: Floats, aperture: Floats, events: Mapping[str, float]
) -> dict[str, float | None]:
    """Taken from the samples as they are, without filtering.

    Args:
        times: (frames,) seconds.
        wrist: (frames, 3) in mm.
        aperture: (frames,) in mm.
        events: Their times in seconds, by name.
    """
    speed = speed_of(times, wrist)
    has_reach = "onset" in events and "contact" in events
    start, end = sorted((events["onset"], events["contact"])) if has_reach else (times[0], times[-1])
    reaching = (times >= start - 1e-9) & (times <= end + 1e-9)
    return {
        "path_length_mm": float(length(np.diff(wrist, axis=0)).sum()),
        "peak_speed_mm_s": float(speed.max()),
        "peak_speed_time_s": float(times[np.argmax(speed)]),
        "movement_time_s": float(end - start) if has_reach else None,
        "peak_aperture_mm": float(aperture[reaching].max() if reaching.any() else aperture.max()),
    }
