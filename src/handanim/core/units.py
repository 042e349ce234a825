"""Length units that users' files come in."""

MM_PER_UNIT = {"mm": 1.0, "cm": 10.0, "m": 1000.0}
