"""One of the object benchmark's takes, filmed small."""

from dataclasses import replace

from benchmarks.object_takes.filming import filmed
from benchmarks.object_takes.takes import TAKES
from handanim.project.stage import guess_stage


def film_take(folder, name="cube", size=(320, 240), **changes):
    """The true project, with its footage. `changes` are fields of `Take`."""
    return filmed(replace(TAKES[name], size=size, **changes), folder)


def hand_alone(truth):
    """What a perfect hand tracker would give, without the time that tracking takes."""
    return replace(truth, objects=(), grasps=(), stage=guess_stage(truth.hand, truth.pose(), truth.cameras))
