"""Trigger codes on a pseudo-terminal, and a scanner's key, on a simulated display."""

import csv
import os
import select
import time
from itertools import pairwise
from pathlib import Path

import pytest

from handanim.core.errors import InputError, SetupError
from handanim.devices.trigger import SerialTrigger
from handanim.presentation.run import END_CODE, RESPONSE_CODE, Presentation
from handanim.presentation.run_log import RunLog
from handanim.presentation.trials import Clip, Protocol, make_trials

CLIPS = [Clip(Path(), f"{code}.mp4", "left", 30.0, 15, code) for code in (1, 2)]


def run(folder, protocol, keys, hz=60.0):
    """`keys` gives the key that follows each flip, or None."""
    log = RunLog(folder, [])
    codes = []
    patches = []
    presentation = Presentation(make_trials(CLIPS, protocol), protocol, hz, 0.0, log, lambda _: True, codes.append)
    while not presentation.finished:
        patches.append(presentation.screen.patch)
        presentation.flipped(len(codes) / hz)
        if key := keys(len(codes)):
            presentation.respond(len(codes) / hz, key)
    report = presentation.close()
    log.close()
    return codes, patches, report, presentation.key_warnings()


@pytest.mark.parametrize("pause", [0.0, 0.2])
@pytest.mark.parametrize(("hz", "pulse_ms", "spacing"), [(60, None, 2), (144, 10, 3), (60, 20, 3)])
def test_each_code_has_a_zero_after_it_and_a_stimulus_keeps_its_own_flips(tmp_path, pause, hz, pulse_ms, spacing):
    protocol = Protocol(0, 3, (pause, pause), False, trigger_port="any", trigger_pulse_ms=pulse_ms)
    codes, patches, *_ = run(tmp_path, protocol, lambda flip: flip < 100 and "a", hz)
    sent = [flip for flip, code in enumerate(codes) if code]
    assert min(later - flip for flip, later in pairwise([*sent, len(codes)])) == spacing
    assert codes.count(RESPONSE_CODE) == 99
    edges = [flip + 1 for flip, (before, now) in enumerate(pairwise(patches)) if before != now]
    assert [codes[flip] for flip in edges[1::2]] == [END_CODE] * 6
    assert sorted(codes[flip] for flip in edges[::2]) == [1, 1, 1, 2, 2, 2]


def test_a_scanners_key_is_a_volume_and_detects_nothing(tmp_path):
    def scanner(flip):
        return flip % 30 == 0 and "t"

    codes, _, report, warnings = run(tmp_path / "named", Protocol(repeats=4, scanner_key="T"), scanner)
    with (tmp_path / "named" / "events.tsv").open() as file:
        kinds = [row["trial_type"] for row in csv.DictReader(file, delimiter="\t")]
    assert kinds.count("volume") == report["volumes"] == len(codes) // 30
    assert report["dimmings"] > 0
    assert (report["detected"], kinds.count("response"), codes.count(RESPONSE_CODE), warnings) == (0, 0, 0, [])
    regular, absent = run(tmp_path / "wrong", Protocol(repeats=4, scanner_key="5"), scanner)[3]
    assert "'t' came as regularly as a scanner's" in regular
    assert "'5' never came" in absent


@pytest.mark.parametrize("bad", [{"trigger_baud": 0}, {"trigger_pulse_ms": float("nan")}, {"scanner_key": "five"}])
def test_bad_settings_are_refused(bad):
    with pytest.raises(InputError):
        Protocol(**bad)


def test_zero_comes_first_between_and_last_at_the_baud_rate_asked_for(terminal):
    termios = pytest.importorskip("termios")
    trigger = SerialTrigger(terminal.name, 9600)
    assert termios.tcgetattr(terminal.port)[5] == termios.B9600
    for code in (1, 252, 252, 253):
        trigger.send(code)
    trigger.close()
    trigger.close()
    assert terminal.received() == [0, 1, 0, 252, 0, 252, 0, 253, 0]


def test_a_pulse_ends_by_itself_and_not_early(terminal):
    trigger = SerialTrigger(terminal.name, 2_000_000, pulse_ms=60)
    start = time.perf_counter()
    trigger.send(7)
    trigger.send(0)
    received = b""
    while len(received) < 3 and select.select([terminal.listener], [], [], 5)[0]:
        received += os.read(terminal.listener, 10)
    assert time.perf_counter() - start >= 0.06
    assert list(received) == [0, 7, 0]
    trigger.close()


def test_an_unplugged_port_is_reported_and_still_closes(terminal):
    trigger = SerialTrigger(terminal.name)
    terminal.unplug()
    with pytest.raises(SetupError, match="unplugged"):
        trigger.send(1)
    trigger.close()
