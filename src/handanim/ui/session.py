"""What all docks share: the open project with its history, the playhead, the selections and the jobs."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from PySide6.QtCore import QObject, QSettings, Signal

from handanim.anatomy.skeleton import Pose
from handanim.core.errors import HandanimError
from handanim.core.progress import Progress
from handanim.editing import key_edits
from handanim.keyframe.curve import Curve
from handanim.project.document import Project
from handanim.project.file.autosave import state_folder
from handanim.project.history import History
from handanim.project.markers import Marker
from handanim.ui.frame_loader import FrameLoader
from handanim.ui.jobs import Jobs
from handanim.ui.timeline.playhead import Playhead

COMPLETING = "Find the objects, the outline and the skin"
_QUEUE = "Editing"


def user_settings() -> QSettings:
    return QSettings(str(state_folder() / "settings.ini"), QSettings.Format.IniFormat)


@dataclass(frozen=True, eq=False)
class State:
    project: Project
    """With its hands in their true order."""
    draft: tuple[int, Pose] | None = None
    """A frame, and a pose for it that is not keyed yet."""
    draft_hand: int = 0


def _with_first(project: Project, hand: int) -> Project:
    """Doing it again restores the order."""
    return project.hands_exchanged if hand else project


class Session(QObject):
    """Use it on the UI thread only. A job takes the immutable project with it, and its callback makes the edit."""

    opened = Signal()
    """Another project took the place of the last."""
    changed = Signal()
    """The project, the draft pose or the saved state changed."""
    retimed = Signal()
    """The take has other frames now."""
    selected = Signal()
    """The selected keys, marker, object or grasp changed, or an editing mode."""
    said = Signal(str)
    failed = Signal(str, str)

    def __init__(self, project: Project, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.settings = user_settings()
        self.playhead = Playhead(self)
        self.loader = FrameLoader(self)
        self.jobs = Jobs(self)
        self.auto_key = True
        self.constrained = False
        self.blend_frames = 0
        self.clipboard: key_edits.Clipboard = {}
        self.playhead.moved.connect(self._load_frame)
        self.playhead.changed.connect(self._load_frame)
        self.changed.connect(self._load_frame)
        self.loader.budget_mb = float(str(self.settings.value("memory_mb", self.loader.budget_mb)))
        self.guest_playhead: Playhead | None = None
        self.previewed = project
        """What the last preview of a stimulus was made from. Its design may be out of date."""
        self.footage_offered: tuple[Path, ...] = ()
        """A recording that the Capture dock hands to the Calibration dock."""
        self.jobs.failed.connect(self.failed)
        self.open(project, None, "Untitled")

    def open(self, project: Project, path: Path | None, name: str = "", unsaved: bool = False) -> None:
        self.history = History(State(project))
        self.active_hand = 0
        """An index into the document's hands."""
        self.jobs.cancel(_QUEUE)
        self.jobs.cancel(COMPLETING)
        self._queued: list[tuple[str, Callable[[Project], Project], int]] = []
        self.path = path
        self.name = path.name if path else name
        self._saved = None if unsaved else project
        self.keys: key_edits.Selection = {}
        self._marker_name = project.markers[0].name if project.markers else ""
        self.new_notes: list[str] = []
        """Those that the last job added to the project."""
        self._object_index = 0
        self._grasp_index = 0
        self._objects = project.objects
        self.playhead.reset(project.times)
        for signal in (self.opened, self.retimed, self.changed, self.selected, self.playhead.moved):
            signal.emit()

    def close(self) -> None:
        self.playhead.run(0.0)
        self.jobs.close()
        self.loader.close()

    @property
    def document(self) -> Project:
        """The project as it is saved, and as stimuli are made from it, whichever hand is active."""
        return self.history.state.project

    @property
    def project(self) -> Project:
        """The document with the active hand first, which is how editors get it and give it back."""
        return _with_first(self.document, self.active_hand)

    def select_hand(self, index: int) -> None:
        if index == self.active_hand or index not in range(len(self.document.hands)):
            return
        self.active_hand = index
        self.keys = {}
        own = [number for number, grasp in enumerate(self.document.grasps) if grasp.hand == index]
        if own and self._grasp_index not in own:
            self.select_grasp(own[0])
        self.changed.emit()
        self.selected.emit()
        self.said.emit(f"You are editing the {self.project.hand.side} hand.")

    def select_other_hand(self) -> None:
        self.select_hand(1 - self.active_hand)

    @property
    def modified(self) -> bool:
        return self.document is not self._saved

    @property
    def folder(self) -> Path:
        """The project's, or the user's while it has no file."""
        return self.path.parent if self.path else Path.home()

    def beside(self, ending: str) -> Path:
        """A name for a file that is made from the project."""
        return self.folder / f"{self.path.stem if self.path else self.name}{ending}"

    def mark_saved(self, path: Path) -> None:
        self.path = path
        self.name = path.name
        self._saved = self.document
        self.changed.emit()

    def draft_at(self, frame: int) -> Pose | None:
        state = self.history.state
        is_here = state.draft and state.draft[0] == frame and state.draft_hand == self.active_hand
        return state.draft[1] if state.draft and is_here else None

    @property
    def pose(self) -> Pose:
        """At the playhead, keyed or not."""
        return self.draft_at(self.playhead.frame) or self.project.pose(self.playhead.time)

    def edit(self, label: str, change: Callable[[Project], Project], gesture: object = None) -> bool:
        """Make one undoable edit, and say whether it worked.

        Within a `gesture`, each change applies to the project as it was when the gesture began.
        """
        before = self.history.start_of(gesture)
        try:
            project = change(_with_first(before.project, self.active_hand))
        except HandanimError as error:
            self.failed.emit(str(error), "")
            return False
        if project is not self.project:
            self._record_edit(label, _with_first(project, self.active_hand), gesture)
        return True

    def preview(self, label: str, change: Callable[[Project], Project], gesture: object) -> None:
        """As `edit`, but a gesture that has come back to no change leaves no step."""
        self.history.abandon(gesture)
        before = self.history.state
        self.edit(label, change, gesture)
        if self.history.state is before:
            self._announce()

    def abandon(self, gesture: object) -> None:
        self.history.abandon(gesture)
        self._announce()

    def _record_edit(self, label: str, document: Project, gesture: object = None) -> None:
        """A draft pose lasts while its hand's keys stay as they are."""
        before = self.history.start_of(gesture)
        hand = before.draft_hand
        keeps_draft = document.hands[hand].animation is before.project.hands[hand].animation
        self._record(label, State(document, before.draft, hand) if keeps_draft else State(document), gesture)

    def edit_later(self, label: str, change: Callable[[Project, Progress], Project]) -> None:
        """Make a slow edit in the background. It is dropped if the project changes meanwhile."""
        project = self.project
        self.jobs.start(label, partial(change, project), partial(self.take_result, label, project))

    def complete_later(self, complete: Callable[[Project, Progress], Project]) -> None:
        """Finish a new take in the background, while it can be played. After an edit, that begins again."""
        begun_on = self.document

        def finish(result: Project) -> None:
            if self.document is begun_on:
                self.take_result(COMPLETING, begun_on, result)
            else:
                self.complete_later(complete)

        self.jobs.start(COMPLETING, partial(complete, begun_on), finish)

    def take_result(self, label: str, begun_on: Project, result: Project) -> None:
        """Make a job's result an edit, and say what it found doubtful."""
        is_exchanged = begun_on is not self.document  # the active hand may be another by now
        if is_exchanged and begun_on is not self.document.hands_exchanged:
            self.failed.emit(f"'{label}' was not applied, because the project changed while it ran. Run it again.", "")
            return
        self.new_notes = [note for note in result.notes if note not in begun_on.notes]
        if result is not begun_on:
            self._record_edit(label, result.hands_exchanged if is_exchanged else result)
        if self.new_notes:
            self.said.emit(" ".join(self.new_notes))

    def edit_in_turn(self, label: str, change: Callable[[Project], Project]) -> None:
        """Make a brief edit in the background. Those that come in quick succession are all made, in order."""
        waiting = self._queued if self.editing else []  # a failure ends the queue
        self._queued = [*waiting, (label, change, self.active_hand)]
        if not waiting:
            self._edit_next()

    @property
    def editing(self) -> bool:
        return _QUEUE in self.jobs.running

    def _edit_next(self) -> None:
        if not self._queued:
            return
        label, change, hand = self._queued[0]
        document = self.document
        project = _with_first(document, hand)

        def finish(result: Project) -> None:
            if self.document is document:  # otherwise it is made again, on the project as it is now
                del self._queued[0]
                if result is not project:
                    self._record_edit(label, _with_first(result, hand))
            self._edit_next()

        self.jobs.start(_QUEUE, lambda _: change(project), finish, quiet=True)

    def write_later(self, path: Path, write: Callable[[Progress], object]) -> None:
        """Write a file in the background. If `write` returns a list, that holds warnings."""

        def written(result: object) -> None:
            self.said.emit(" ".join([f"Wrote {path}.", *(result if isinstance(result, list) else ())]))

        self.jobs.start(f"Writing {path.name}", write, written)

    def set_pose(self, label: str, pose: Pose, gesture: object = None) -> None:
        """Pose the hand at the playhead: as keys if keying is automatic, else as a draft."""
        self.playhead.run(0.0)
        document = self.history.start_of(gesture).project
        if self.auto_key:
            self._record(label, State(self._keyed(document, pose, only_changed=True)), gesture)
        else:
            self._record(label, State(document, (self.playhead.frame, pose), self.active_hand), gesture)

    def set_key(self) -> None:
        self._record("Set key", State(self._keyed(self.document, self.pose, only_changed=False)), None)
        self.said.emit(f"Key set at frame {self.project.frames[self.playhead.frame]}.")

    def undo(self) -> None:
        self._travel(self.history.undo)

    def redo(self) -> None:
        self._travel(self.history.redo)

    def go_to_step(self, done_count: int) -> None:
        self._travel(partial(self.history.go_to, done_count))

    def select_keys(self, keys: key_edits.Selection) -> None:
        self.keys = keys
        self.selected.emit()

    @property
    def marker(self) -> Marker | None:
        return next((marker for marker in self.project.markers if marker.name == self._marker_name), None)

    def select_marker(self, name: str) -> None:
        self._marker_name = name
        self.selected.emit()

    @property
    def object_index(self) -> int | None:
        """Of the selected object. If there are any, one is selected."""
        count = len(self.project.objects)
        return min(self._object_index, count - 1) if count else None

    @property
    def grasp_index(self) -> int | None:
        count = len(self.project.grasps)
        return min(self._grasp_index, count - 1) if count else None

    @property
    def channel_groups(self) -> dict[str, list[str]]:
        """The channels whose keys are shown: the selected object's and the hand's."""
        return key_edits.shown_groups(self.project, self.object_index)

    @property
    def curves(self) -> dict[str, Curve]:
        """Of the channels that are shown."""
        curves = key_edits.all_curves(self.project)
        return {name: curves[name] for names in self.channel_groups.values() for name in names if name in curves}

    def select_object(self, index: int) -> None:
        """Keys that are no longer shown are no longer selected."""
        self._object_index = index
        self.select_keys({name: times for name, times in self.keys.items() if name in self.curves})

    def select_grasp(self, index: int) -> None:
        """And its object."""
        self._grasp_index = index
        taken = self.project.grasps[index].object
        self.select_object(self._object_index if taken is None else taken)

    def set_modes(self, *, auto_key: bool | None = None, constrained: bool | None = None) -> None:
        self.auto_key = self.auto_key if auto_key is None else auto_key
        self.constrained = self.constrained if constrained is None else constrained
        self.selected.emit()

    def set_memory(self, budget_mb: float, scale: float | None) -> None:
        self.loader.budget_mb = budget_mb
        self.loader.scale = scale
        self.settings.setValue("memory_mb", budget_mb)
        self._load_frame()

    @property
    def shown_frame(self) -> int:
        """The frame whose pictures have arrived, which may trail the playhead."""
        pictures = self.loader.pictures
        return (
            self.playhead.frame
            if pictures is None
            else min(int(np.searchsorted(self.project.frames, pictures.number)), self.playhead.last)
        )

    def _keyed(self, document: Project, pose: Pose, only_changed: bool) -> Project:
        project = _with_first(document, self.active_hand)
        keyed = key_edits.key_pose(project, self.playhead.time, pose, only_changed, self.blend_frames / project.fps)
        return document if keyed is project else _with_first(keyed, self.active_hand)

    def _record(self, label: str, state: State, gesture: object) -> None:
        self.history.record(label, state, gesture)
        self._announce()

    def _travel(self, step: Callable[[], None]) -> None:
        step()
        self._announce()
        draft = self.history.state.draft
        if draft:
            self.select_hand(self.history.state.draft_hand)
            self.playhead.seek(draft[0])

    def _follow_selected_object(self) -> None:
        """A new object is selected. Otherwise the selection stays on its object, which may have another number."""
        objects = self.project.objects
        known = {thing.name for thing in self._objects}
        new = [thing for thing in objects if thing.name not in known and len(objects) > len(self._objects)]
        kept = [thing for index, thing in enumerate(self._objects) if index == self._object_index and thing in objects]
        if new or kept:
            self._object_index = objects.index([*new, *kept][0])
        self._objects = objects

    def _announce(self) -> None:
        self._follow_selected_object()
        if self.project.times is not self.playhead.times:
            self.playhead.reset(self.project.times, int(self.project.frame_at(self.playhead.time)))
            self.retimed.emit()
        self.changed.emit()

    def _load_frame(self) -> None:
        frames = self.project.frames
        self.loader.request(
            self.project.footage,
            (int(frames[0]), int(frames[-1])),
            int(frames[self.playhead.frame]),
            bool(self.playhead.rate),
        )
