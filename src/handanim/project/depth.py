"""The words that go with every number and stereo picture of a take that one camera filmed."""

DEPTH_NOTE = (
    "Depth is estimated: one camera filmed the take, so distance from it rests on the hand's apparent size. "
    "Positions, speeds and stereo disparities are not measurements along its line of sight."
)
DEPTH_DOUBT = "Depth is estimated from one camera."
FLAT_NOTE = "One camera filmed the take, so both eyes get the same picture."
DEPTH_COLUMN = "depth"
"""Of a table. It is there only if some row of it says `ESTIMATED`."""
ESTIMATED = "estimated"
