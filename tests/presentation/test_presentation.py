"""The run's logic on a simulated 60 Hz display."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest

from handanim.presentation.run import DIM_CODE, END_CODE, RESPONSE_CODE, Presentation
from handanim.presentation.run_log import RunLog
from handanim.presentation.trials import Clip, Protocol, make_trials

CLIPS = [Clip(Path(), f"stimuli/{code}.mp4", "left", 30.0, 45, code, (("effector", "=x"),)) for code in (1, 2, 3)]


def read(path, delimiter):
    with path.open() as file:
        return list(csv.DictReader(file, delimiter=delimiter))


def run(folder, late=(), until=np.inf, loaded_from=0):
    protocol, codes, log, refresh = Protocol(3, 2, (0.5, 1.0)), [], RunLog(folder, ["effector"]), 0
    trials, dimmed = make_trials(CLIPS, protocol), None
    presentation = Presentation(trials, protocol, 60.0, 100.0, log, lambda trial: refresh >= loaded_from, codes.append)
    while not presentation.finished and refresh < until:
        dimmed = dimmed or (presentation.screen.dim and refresh)
        presentation.flipped(100 + refresh / 60)
        if dimmed and refresh == dimmed + 18:
            presentation.respond(100 + refresh / 60, "space")
        refresh += 4 if refresh in late else 1
    report = presentation.close()
    log.close()
    return (
        trials,
        report,
        read(folder / "flips.csv", ","),
        read(folder / "events.tsv", "\t"),
        [code for code in codes if code],
    )


def test_the_order_is_seeded_and_balanced():
    orders = [[trial.clip.code for trial in make_trials(CLIPS, Protocol(seed, 20))] for seed in (1, 1, 2)]
    assert orders[0] == orders[1] != orders[2]
    assert (np.sort(np.reshape(orders[0], (20, 3))) == [1, 2, 3]).all()
    assert np.diff(orders[0]).all()


def test_a_clean_run_shows_every_frame_twice_and_logs_it(tmp_path):
    trials, report, flips, events, codes = run(tmp_path)
    assert (report["completed"], report["skipped_frames"], report["detected"]) == (True, 0, 1)
    assert [int(flip["frame"]) for flip in flips if flip["frame"]] == np.tile(np.repeat(range(45), 2), 6).tolist()
    assert list(events[0])[:2] == ["onset", "duration"]
    shown = [event for event in events if event["trial_type"] == "stimulus"]
    assert [(event["stim_file"], event["duration"], event["effector"]) for event in shown] == [
        (f"{trial.clip.code}.mp4", "1.5000", "'=x") for trial in trials
    ]
    pauses = np.diff([-1.5] + [float(event["onset"]) for event in shown]) - 1.5
    np.testing.assert_allclose(pauses, [trial.interval_s for trial in trials], atol=0.51 / 60)
    dimming = next(event for event in events if event["trial_type"] == "dimming")
    assert (float(dimming["duration"]), float(dimming["response_time"]), dimming["key"]) == (
        pytest.approx(0.2),
        pytest.approx(0.3),
        "n/a",
    )
    assert [code for code in codes if code < DIM_CODE] == [trial.clip.code for trial in trials]
    assert [codes.count(code) for code in (END_CODE, DIM_CODE, RESPONSE_CODE)] == [6, report["dimmings"], 1]


def test_a_late_flip_is_logged_and_does_not_stretch_the_stimulus(tmp_path):
    _, report, flips, events, _ = run(tmp_path, late=[80])
    assert (report["missed_refreshes"], sum(int(flip["missed_refreshes"]) for flip in flips)) == (3, 3)
    assert (
        report["skipped_frames"]
        == 45 - len({flip["frame"] for flip in flips if flip["trial"] == "1" and flip["frame"]})
        > 0
    )
    assert events[0]["duration"] == "1.5000"


def test_flips_that_come_early_do_not_speed_a_stimulus_up(tmp_path):
    protocol = Protocol(3, 1, (0.1, 0.1))
    log = RunLog(tmp_path, ["effector"])
    presentation = Presentation(make_trials(CLIPS, protocol), protocol, 60.0, 0.0, log, lambda _: True, lambda _: None)
    for clock in np.cumsum([0.028, 0.005] * 200):
        if not presentation.finished:
            presentation.flipped(clock)
    presentation.close()
    log.close()
    shown = [event for event in read(tmp_path / "events.tsv", "\t") if event["trial_type"] == "stimulus"]
    assert [float(event["duration"]) for event in shown] == pytest.approx([1.5] * 3, abs=0.04)


def test_a_stimulus_waits_until_it_is_loaded_and_an_aborted_run_keeps_its_log(tmp_path):
    _, report, flips, events, _ = run(tmp_path, until=150, loaded_from=120)
    assert (report["completed"], len(flips)) == (False, 150)
    assert [(event["trial_type"], float(event["onset"]) > 2) for event in events] == [
        ("stimulus", True),
        ("aborted", True),
    ]


def test_times_count_from_the_start_even_before_the_first_flip(tmp_path):
    protocol, log = Protocol(), RunLog(tmp_path, [])
    presentation = Presentation(make_trials(CLIPS, protocol), protocol, 60.0, 100.0, log, bool, print)
    presentation.respond(100.25, "5")
    presentation.flipped(100.5)
    log.close()
    assert read(tmp_path / "events.tsv", "\t")[0]["onset"] == "0.2500"
    assert [(flip["time"], flip["missed_refreshes"]) for flip in read(tmp_path / "flips.csv", ",")] == [
        ("0.500000", "0")
    ]


def test_any_name_stays_text_in_its_own_cell_and_every_column_is_described(tmp_path):
    cells = {'"': '"', '"=1+1"': '"=1+1"', " =1+1": "'=1+1", "<b>": "<b>", "a\tb\nc": "a b c", " ": "n/a"}
    log = RunLog(tmp_path, ["model"])
    for name in cells:
        log.event(onset=0.0, model=name)
    unfinished = read(tmp_path / "events.tsv", "\t")
    log.close()
    assert read(tmp_path / "events.tsv", "\t") == unfinished
    assert [event["model"] for event in unfinished] == list(cells.values())
    sidecar = json.loads((tmp_path / "events.json").read_text())
    assert all(sidecar[column]["Description"] for column in unfinished[0])
