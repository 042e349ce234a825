"""Blocks, counterbalancing, catch trials and questions, on a simulated 60 Hz display."""

import csv
import json
from collections import Counter
from itertools import pairwise, permutations, product
from pathlib import Path

import pytest

from handanim.core.errors import InputError
from handanim.presentation.paradigm import Paradigm
from handanim.presentation.run import CATCH_CODE, Presentation
from handanim.presentation.run_log import RunLog
from handanim.presentation.subject_task import Prompt
from handanim.presentation.trials import Clip, Protocol, make_trials


def clips_of(takes, each=2):
    levels = enumerate(product(range(takes), range(each)), 1)
    return [Clip(Path(), f"{code}.mp4", "left", 30.0, 15, code, (("take", f"t{take}"),)) for code, (take, _) in levels]


def take_of(trial):
    return trial.clip.levels[0][1]


def run(folder, paradigm, subject, repeats=1, until=20_000):
    """`subject` gives a key or None, from the screen, its trial and the refreshes since either began."""
    protocol = Protocol(1, repeats, (0.5, 0.5), paradigm=paradigm)
    trials = make_trials(clips_of(2), protocol)
    log = RunLog(folder, ["take"], paradigm)
    codes = []
    presentation = Presentation(trials, protocol, 60.0, 0.0, log, lambda trial: True, codes.append)
    ages = Counter()
    for refresh in range(until):
        screen = presentation.screen
        presentation.flipped(refresh / 60)
        phase = (screen.trial, screen.patch, screen.prompt)
        key = subject(screen, trials[min(screen.trial, len(trials) - 1)], ages[phase])
        ages[phase] += 1
        if key:
            presentation.respond(refresh / 60, key)
        if presentation.finished:
            break
    report = presentation.close()
    log.close()
    events = {}
    for event in csv.DictReader((folder / "events.tsv").read_text().splitlines(), delimiter="\t"):
        events.setdefault(event["trial_type"], []).append(event)
    return report, events, codes


def test_a_released_call_keeps_its_order_and_pauses():
    trials = make_trials(clips_of(2), Protocol(7, 3))
    assert [trial.clip.code for trial in trials] == [1, 3, 2, 4, 1, 3, 2, 4, 1, 4, 2, 3]
    assert trials[-1].interval_s == pytest.approx(1.99550028)  # as the first release gave them


@pytest.mark.parametrize("count", [2, 3, 4, 5, 6, 7])
def test_subjects_balance_places_successions_and_sides(count):
    cycle = count * (2 if count % 2 else 1)
    orders = []
    sides = []
    for subject in range(1, 2 * cycle + 1):
        paradigm = Paradigm(subject, "take", question="Which?")
        trials = make_trials(clips_of(count), Protocol(repeats=2, paradigm=paradigm))
        assert Counter(trial.clip.code for trial in trials) == dict.fromkeys(range(1, 2 * count + 1), 2)
        orders.append(tuple(take for _, take in dict.fromkeys((trial.block, take_of(trial)) for trial in trials)))
        sides.append(paradigm.answer_of_key(count)["f"])
    takes = sorted(orders[0])
    places = Counter(pair for order in orders[:cycle] for pair in enumerate(order))
    successions = Counter(pair for order in orders[:cycle] for pair in pairwise(order))
    assert places == dict.fromkeys(product(range(count), takes), cycle // count)
    assert successions == dict.fromkeys(permutations(takes, 2), cycle // count)
    assert sides[:cycle].count("Yes") == cycle / 2
    assert Counter(zip(orders, sides, strict=True)) == dict.fromkeys(product(orders, ("Yes", "No")), 1)


def test_a_question_logs_its_answer_and_time_and_hides_the_spot(tmp_path):
    def subject(screen, trial, age):
        if screen.prompt is Prompt.QUESTION and screen.trial:
            return "x" if (screen.trial, age) == (1, 10) else {30: "f"}.get(age)
        return "j" if screen.patch and age == 20 else None  # too early

    paradigm = Paradigm(2, question="Which?", answers=("=small", "large"), answer_keys=("j", "F"), answer_s=2)
    report, events, _ = run(tmp_path, paradigm, subject, repeats=6)
    missed, *answered = events["question"]
    assert (missed["response"], missed["response_time"], missed["duration"]) == ("n/a", "n/a", "2.0000")
    assert {(event["response"], event["response_time"]) for event in answered} == {("'=small", "0.5000")}
    assert (report["questions"], report["answered"], report["detected"]) == (24, 23, 0)
    for question, stimulus in zip(events["question"], events["stimulus"], strict=True):
        assert float(question["onset"]) == pytest.approx(float(stimulus["onset"]) + 0.5, abs=2e-4)
        assert (question["stim_file"], question["take"]) == (stimulus["stim_file"], stimulus["take"])
        start = float(question["onset"])
        assert not any(
            0 <= float(dim["onset"]) - start < float(question["duration"]) - 1e-3 for dim in events["dimming"]
        )
    assert "Which?" in json.loads((tmp_path / "events.json").read_text())["response"]["Description"]


@pytest.mark.parametrize(("rest_s", "lasts"), [(None, 122 / 60), (3, 3.0)])
def test_a_rest_ends_at_its_time_or_at_a_key_that_is_meant(tmp_path, rest_s, lasts):
    def subject(screen, trial, age):
        return "space" if screen.prompt and age in (5, 120) else None

    _, events, _ = run(tmp_path, Paradigm(2, "take", rest_s), subject)
    (rest,) = events["rest"]
    assert float(rest["duration"]) == pytest.approx(lasts, abs=1e-3)
    assert [event["block"] + event["take"] for event in events["stimulus"]] == ["1t1", "1t1", "2t0", "2t0"]
    assert float(events["stimulus"][2]["onset"]) == pytest.approx(float(rest["onset"]) + lasts + 0.5, abs=1e-3)


def test_catch_trials_are_added_and_scored(tmp_path):
    def subject(screen, trial, age):
        return "space" if screen.patch and trial.is_catch and trial.block == 1 and age == 12 else None

    report, events, codes = run(tmp_path, Paradigm(blocks="repeat", rest_s=1, catch_fraction=0.5), subject, repeats=2)
    shown = {int(event["trial"]): event["stim_file"] for event in events["stimulus"]}
    assert set(Counter(shown.values()).values()) == {2}
    assert all(event["stim_file"] == shown[int(event["trial"]) - 1] for event in events["catch"])
    assert [event["response_time"] for event in events["catch"]] == ["0.2000", "0.2000", "n/a", "n/a"]
    assert (report["catch_trials"], report["caught"], codes.count(CATCH_CODE)) == (4, 2, 4)


def test_a_run_that_is_aborted_at_a_question_logs_it(tmp_path):
    report, events, _ = run(tmp_path, Paradigm(question="Which?"), lambda *_: None, until=200)
    assert (report["completed"], len(events["question"]), report["answered"]) == (False, 1, 0)


@pytest.mark.parametrize(
    "bad",
    [
        {"subject": 0},
        {"catch_fraction": 10},
        {"rest_s": 5},
        {"blocks": "colour"},
        {"answers": ("a", "b")},
        {"question": "?", "answer_keys": ("f", "F")},
        {"question": "?", "answer_keys": ("f", "5")},
    ],
)
def test_bad_settings_are_refused(bad):
    with pytest.raises(InputError):
        make_trials(clips_of(2), Protocol(scanner_key="5", paradigm=Paradigm(**bad)))
