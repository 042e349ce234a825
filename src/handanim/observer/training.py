"""The model observer: two nets that learn from the same reaches, and their place in the cache."""

import hashlib
import zipfile
from dataclasses import dataclass, fields
from functools import lru_cache
from pathlib import Path

import numpy as np

from handanim.core.arrays import Floats
from handanim.core.errors import InputError, SetupError
from handanim.core.extras import require
from handanim.core.files import atomic_write
from handanim.core.packs import cache_folder
from handanim.core.progress import Progress, counted, silent
from handanim.observer import nets, sight
from handanim.observer.production import production_inputs, production_outputs
from handanim.observer.reaches import Reaches, make_reaches, model_hand

REACHES = 10_000
FEWEST_REACHES = 200
MOST_REACHES = 50_000
_REACHES_PER_BATCH = 250
_OBSERVATIONS = 10  # of each reach
_JOINED_LATE = 0.3  # many recordings begin with the hand already under way
_PRODUCTION_EPOCHS = 60
_RECOGNITION_EPOCHS = 48
# Whitening does not magnify directions in which a net's inputs spread less than this.
_PRODUCTION_NOISE_FLOOR = 0.3
_RECOGNITION_NOISE_FLOOR = 0.03
_FORMAT = 1  # raise it whenever the nets' inputs or outputs change


@dataclass(frozen=True, eq=False)
class Observer:
    production: nets.Net
    recognition: nets.Net

    @property
    def arrays(self) -> dict[str, Floats]:
        return {f"{net}.{name}": array for net, parts in vars(self).items() for name, array in vars(parts).items()}

    @property
    def digest(self) -> str:
        return hashlib.sha256(b"".join(array.tobytes() for array in self.arrays.values())).hexdigest()


def partial_movements(reaches: Reaches, random: np.random.Generator) -> tuple[Floats, Floats]:
    """The recognition net's inputs for random parts of these reaches, and the offsets to their targets."""
    times = sight.SAMPLE_TIMES
    sequences = sight.noisy_cues(model_hand(), reaches, random)
    rows = np.repeat(np.arange(len(sequences)), _OBSERVATIONS)
    begins, firsts = sight.onsets(times, sequences)
    durations = reaches.durations[rows]
    late = random.random(len(rows)) < _JOINED_LATE
    begins = np.maximum(begins[rows], np.where(late, random.uniform(0.1, 0.55, len(rows)) * durations, -np.inf))
    frames = np.maximum(np.searchsorted(times, random.uniform(begins + 0.01, 1.08 * durations)), firsts[rows])
    seen = sight.observations(model_hand(), times, sequences, rows, begins, np.minimum(frames, len(times) - 1))
    return seen.inputs, seen.offsets(reaches.targets[rows])


def train(count: int = REACHES, seed: int = 0, progress: Progress = silent) -> Observer:
    if not FEWEST_REACHES <= count <= MOST_REACHES or not 0 <= seed < 2**32:
        raise InputError(f"Train on {FEWEST_REACHES} to {MOST_REACHES:,} reaches, with a seed from 0 to {2**32 - 1:,}.")
    require("sklearn.neural_network")
    random = np.random.default_rng(seed)
    batches = []
    for done in counted(range(0, count, _REACHES_PER_BATCH), "Making reaches", progress):
        reaches = make_reaches(min(_REACHES_PER_BATCH, count - done), random)
        asked = production_inputs(reaches.poses[:, 0], reaches.targets)
        batches.append((asked, production_outputs(reaches.poses), *partial_movements(reaches, random)))
    asked, made, seen, offsets = (np.concatenate(part) for part in zip(*batches, strict=True))
    batches.clear()
    codes = sight.encode(offsets)
    production = nets.untrained(asked, made, _PRODUCTION_NOISE_FLOOR, random)
    recognition = nets.untrained(seen, codes, _RECOGNITION_NOISE_FLOOR, random)
    return Observer(
        nets.trained(production, asked, made, _PRODUCTION_EPOCHS, seed, "Learning to reach", progress),
        nets.trained(recognition, seen, codes, _RECOGNITION_EPOCHS, seed, "Learning to predict", progress),
    )


def model_path() -> Path:
    return cache_folder() / f"observer-{_FORMAT}.npz"


def prepare_cache() -> None:
    try:
        cache_folder().mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise SetupError(
            f"{cache_folder()} cannot be made: {error.strerror}. Set HANDANIM_CACHE to a writable folder."
        ) from error


def save(observer: Observer) -> Path:
    prepare_cache()
    with atomic_write(model_path()) as temporary, temporary.open("wb") as file:
        np.savez(file, allow_pickle=False, **observer.arrays)
    return model_path()


def load() -> Observer:
    path = model_path()
    if not path.is_file():
        require("sklearn")  # without it, the advice below would lead nowhere
        raise SetupError("The observer is not trained yet. Run `handanim mirror train`, or use the Observer dock.")
    return _read(path, path.stat().st_mtime_ns)


@lru_cache(maxsize=1)
def _read(path: Path, stamp: int) -> Observer:
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
            production, recognition = (
                nets.Net(*(arrays[f"{net.name}.{part.name}"] for part in fields(nets.Net))) for net in fields(Observer)
            )
            return Observer(production, recognition)
    except (OSError, ValueError, KeyError, EOFError, TypeError, zipfile.BadZipFile) as error:
        raise SetupError(f"The observer in {path} is damaged. Run `handanim mirror train` again.") from error
