"""In PsychoPy's own Python: load a catalog's conditions, then run its script with a subject who always presses J."""

import importlib.util
import sys
from pathlib import Path

import numpy as np
import pandas
import psychopy
from psychopy import core, data, event

catalog, scratch = map(Path, sys.argv[1:])
assert not psychopy.prefs.connections["allowUsageStats"]
assert not psychopy.prefs.connections["checkForUpdates"]
conditions = data.importConditions(str(catalog / "conditions.csv"))
print(f"PsychoPy {psychopy.__version__} with pandas {pandas.__version__} loaded {len(conditions)} conditions.")
print(f"The last is {dict(conditions[-1])}")

sys.argv[1:] = ["3"]
specification = importlib.util.spec_from_file_location("script", catalog / "run_psychopy.py")
script = importlib.util.module_from_spec(specification)
specification.loader.exec_module(script)
script.QUESTION = "Is it <b>large</b>, or 100% {small}?"
script.PAUSE_S = (0.1, 0.2)
usual_show = script.Display.show


def show(display: script.Display, things: list) -> float:
    """Keeps the first picture of each kind, and presses the key 0.2 s after words appear."""
    kind = type(things[0]).__name__
    name = {"ImageStim": "first_frame", "Circle": "spot"}.get(kind, "words")
    if not (scratch / f"{name}.npy").exists():
        for thing in things:
            thing.draw()
        np.save(scratch / name, np.array(display.window._getFrame(buffer="back")))
    time = usual_show(display, things)
    if kind == "TextStim":
        core.wait(0.2)
        event._onPygletKey("j", 0, emulated=True)
    return time


script.Display.show = show
script.main()
