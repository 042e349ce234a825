"""The example of docs/experiment.md, from its design to its summary, on a simulated display."""

import runpy
import tomllib
from itertools import groupby
from pathlib import Path

import handanim
from handanim.presentation.paradigm import Paradigm
from handanim.presentation.run import Presentation
from handanim.presentation.run_log import RunLog
from handanim.presentation.subject_task import Prompt
from handanim.presentation.trials import Protocol, make_trials, read_clips

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "examples" / "grip-congruence"
REFRESH_HZ = 10.0
REFRESHES_TO_ANSWER = 5


def run_subject(clips, subject, folder):
    """The subject always presses the left key. Returns the order of the blocks."""
    instructions = (EXAMPLE / "instructions.txt").read_text(encoding="utf-8")
    paradigm = Paradigm(subject, "effector", instructions=instructions, question="Does the grip fit the object?")
    protocol = Protocol(repeats=2, interval_s=(0.1, 0.1), fixation=False, paradigm=paradigm)
    trials = make_trials(clips, protocol)
    log = RunLog(folder, [name for name, _ in clips[0].levels], paradigm)
    presentation = Presentation(trials, protocol, REFRESH_HZ, 0.0, log, lambda trial: True, lambda code: None)
    waited = 0
    for refresh in range(10_000):
        prompt = presentation.screen.prompt
        presentation.flipped(refresh / REFRESH_HZ)
        if prompt is Prompt.REST or (prompt is Prompt.QUESTION and waited == REFRESHES_TO_ANSWER):
            presentation.respond(refresh / REFRESH_HZ, "f")
        waited = waited + 1 if prompt is Prompt.QUESTION else 0
        if presentation.finished:
            break
    presentation.close()
    log.close()
    return [effector for effector, _ in groupby(dict(trial.clip.levels)["effector"] for trial in trials)]


def test_the_example_runs_from_its_design_to_its_summary(take, tmp_path, capsys):
    design = tomllib.loads((EXAMPLE / "design.toml").read_text(encoding="utf-8"))
    design["render"] |= {"size": [32, 24], "fps": 1}
    # Computing a grip, refitting the contact and drawing the room cost seconds at any size.
    # One grip on both objects still gives all four conditions.
    design["factors"]["grip_for"].remove("ball")
    design["fixed"] |= {"contact": False, "background": "plain"}
    handanim.catalog(take, design, tmp_path / "stimuli", workers=1)
    clips = read_clips(tmp_path / "stimuli", None)
    assert run_subject(clips, 1, tmp_path / "sub-01") == ["human", "robot"]
    assert run_subject(clips, 2, tmp_path / "sub-02") == ["robot", "human"]

    summarise = runpy.run_path(str(EXAMPLE / "summarise.py"))["summarise"]
    capsys.readouterr()
    summarise(tmp_path / "sub-01" / "events.tsv")
    assert capsys.readouterr().out.splitlines()[1:] == [
        "human,incongruent,2,0,n/a",
        "human,congruent,2,2,0.500",
        "robot,incongruent,2,0,n/a",
        "robot,congruent,2,2,0.500",
    ]
    summarise(tmp_path / "sub-02" / "events.tsv")  # the left key now means No
    assert capsys.readouterr().out.splitlines()[1:3] == ["human,incongruent,2,2,0.500", "human,congruent,2,0,n/a"]


def test_the_manual_shows_the_examples_own_files():
    page = (ROOT / "docs" / "experiment.md").read_text(encoding="utf-8")
    design = (EXAMPLE / "design.toml").read_text(encoding="utf-8")
    assert design[design.index("[render]") :] in page
    assert (EXAMPLE / "instructions.txt").read_text(encoding="utf-8") in page
