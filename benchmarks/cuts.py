"""What eight cuts of one stimulus cost against the uncut stimulus, with encoding, tables and reports."""

import tempfile
import time
from typing import Any

import handanim
from handanim.pipeline.demo_take import authored_take
from handanim.project.document import Project

CUTS = [f"{eighths * 12.5}%" for eighths in range(1, 9)]


def _processor_seconds(take: Project, design: dict[str, Any]) -> float:
    """Of all threads, so that the encoder's count, and other programs do not."""
    with tempfile.TemporaryDirectory() as folder:
        start = time.process_time()
        handanim.catalog(take, design, folder, workers=1)
        return time.process_time() - start


def measure() -> dict[str, str]:
    take = authored_take()
    _processor_seconds(take, {"render": {"fps": 1}})  # what is loaded once must not flatter the ratio
    uncut = _processor_seconds(take, {})
    cuts = _processor_seconds(take, {"factors": {"cut": CUTS}})
    return {"Eight cuts against the uncut stimulus": f"{cuts / uncut:.2f} times ({cuts:.1f} s and {uncut:.1f} s)"}
