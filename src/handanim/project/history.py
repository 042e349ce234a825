"""Undo and redo. Projects never change, so a step only has to remember the state before it."""

from dataclasses import dataclass
from typing import Generic, TypeVar

State = TypeVar("State")
MAX_STEPS = 1000


@dataclass(frozen=True)
class _Step(Generic[State]):
    label: str
    state: State


class History(Generic[State]):
    def __init__(self, state: State) -> None:
        self.state = state
        self._undone: list[_Step[State]] = []
        self._done: list[_Step[State]] = []
        self._gesture: object = None
        self._undone_before_gesture: list[_Step[State]] = []

    def record(self, label: str, state: State, gesture: object = None) -> None:
        """Make `state` current. Successive records with the same `gesture` are one step."""
        if gesture is None or gesture != self._gesture:
            self._done = [*self._done[1 - MAX_STEPS :], _Step(label, self.state)]
            self._undone_before_gesture = self._undone
        self.state = state
        self._gesture = gesture
        self._undone = []

    def abandon(self, gesture: object) -> None:
        """Go back to how things were before this gesture, if it is the latest. It leaves no step."""
        if gesture is not None and gesture == self._gesture:
            self.undo()
            self._undone = self._undone_before_gesture

    def start_of(self, gesture: object) -> State:
        """The state before this gesture began."""
        return self._done[-1].state if gesture is not None and gesture == self._gesture else self.state

    @property
    def undo_label(self) -> str | None:
        return self._done[-1].label if self._done else None

    @property
    def redo_label(self) -> str | None:
        return self._undone[-1].label if self._undone else None

    @property
    def done_labels(self) -> list[str]:
        """Oldest first."""
        return [step.label for step in self._done]

    @property
    def undone_labels(self) -> list[str]:
        """In the order in which they would be redone."""
        return [step.label for step in reversed(self._undone)]

    def go_to(self, done_count: int) -> None:
        """Undo or redo until this many steps are done."""
        for _ in range(len(self._done) - done_count):
            self.undo()
        for _ in range(done_count - len(self._done)):
            self.redo()

    def undo(self) -> None:
        self._move(self._done, self._undone)

    def redo(self) -> None:
        self._move(self._undone, self._done)

    def _move(self, source: list[_Step[State]], target: list[_Step[State]]) -> None:
        if source:
            step = source.pop()
            target.append(_Step(step.label, self.state))
            self.state = step.state
            self._gesture = None
