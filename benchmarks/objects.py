"""How often the objects of rendered takes are found, and whether a wrong one comes with a warning.

`python -m benchmarks.objects TAKE ...` scores only those takes. The films and the tracked hands are kept in
$HANDANIM_OBJECT_TAKES, or else in the user's cache folder.
"""

import sys
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

import handanim
from benchmarks.object_takes.filming import filmed, folder_of, hand_only
from benchmarks.object_takes.takes import RECOMBINED, TAKES
from benchmarks.object_takes.verdicts import VERDICTS, spurious, verdict
from handanim.core.errors import HandanimError
from handanim.pipeline.demo_errors import ObjectErrors, hand_errors, object_errors, up_error

_ALL = TAKES | RECOMBINED
_UP_DEGREES = 4.0
_LIFT_FRAMES = 2


def measure() -> dict[str, str]:
    recombined = {f"recombined, {what}": figure for what, figure in _lines(list(RECOMBINED))}
    return dict(_lines(list(TAKES))) | recombined


def _lines(names: Sequence[str]) -> Iterator[tuple[str, str]]:
    counts: Counter[str] = Counter()
    ups = []
    lifts = []
    for name in names:
        folder = folder_of(_ALL[name])
        truth = filmed(_ALL[name], folder)
        try:
            project = handanim.find_objects(hand_only(folder))
        except HandanimError as error:
            counts["refused"] += len(truth.objects)
            yield name, f"refused: {error}"
            continue
        errors = object_errors(project, truth)
        verdicts = [verdict(project, each) for each in errors]
        extras = spurious(project, errors)
        counts.update([*verdicts, *extras])
        ups.append((up_error(project, truth), project.stage.guessed))
        lifts += [each.lift_frames if each else None for each in errors]
        parts = [word + _figures(each) for word, each in zip(verdicts, errors, strict=True)] + extras
        parts.append(f"up {ups[-1][0]:.1f}°" + " (guessed)" * project.stage.guessed)
        parts.append(f"hand {hand_errors(project, truth)['mean_mm']:.1f} mm")
        yield name, "; ".join(parts)
    for word in (*VERDICTS, "refused"):
        yield f"objects, {word}", str(counts[word])
    if ups:
        yield "up", _spread([degrees for degrees, _ in ups], _UP_DEGREES, "°")
        unwarned = sum(degrees > _UP_DEGREES and not is_guessed for degrees, is_guessed in ups)
        yield "up, wrong and not marked as guessed", str(unwarned)
    found = [abs(frames) for frames in lifts if frames is not None]
    if found:
        yield "lift", f"{_spread(found, _LIFT_FRAMES, ' frames')}; {len(lifts) - len(found)} more not found"


def _figures(errors: ObjectErrors | None) -> str:
    if errors is None:
        return ""
    extents = " ".join(f"{error:+.0f}" for error in errors.extents_mm)
    lift = "none" if errors.lift_frames is None else f"{errors.lift_frames:+d}"
    return f" (extents {extents} mm, path {errors.path_mm:.1f} mm, lift {lift})"


def _spread(errors: Sequence[float], limit: float, unit: str) -> str:
    within = sum(error <= limit for error in errors)
    return (
        f"median {np.median(errors):.1f}{unit}, worst {max(errors):.1f}{unit}, "
        f"{within} of {len(errors)} within {limit:g}{unit}"
    )


if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(_ALL):
        sys.exit(f"There is no take {', '.join(sorted(unknown))}. Choose from: {', '.join(_ALL)}.")
    for what, figure in _lines(sys.argv[1:] or list(TAKES)):
        print(f"{what}: {figure}", flush=True)
