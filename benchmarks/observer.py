"""The model observer's errors on unseen made reaches, and on real ones if they lie beside the checkout."""

import time
from pathlib import Path

import numpy as np

import handanim
from benchmarks.common import SHARED
from handanim.core.arrays import Floats, Ints, length
from handanim.core.extras import require
from handanim.core.progress import silent
from handanim.observer import nets, training
from handanim.observer import sight as sight
from handanim.observer.production import produce
from handanim.observer.reaches import grip_point, make_reaches, model_hand
from handanim.observer.recognition import recognise

SHARES = np.array([0.25, 0.4, 0.5, 0.6, 0.75, 1.0])
BATCHES = 20
BATCH = 250
PENALTIES = (0.1, 1, 10, 100, 1000)  # so few reaches need a ridge, and no one choice should decide the comparison


def _lines(times: Floats, grips: Floats, frames: Ints, start: float, end: float) -> dict[str, Floats]:
    """No prediction, and two straight lines. Unlike the observer, these are told when the reach will end."""
    now = grips[frames]
    left = (end - times[frames])[:, None]
    before = np.maximum(frames - 3, 0)
    velocity = (now - grips[before]) / np.maximum(times[frames] - times[before], 1e-3)[:, None]
    mean = (now - grips[np.searchsorted(times, start - 1e-9)]) / np.maximum(times[frames] - start, 1e-3)[:, None]
    return {
        "straight line, present velocity": now + velocity * left,
        "straight line, mean velocity": now + mean * left,
        "the grip's present place": now,
    }


def _frames(times: Floats, start: float, end: float) -> Ints:
    """The last frame at or before each share of the reach."""
    return np.searchsorted(times, start + SHARES * (end - start) + 1e-9) - 1


def _medians(kind: str, errors: dict[str, list[Floats]]) -> dict[str, str]:
    shares = "/".join(f"{share:.0%}" for share in SHARES)
    return {
        f"{kind}, median mm at {shares}, {name}": " ".join(f"{each:.1f}" for each in np.median(rows, axis=0))
        for name, rows in errors.items()
    }


def _lessons(count: int, random: np.random.Generator) -> tuple[Floats, Floats]:
    parts = [training.partial_movements(make_reaches(BATCH, random), random) for _ in range(count // BATCH)]
    return np.concatenate([inputs for inputs, _ in parts]), np.concatenate([offsets for _, offsets in parts])


def made(model: training.Observer) -> dict[str, str]:
    hand = model_hand()
    times = sight.SAMPLE_TIMES
    random = np.random.default_rng(2024)
    linear = require("sklearn.linear_model").Ridge(1e-3).fit(*_lessons(training.REACHES, np.random.default_rng(0)))
    misses = []
    errors = {}
    for _ in range(BATCHES):
        reaches = make_reaches(BATCH, random)
        ends = produce(model.production, reaches.poses[:, 0], reaches.targets)[:, -1]
        misses.extend(length(grip_point(hand.landmarks(ends)) - reaches.targets))
        sequences = sight.noisy_cues(hand, reaches, random)
        frames = np.array([_frames(times, 0.0, end) for end in reaches.durations])
        rows = np.repeat(np.arange(BATCH), len(SHARES))
        begins, firsts = sight.onsets(times, sequences)
        seen = sight.observations(hand, times, sequences, rows, begins[rows], frames.ravel())
        offsets = {
            "observer": sight.decode(model.recognition(seen.inputs)),
            "linear regression": linear.predict(seen.inputs),
        }
        for name, offset in offsets.items():
            error = length(seen.places(offset) - reaches.targets[rows]).reshape(frames.shape)
            errors.setdefault(name, []).extend(np.where(frames >= firsts[:, None], error, np.inf))  # no estimate yet
        for sequence, at, end, target in zip(sequences, frames, reaches.durations, reaches.targets, strict=True):
            for name, places in _lines(times, sequence[:, 3:6], at, 0.0, end).items():
                errors.setdefault(name, []).append(length(places - target))
    production = f"median {np.median(misses):.1f} mm, 95% within {np.quantile(misses, 0.95):.1f} mm"
    return {f"Production, {len(misses):,} unseen reaches": production, **_medians("Made", errors)}


def real(model: training.Observer, folder: Path) -> dict[str, str]:
    takes = []
    errors = {}
    flagged = 0
    for path in sorted(folder.glob("*.csv")):
        project = handanim.fit(path)
        events = project.events
        seen_at = project.times[np.isfinite(project.measured[:, 0, 0])]
        start = max(events["onset"], seen_at[0])
        end = events["contact"]
        times = project.times[(project.times >= seen_at[0]) & (project.times <= end)]
        # The measured points, since the fit smooths with later frames.
        points = project.measured[np.isin(project.times, times)]
        times = times[found := np.isfinite(points).all(axis=(1, 2))]
        points = points[found]
        sequence = sight.cues(project.hand, points)[None]
        target = grip_point(points[-1])
        (begin,), (first,) = sight.onsets(times, sequence)
        every = np.arange(len(times))
        seen = sight.observations(project.hand, times, sequence, 0 * every, np.full(len(times), begin), every)
        at = _frames(times, start, end)
        takes.append((path.stem.partition("_")[0], seen, target, at, first))
        flagged += recognise(model.recognition, project.hand, times, points).unfamiliar
        for name, places in _lines(times, sequence[0, :, 3:6], at, start, end).items():
            errors.setdefault(name, []).append(length(places - target))
    made_inputs, made_offsets = _lessons(500, np.random.default_rng(1))
    for person in sorted({take[0] for take in takes}):
        others = [(seen, target, first) for who, seen, target, _, first in takes if who != person]
        inputs = np.concatenate([seen.inputs[first:] for seen, _, first in others])
        offsets = np.concatenate([seen.offsets(target)[first:] for seen, target, first in others])
        mixed = np.vstack([made_inputs, *[inputs] * 5]), sight.encode(np.vstack([made_offsets, *[offsets] * 5]))
        adapted = nets.trained(model.recognition, *mixed, 12, 0, "", silent)
        linear = {each: require("sklearn.linear_model").Ridge(each).fit(inputs, offsets) for each in PENALTIES}
        for _, seen, target, at, first in (take for take in takes if take[0] == person):
            for name, offset in {
                "observer, made reaches only": sight.decode(model.recognition(seen.inputs)),
                "observer, also trained on the other people": sight.decode(adapted(seen.inputs)),
                **{
                    f"linear regression on the other people, penalty {each}": fit.predict(seen.inputs)
                    for each, fit in linear.items()
                },
            }.items():
                error = length(seen.places(offset) - target)[at]
                errors.setdefault(name, []).append(np.where(at >= first, error, np.inf))
    return {**_medians("Real", errors), "Real reaches flagged as unfamiliar": f"{flagged} of {len(takes)}"}


def measure() -> dict[str, str]:
    start = time.perf_counter()
    folder = SHARED / "reach-grasp-joints"
    model = training.train()
    figures = {"Training": f"{time.perf_counter() - start:.0f} s", **made(model)}
    return figures | real(model, folder) if folder.exists() else figures
