"""What to show in which order. The same seed gives the same run."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from handanim.capture.cached import open_as_stated
from handanim.capture.source import LAYOUTS
from handanim.capture.stereo import frame_rate, unpack
from handanim.core.arrays import Image, nearest_index
from handanim.core.errors import InputError, unknown_name
from handanim.devices.trigger import DEFAULT_BAUD, SerialTrigger, check_settings
from handanim.formats.tables.table import Table, from_cell, read_table
from handanim.presentation.paradigm import EACH_REPEAT, Paradigm, balanced_orders
from handanim.presentation.scanner import key_name
from handanim.render.stereo import NAME_MARKS, StereoMode
from handanim.stimuli.study.match import TAKE
from handanim.stimuli.variations.recipe import FACTORS

DIM_S = 0.2
RESPONSE_WINDOW_S = 1.5  # a key this soon after a dimming, or after the end of a catch trial, detects it
MOST_TRIALS = 100_000
LARGEST_CLIP_MB = 4000
LAST_STIMULUS_CODE = 250
_DIM_GAPS_S = (2.5, 7.0)
Frames = list[tuple[Image, Image]]
_LONGEST_INTERVAL_S = 3600


@dataclass(frozen=True)
class Protocol:
    seed: int = 0
    repeats: int = 1
    interval_s: tuple[float, float] = (1.0, 2.0)
    """The shortest and longest pause before a stimulus."""
    fixation: bool = True
    photodiode: bool = False
    trigger_port: str | None = None
    trigger_baud: int = DEFAULT_BAUD
    trigger_pulse_ms: float | None = None
    """None is one refresh."""
    scanner_key: str | None = None
    """It marks a volume, and is no response."""
    paradigm: Paradigm = field(default_factory=Paradigm)

    def __post_init__(self) -> None:
        check_settings(self.trigger_baud, self.trigger_pulse_ms)
        if self.scanner_key is not None:
            object.__setattr__(self, "scanner_key", key_name(str(self.scanner_key)))
        if self.paradigm.question and self.scanner_key in self.paradigm.answer_keys:
            raise InputError(f"'{self.scanner_key}' is the scanner's key, so it cannot be an answer's. Choose another.")
        shortest = self.interval_s[0]
        longest = self.interval_s[1]
        in_order = 0 <= shortest <= longest
        if self.seed < 0 or self.repeats < 1 or not in_order or longest >= _LONGEST_INTERVAL_S:
            raise InputError(
                "The seed is at least 0, the repeats at least 1, and the interval runs from shortest to longest."
            )

    def open_trigger(self) -> SerialTrigger | None:
        return SerialTrigger(self.trigger_port, self.trigger_baud, self.trigger_pulse_ms) if self.trigger_port else None


@dataclass(frozen=True)
class Clip:
    path: Path
    name: str
    layout: str
    fps: float
    frames: int
    code: int
    """Its trigger code: its row in the catalog, from 1."""
    levels: tuple[tuple[str, str], ...] = ()

    def load(self) -> Frames:
        with closing(open_as_stated(self.path, self.fps, capture_time=True)) as movie:
            wholes = (movie.read(index) for index in range(len(movie.times)))
            layout = self.layout if self.layout in LAYOUTS else None
            frames = [(unpack(whole, layout, 0), unpack(whole, layout, 1)) for whole in wholes]
            ticks = np.arange(self.frames) / self.fps  # a variable rate is shown by its timestamps
            return [frames[index] for index in nearest_index(movie.times, ticks)]


@dataclass(frozen=True)
class Trial:
    clip: Clip
    interval_s: float
    block: int = 1
    is_catch: bool = False
    """It repeats the trial before it."""


def _catalog_table(folder: Path) -> Table:
    return read_table(folder / "catalog.csv", lambda columns: "stim_file" in columns, "the column stim_file")


def _factor_columns(table: Table) -> list[str]:
    return [column for column in table.columns if column in FACTORS or column == TAKE]


def varied_factors(source: Path) -> list[str]:
    """Those that can form blocks; none, if `source` is no readable catalog."""
    try:
        table = _catalog_table(source)
        return [column for column in _factor_columns(table) if len(set(table.cells(column))) > 1]
    except InputError:
        return []


def read_clips(source: Path, layout: str | None = None) -> list[Clip]:
    """The stimuli of a catalog's folder, or one movie. Every file is opened, so that none fails during the run."""
    if not source.is_dir():
        marked = next((mode.value for mode, mark in NAME_MARKS.items() if source.stem.lower().endswith(mark)), "left")
        return [_clip(source, source.name, layout or marked, None, 1, ())]
    table = _catalog_table(source)
    rates = table.numbers("fps").tolist() if "fps" in table.columns else [np.nan] * len(table.rows)
    clips = []
    for index, (cells, rate) in enumerate(zip(table.rows, rates, strict=True)):
        row = dict(zip(table.columns, cells, strict=False))
        name = row.get("stim_file", "")
        code = index % LAST_STIMULUS_CODE + 1
        if rate < 0:
            raise InputError(f"{table.path} gives {name} a negative fps. Correct it, or leave the cell empty.")
        levels = tuple((column, from_cell(row.get(column, ""))) for column in _factor_columns(table))
        own_layout = layout or row.get("layout") or "side-by-side"
        fps = None if np.isnan(rate) else rate
        clips.append(_clip(source / name, name, own_layout, fps, code, levels))
    if not clips:
        raise InputError(f"{table.path} lists no stimulus.")
    return clips


def _clip(
    path: Path, name: str, layout: str, fps: float | None, code: int, levels: tuple[tuple[str, str], ...]
) -> Clip:
    if layout not in tuple(StereoMode):
        raise unknown_name("layout", layout, StereoMode)
    with closing(open_as_stated(path, fps, capture_time=True)) as movie:
        if movie.cut_off:
            raise InputError(f"{movie.cut_off}. Render it again.")
        rate = fps or frame_rate(movie.times)
        frames = round(float(movie.times[-1]) * rate) + 1
        megabytes = frames * movie.size[0] * movie.size[1] * 3 / 1e6
        if megabytes > LARGEST_CLIP_MB:
            raise InputError(
                f"{path} needs {megabytes:,.0f} MB of memory; the limit is {LARGEST_CLIP_MB:,}. Shorten or shrink it."
            )
        return Clip(path, name, layout, rate, frames, code, levels)


def make_trials(clips: list[Clip], protocol: Protocol) -> list[Trial]:
    """Each repeat shows every stimulus once, and only in a catch trial does one of several follow itself."""
    if len(clips) * protocol.repeats > MOST_TRIALS:
        raise InputError(f"That is more than {MOST_TRIALS:,} trials.")
    paradigm = protocol.paradigm
    seed = protocol.seed if paradigm.subject is None else [protocol.seed, 0, paradigm.subject]
    random = np.random.default_rng(seed)
    trials = []
    for number, block in enumerate(_blocks(clips, protocol, random), 1):
        repeated = _catch_places(len(block), paradigm.catch_fraction, random)
        for place, clip in enumerate(block):
            trials.append(Trial(clip, float(random.uniform(*protocol.interval_s)), number))
            if place in repeated:
                trials.append(Trial(clip, float(random.uniform(*protocol.interval_s)), number, is_catch=True))
    return trials


def _blocks(clips: list[Clip], protocol: Protocol, random: np.random.Generator) -> list[list[Clip]]:
    paradigm = protocol.paradigm
    groups = _groups(clips, paradigm, random) if paradigm.has_factor_blocks else [clips]
    if paradigm.catch_fraction and min(map(len, groups)) == 1 and protocol.repeats > 1:
        raise InputError(
            "A catch trial repeats a stimulus, which nobody can notice in a block that repeats only one. "
            "Give each block at least two stimuli, or use no catch trials."
        )
    blocks = [_shuffled(group, protocol.repeats, random) for group in groups]
    if paradigm.blocks == EACH_REPEAT:
        return [blocks[0][start : start + len(clips)] for start in range(0, len(blocks[0]), len(clips))]
    return blocks


def _groups(clips: list[Clip], paradigm: Paradigm, random: np.random.Generator) -> list[list[Clip]]:
    """The stimuli of each level of the blocks' factor, in this subject's order."""
    factors = dict(clips[0].levels)
    if paradigm.blocks not in factors:
        raise unknown_name("factor for blocks", str(paradigm.blocks), [*factors, EACH_REPEAT])
    by_level: dict[str, list[Clip]] = {}
    for clip in clips:
        by_level.setdefault(dict(clip.levels)[paradigm.blocks], []).append(clip)
    groups = list(by_level.values())
    if paradigm.subject is None:
        return [groups[index] for index in random.permutation(len(groups))]
    orders = balanced_orders(len(groups))
    return [groups[index] for index in orders[(paradigm.subject - 1) % len(orders)]]


def _shuffled(clips: list[Clip], repeats: int, random: np.random.Generator) -> list[Clip]:
    order = list[int]()
    for _ in range(repeats):
        once = random.permutation(len(clips)).tolist()
        order += once[::-1] if order and once[0] == order[-1] else once
    return [clips[index] for index in order]


def _catch_places(trials: int, fraction: float, random: np.random.Generator) -> set[int]:
    """Which of a block's trials are shown again: at least one, if any are asked for."""
    if not fraction:
        return set()
    return set(random.choice(trials, max(round(fraction * trials), 1), replace=False).tolist())


def dimming_gaps(protocol: Protocol) -> Iterator[float]:
    """Seconds from one dimming of the fixation spot to the next, without end."""
    random = np.random.default_rng([protocol.seed, 1])
    while True:
        yield float(random.uniform(*_DIM_GAPS_S))
