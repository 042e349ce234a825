"""What a stimulus must warn of: whatever was guessed, and objects that a variation has left in a wrong place."""

from dataclasses import replace
from itertools import combinations

import numpy as np

from handanim.core.arrays import length
from handanim.core.origin import Origin
from handanim.kinematics.events import EVENTS
from handanim.project.document import Project
from handanim.stimuli.variations.motion import Motion, path_is_still
from handanim.stimuli.variations.rests import at_sample, gap_between, height_above_table, paths_of, rests_of

_VISIBLE_MM = 2.0
_SOFT_MM = 5.0  # by which balls round the landmarks overstate a hand that lies flat
_SAMPLE_STEP = 4  # about 20 times a second


def guessed_parts(take: Project) -> list[str]:
    """The names of the table, the objects and the first grasp's events, where they were guessed."""
    parts = ["table"] if take.stage.guessed else []
    parts += [f"object{index + 1}" for index, thing in enumerate(take.objects) if thing.origin is Origin.GUESSED]
    events = take.grasps[0].events if take.grasps else {}
    return parts + [name for name in EVENTS if name in events and events[name].origin is Origin.GUESSED]


def misplaced_objects(recorded: Motion, varied: Motion) -> list[str]:
    """A sentence for each object that hangs in the air, or is in the table or another one, more than as recorded."""
    was = _flaws(recorded)
    return [text.format(mm) for text, mm in _flaws(varied).items() if mm > was.get(text, 0.0) + _VISIBLE_MM]


def _flaws(motion: Motion) -> dict[str, float]:
    """Millimetres, by the sentence that would tell of them."""
    setting = replace(motion.setting, objects=(*motion.setting.objects, *motion.others))
    motion = replace(motion, setting=setting)
    paths = paths_of(motion)
    flaws = {}
    if setting.stage.table is not None:
        lowest = np.min(setting.hand.landmarks(motion.poses) @ setting.stage.up - setting.hand.radii)
        flaws["The hand goes {:.0f} mm below the table."] = max(setting.stage.table - lowest - _SOFT_MM, 0.0)
    for index, own in enumerate(paths):
        depth = -float(height_above_table(setting, index, own).min())
        flaws[f"Object {index + 1} sinks {{:.0f}} mm into the table."] = max(depth, 0.0)
    for rest in rests_of(motion) if setting.stage.table is not None else ():
        places = [at_sample(each, rest.first) for each in paths]
        gaps = [float(height_above_table(setting, rest.object, places[rest.object]))]
        if rest.on_object is not None:
            gaps += [gap_between(setting, rest.object, places[rest.object], rest.on_object, places[rest.on_object])]
        text = f"Object {rest.object + 1} rests {{:.0f}} mm above its support."
        flaws[text] = max(flaws.get(text, 0.0), min(gaps))
    for first, second in combinations(range(len(paths)), 2):
        reach = (length(setting.objects[first].size) + length(setting.objects[second].size)) / 2
        is_near = length(paths[first].position - paths[second].position) < reach
        has_moved = np.append(True, ~(path_is_still(paths[first]) & path_is_still(paths[second])))
        samples = np.flatnonzero(is_near & has_moved).tolist()
        depths = [
            -gap_between(setting, first, at_sample(paths[first], sample), second, at_sample(paths[second], sample))
            for sample in samples[::_SAMPLE_STEP] + samples[-1:]
        ]
        flaws[f"Objects {first + 1} and {second + 1} overlap by up to {{:.0f}} mm."] = max([0.0, *depths])
    return flaws
