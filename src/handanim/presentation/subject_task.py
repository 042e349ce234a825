"""The subject's part in a run: answering questions, ending rests and noticing catch trials."""

from enum import StrEnum
from typing import Any

from handanim.presentation.paradigm import Paradigm
from handanim.presentation.run_log import RunLog
from handanim.presentation.trials import RESPONSE_WINDOW_S, Trial

Event = dict[str, Any]


class Prompt(StrEnum):
    """A screen of words amid the trials. The value is its trial_type in the log."""

    QUESTION = "question"
    REST = "rest"


class SubjectTask:
    """Times are in seconds from the start of the run."""

    def __init__(self, trials: list[Trial], paradigm: Paradigm, log: RunLog) -> None:
        self._trials = trials
        self._paradigm = paradigm
        self._log = log
        self._answer_of_key = paradigm.answer_of_key(trials[-1].block)
        self._prompt: Event | None = None
        self._catch: Event | None = None
        self._figures = dict.fromkeys(("questions", "answered", "catch_trials", "caught"), 0)

    def facts(self, trial: int) -> Event:
        """What each of a trial's events says of it."""
        clip = self._trials[trial].clip
        return {
            "trial": trial + 1,
            "block": self._trials[trial].block,
            "stim_file": clip.name.removeprefix("stimuli/"),  # BIDS counts from inside that folder
            **dict(clip.levels),
        }

    def asks_after(self, trial: int) -> bool:
        return bool(self._paradigm.question) and not self._trials[trial].is_catch

    def rests_after(self, trial: int) -> bool:
        return trial + 1 < len(self._trials) and self._trials[trial + 1].block != self._trials[trial].block

    def begin_prompt(self, prompt: Prompt, trial: int, now: float) -> None:
        facts = self.facts(trial) if prompt is Prompt.QUESTION else {}
        self._prompt = {"onset": now, "trial_type": prompt, **facts}

    def is_prompt_over(self, when: float) -> bool:
        assert self._prompt
        is_question = self._prompt["trial_type"] is Prompt.QUESTION
        limit = self._paradigm.answer_s if is_question else self._paradigm.rest_s
        return "key" in self._prompt or (limit is not None and when - self._prompt["onset"] >= limit)

    def end_prompt(self, now: float) -> None:
        if self._prompt:
            self._log.event(**self._prompt, duration=now - self._prompt["onset"])
            self._figures["questions"] += self._prompt["trial_type"] is Prompt.QUESTION
            self._figures["answered"] += "response" in self._prompt
        self._prompt = None

    def begin_stimulus(self, trial: int, now: float) -> None:
        self._end_catch()
        if self._trials[trial].is_catch:
            self._catch = {"onset": now, "trial_type": "catch"}

    def end_stimulus(self, event: Event) -> None:
        """A catch trial is logged later, when its key can no longer come."""
        if self._catch:
            self._catch = event | self._catch
        else:
            self._log.event(**event)

    def awaits_catch_key(self, now: float) -> bool:
        if not self._catch or now < self._catch["onset"]:
            return False
        return now <= self._catch["onset"] + self._catch.get("duration", float("inf")) + RESPONSE_WINDOW_S

    def _end_catch(self) -> None:
        if self._catch:
            self._log.event(**self._catch)
            self._figures["catch_trials"] += 1
            self._figures["caught"] += "response_time" in self._catch
        self._catch = None

    def is_answer_key(self, key: str) -> bool:
        return key in self._answer_of_key

    def respond(self, now: float, key: str) -> None:
        if self._catch and self.awaits_catch_key(now) and not self.is_answer_key(key):
            self._catch.setdefault("response_time", now - self._catch["onset"])
            self._catch.setdefault("key", key)
        prompt = self._prompt
        if not prompt or "key" in prompt:
            return
        elapsed = now - prompt["onset"]  # negative for a key that is handled after a flip that it preceded
        if prompt["trial_type"] is Prompt.QUESTION:
            if elapsed >= 0 and self.is_answer_key(key):
                prompt |= {"key": key, "response": self._answer_of_key[key], "response_time": elapsed}
        elif self._paradigm.rest_s is None and elapsed > RESPONSE_WINDOW_S:  # an earlier key is the last trial's
            prompt["key"] = key

    def close(self, now: float) -> dict[str, Any]:
        """Log what is still open, and return the figures."""
        self.end_prompt(now)
        self._end_catch()
        return {**self._figures, "answer_of_key": self._answer_of_key}
