"""Rendering one stimulus of a catalog, here or on another computer."""

import hashlib
import json
import re
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from functools import cached_property, lru_cache
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from handanim.capture.playback import EYES_MIX
from handanim.capture.writer import write_frames, write_picture
from handanim.core.arrays import Image
from handanim.core.errors import HandanimError
from handanim.core.files import atomic_write
from handanim.core.opencv import cv2
from handanim.formats.motion.landmark_table import coordinate_columns, write_landmark_table
from handanim.kinematics.events import EVENTS
from handanim.observer import training
from handanim.project.depth import DEPTH_COLUMN, ESTIMATED
from handanim.project.document import Project
from handanim.project.file import storage
from handanim.project.hands import seen_columns
from handanim.project.object_columns import object_columns
from handanim.project.reaches import reach_columns
from handanim.project.viewpoint import CAMERAS, VIEWPOINTS
from handanim.render.stereo import NAME_MARKS, StereoMode
from handanim.scene.viewpoints import saved_viewpoint
from handanim.stimuli.catalog.design import Output
from handanim.stimuli.catalog.drawings import Drawings
from handanim.stimuli.catalog.frames import StimulusFrames
from handanim.stimuli.catalog.photometry import Photometer, matching_table
from handanim.stimuli.catalog.records import Record, TakeFingerprints, checksum_of, is_as_recorded, read_record, size_of
from handanim.stimuli.catalog.releases import FIRST_VERSION, Release
from handanim.stimuli.study.match import TAKE
from handanim.stimuli.study.study_take import StudyTake
from handanim.stimuli.variations.levels import READABLE
from handanim.stimuli.variations.recipe import (
    AUTO,
    FACTORS,
    FRAME_CHOICES,
    RECORDED,
    STOCK_SKIN,
    Recipe,
    as_data,
    as_text,
)
from handanim.stimuli.variations.stimulus import Stimulus, make_stimulus

_ENDINGS = {"h264": ".mp4", "h264-420": ".mp4", "lossless": ".mkv", "png": ""}
_MEASURES_VERSION = 2  # raise it when a definition changes, and kept stimuli are measured again
_FROM_PICTURES = ("luminance", "motion_energy", "size_on_screen")
_LUMINANCE_SAMPLES = 16
_THUMBNAIL_WIDTH = 320


def _digest(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()


def _recipe_data(recipe: Recipe) -> Record:
    def content(name: str) -> str:
        return hashlib.sha256(Path(name).read_bytes()).hexdigest() if Path(name).is_file() else name

    return {name: as_data(value) for name, value in recipe.with_files(content).changes.items()}


def _settings(recipe: Recipe, output: Record) -> list[object]:
    """All but the take that decides what a stimulus shows."""
    # Another training may find another moment.
    model = [training.load().digest] if READABLE in (recipe.cut, recipe.still) else []
    return [_recipe_data(recipe), output, *model]


def shows_take(record: Record, take: TakeFingerprints) -> bool:
    if "take_fingerprint" in record:
        return bool(record["take_fingerprint"] == take.portable)
    try:  # the first release kept one fingerprint, of the take and the settings together
        defaults = {name: as_data(factor.default) for name, factor in FACTORS.items()} | {"skin": STOCK_SKIN}
        recipe = Recipe.of({name: level for name, level in record["recipe"].items() if level != defaults.get(name)})
        return bool(record["fingerprint"] == _digest(FIRST_VERSION, take.zipped, *_settings(recipe, record["render"])))
    except HandanimError:
        return False


@lru_cache(maxsize=2)
def _project_of(content: bytes, folder: Path) -> Project:
    return storage.from_bytes(content, folder)


@dataclass(frozen=True)
class Job:
    """Plain data, so that it can be sent to a cluster."""

    project: bytes
    take: TakeFingerprints
    recipe: Recipe
    output: Output
    folder: Path
    matched_to: str | None = None
    """The name of the stimulus whose luminance set the level of `output`."""
    usual_skin: str = STOCK_SKIN
    """The take's default, which shows in neither a name nor a fingerprint."""
    later_skin: str = ""
    """The fingerprint of a skin that a format 1 project got later, which `take` leaves out."""
    study: StudyTake | None = None
    """In a study, this stands in for `project`, which is then empty."""

    def level(self, column: str) -> Any:
        """Of one of the design's columns."""
        return self.study.name if self.study and column == TAKE else getattr(self.recipe, column)

    @cached_property
    def _changed(self) -> Recipe:
        return replace(self.recipe, skin=AUTO) if self.recipe.skin == self.usual_skin else self.recipe

    @cached_property
    def _all_settings(self) -> list[object]:
        skin = [self.later_skin] if self.later_skin and self.recipe.skin == RECORDED else []
        return [*_settings(self._changed, asdict(self.output)), *skin, *(self.study.settings if self.study else [])]

    @cached_property
    def name(self) -> str:
        return self.name_in(self.study.name) if self.study else self.name_in()

    def name_in(self, *take: str) -> str:
        """From its take in a study and the changed factors alone, so that it stays the same when the design grows."""
        changes = replace(self._changed, snap=False).with_files(lambda name: Path(name).stem).changes
        words = [
            as_text(value) if name in ("effector", "profile", "view") else f"{name} {as_text(value)}"
            for name, value in changes.items()
        ]
        slug = re.sub(r"[^a-z0-9.]+", "-", re.sub(r"-(?=\d)", "minus", " ".join([*take, *words]).lower())).strip("-.")
        return f"{slug[:60] or 'recorded'}-{_digest(_recipe_data(self._changed), *take)[:6]}"

    @cached_property
    def fingerprint(self) -> str:
        """As the first release made it, whichever is running: an update must not render a study's stimuli again."""
        return _digest(FIRST_VERSION, self.take.zipped, *self._all_settings, *self.viewpoint)

    @cached_property
    def portable_fingerprint(self) -> str:
        """The same on every operating system."""
        return _digest(self.take.portable, *self._all_settings, *self.viewpoint)

    @property
    def viewpoint(self) -> list[list[float]]:
        """The eye and the target, if the view is one that the user saved."""
        if self.recipe.view in (*VIEWPOINTS, CAMERAS):
            return []
        if self.study:
            return [list(point) for point in self.study.saved_view.as_saved] if self.study.saved_view else []
        saved = saved_viewpoint(_project_of(self.project, self.folder), self.recipe.view)
        return [saved.eye.tolist(), saved.target.tolist()] if saved else []

    @property
    def files(self) -> dict[str, str]:
        return self.files_named(self.name)

    def files_named(self, name: str) -> dict[str, str]:
        movie = name + NAME_MARKS.get(StereoMode(self.output.layout), "") + _ENDINGS[self.output.format]
        details = {"landmarks_file": ".csv", "thumbnail_file": ".jpg", "recipe_file": ".json"}
        return {
            "stim_file": f"stimuli/{movie}",
            **{column: f"details/{name}{ending}" for column, ending in details.items()},
        }

    def stimulus(self) -> Stimulus:
        if self.study:
            return self.study.stimulus(self.recipe, self.output.fps)
        return make_stimulus(_project_of(self.project, self.folder), self.recipe, self.output.fps)

    def earlier_record(self) -> Record | None:
        """Of whatever lies under this stimulus's name."""
        return read_record(self.folder / self.files["recipe_file"])

    def finished(self) -> Record | None:
        """What an earlier run recorded, if its files are whole and were made from the same inputs."""
        record = self.earlier_record()
        if record is None:
            return None
        with suppress(OSError, KeyError):
            job = self
            if self.output.match_luminance is True:  # the level is not worked out yet; any will do for a listing
                job = replace(
                    self, output=replace(self.output, match_luminance=record["render"]["match_luminance"] or True)
                )
            has_same_inputs = (
                record["fingerprint"] == job.fingerprint
                or record.get("portable_fingerprint") == job.portable_fingerprint
            )
            movie = self.folder / self.files["stim_file"]
            if has_same_inputs and record["bytes"] == self.file_sizes() and is_as_recorded(movie, record):
                return record
        return None

    def file_sizes(self) -> list[int]:
        return [size_of(self.folder / name) for column, name in self.files.items() if column != "recipe_file"]

    def drawings(self, wanted: Counter[Hashable] | None = None) -> Drawings:
        return Drawings(StereoMode(self.output.layout), self.folder, wanted or Counter())


def luminance_samples(shown_frames: StimulusFrames, drawings: Drawings) -> Iterator[Image]:
    frames = (np.arange(_LUMINANCE_SAMPLES) + 0.5) * len(shown_frames.stimulus.clock) / _LUMINANCE_SAMPLES
    return (drawings.picture(shown_frames, frame) for frame in frames.astype(int).tolist())


def sharing_groups(jobs: Iterable[Job]) -> list[list[Job]]:
    """The jobs of a group show moments of one and the same scene."""
    groups: dict[Job, list[Job]] = {}
    for job in jobs:
        groups.setdefault(replace(job, recipe=job.recipe.without(*FRAME_CHOICES)), []).append(job)
    return list(groups.values())


def render_group(jobs: Sequence[Job], tick: Callable[[], object] = lambda: None) -> list[Record]:
    """Render one of `sharing_groups`. Each stimulus is finished before the next begins, so a kill loses only one."""
    wanted = Counter[Hashable]()
    lengths = dict.fromkeys(jobs, 0)
    for job in jobs if len(jobs) > 1 else ():
        moments = _moments(job)
        wanted.update(moments)
        lengths[job] = len(moments)
    # The longest draws all that its cuts show, so they need not even build their scenes.
    longest_first = sorted(jobs, key=lambda job: -lengths[job])
    with jobs[0].drawings(wanted) as drawings:
        records = {job: _render(job, drawings, tick) for job in longest_first}
    return [records[job] for job in jobs]


def _moments(job: Job) -> list[Hashable]:
    """Of each run of equal frames."""
    with StimulusFrames(job.stimulus(), job.output.optics) as shown_frames:
        moments = map(shown_frames.moment, range(len(shown_frames.stimulus.clock)))
        return [moment for moment, _ in groupby(moments)]


def _render(job: Job, drawings: Drawings, tick: Callable[[], object]) -> Record:
    """Write the stimulus's files. Its record comes last, so a stimulus that was interrupted has none."""
    stimulus = job.stimulus()
    output = job.output
    photometer = Photometer()
    digest = hashlib.sha256()
    paths = {column: job.folder / name for column, name in job.files.items()}
    paths["recipe_file"].unlink(missing_ok=True)
    with StimulusFrames(stimulus, output.optics) as shown_frames:
        table = (
            matching_table(luminance_samples(shown_frames, drawings), output.match_luminance)
            if output.match_luminance
            else None
        )

        def measured() -> Iterator[Image]:
            for frame in range(len(stimulus.clock)):
                tick()
                picture = drawings.picture(shown_frames, frame)
                picture = picture if table is None else np.asarray(cv2.LUT(picture, table), dtype=np.uint8)
                photometer.add(picture)
                digest.update(picture.data)
                yield picture

        write_frames(
            paths["stim_file"], measured(), output.fps, output.format, sharp_colour=StereoMode(output.layout).is_mixed
        )
        write_picture(paths["thumbnail_file"], _thumbnail(shown_frames, drawings))
        size_on_screen = drawings.size_on_screen(shown_frames)
        warnings = shown_frames.warnings()
    if EYES_MIX in output.warnings:  # unlike the warning about players, it bears on what the subject sees
        warnings = [*warnings, EYES_MIX]
    record = {
        "recipe": {name: as_data(getattr(job.recipe, name)) for name in FACTORS},
        "render": asdict(output),
        "measures": photometer.measures(output.fps) | {"size_on_screen": size_on_screen},
        "warnings": warnings,
        "synthetic_take": stimulus.base.synthetic,
        "depth_is_estimated": stimulus.base.depth_is_estimated,
        "frames_sha256": digest.hexdigest(),
        "fingerprint": job.fingerprint,
        "portable_fingerprint": job.portable_fingerprint,
        "take_fingerprint": job.take.portable,
        "viewpoint": job.viewpoint,
        "matched_to": job.matched_to,
        "usual_skin": job.usual_skin,
        **({"study": job.study.as_record()} if job.study else {}),
        "stim_sha256": checksum_of(paths["stim_file"]),
        **Release.running().as_record(),
    }
    return _write_measures(job, stimulus, record)


def with_current_measures(job: Job, record: Record) -> Record:
    """A stimulus that was measured by older definitions is measured again. Its movie stays."""
    return (
        record if record.get("measures_version") == _MEASURES_VERSION else _write_measures(job, job.stimulus(), record)
    )


def _write_measures(job: Job, stimulus: Stimulus, rendered: Record) -> Record:
    """Write the landmark table, and then the record with all that needs no picture."""
    measures = (
        _timing(stimulus) | stimulus.measures() | {name: rendered["measures"].get(name) for name in _FROM_PICTURES}
    )
    if len(stimulus.sides) > 1:
        measures["measured_hand"] = stimulus.sides[0]
    _write_landmarks(job.folder / job.files["landmarks_file"], stimulus)
    record = rendered | {
        "measures": measures,
        "measures_version": _MEASURES_VERSION,
        "doubts": stimulus.doubts(),
        "guessed": stimulus.guessed,
        "bytes": job.file_sizes(),
    }
    with atomic_write(job.folder / job.files["recipe_file"]) as temporary:
        temporary.write_text(json.dumps(record, indent=1) + "\n", encoding="utf-8")
    return record


def _write_landmarks(path: Path, stimulus: Stimulus) -> None:
    extra = seen_columns(stimulus.digits_seen()) | object_columns(stimulus.object_paths())
    extra |= reach_columns(stimulus.times, stimulus.reaches_in_frames())
    if stimulus.base.depth_is_estimated:
        extra[DEPTH_COLUMN] = [ESTIMATED] * len(stimulus.times)
    extra["cutoff_hz"] = [f"{stimulus.measurement.cutoff_hz:.4g}"] * len(stimulus.times)
    if len(stimulus.sides) > 1:
        side = stimulus.sides[1]
        extra |= coordinate_columns(stimulus.landmarks(side), f"{side}_")
    write_landmark_table(path, np.arange(len(stimulus.times)), stimulus.times, stimulus.landmarks(), extra)


def _thumbnail(shown_frames: StimulusFrames, drawings: Drawings) -> Image:
    stimulus = shown_frames.stimulus
    moment = stimulus.events.get("peak_aperture", 0.7 * stimulus.times[-1])
    picture = drawings.left_eye(shown_frames, round(moment * stimulus.clock.fps))
    shrink = min(_THUMBNAIL_WIDTH / picture.shape[1], 1.0)
    return np.asarray(cv2.resize(picture, None, fx=shrink, fy=shrink, interpolation=cv2.INTER_AREA))


def _timing(stimulus: Stimulus) -> Record:
    count = len(stimulus.times)
    fps = stimulus.clock.fps
    events = stimulus.events
    frames = {f"{name}_frame": round(events[name] * fps) if name in events else None for name in EVENTS}
    return {"frames": count, "fps": fps, "duration_s": count / fps, **frames}
