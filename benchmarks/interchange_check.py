"""Does PsychoPy run a catalog, and does the BIDS validator accept its kinematics and a run's events?

    python -m benchmarks.interchange_check PSYCHOPY_PYTHON VALIDATOR [CATALOG]

Without CATALOG, a small study is rendered whose names and levels are hard for a table. It needs Linux with xvfb-run.
Install the two programs in environments of their own. These are the fewest packages with which PsychoPy runs it:

    python3.11 -m venv psychopy-env
    psychopy-env/bin/pip install --no-deps psychopy
    psychopy-env/bin/pip install numpy scipy pandas matplotlib pillow pyglet==1.5.27 imageio-ffmpeg i18next configobj \\
        packaging json-tricks openpyxl psutil pyyaml python-bidi arabic-reshaper freetype-py pyserial six requests
    python3.11 -m venv bids-env
    bids-env/bin/pip install bids-validator-deno

Then PSYCHOPY_PYTHON is psychopy-env/bin/python, and VALIDATOR is bids-env/bin/bids-validator-deno. Neither goes online:
PsychoPy gets a home folder with its update checks and usage statistics off, and the validator uses its own schema.
"""

import csv
import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np

import handanim
from benchmarks.common import SCRIPTS
from handanim.pipeline.demo_take import authored_take
from handanim.presentation.paradigm import Paradigm
from handanim.presentation.run import Presentation
from handanim.presentation.run_log import RunLog
from handanim.presentation.trials import Protocol, make_trials, read_clips

PREFERENCES = "[connections]\nallowUsageStats = False\ncheckForUpdates = False\n"
LARGEST_MEAN_DIFFERENCE = 2.0  # in levels of 255: two decoders round colours differently


def small_study(folder: Path) -> Path:
    handanim.save(authored_take(), folder / "take.handanim")
    design = {
        "takes": {name: str(folder / "take.handanim") for name in ("01", "NA")},
        "factors": {"grasp": ["all", 1]},
        "fixed": {"speed": 2},
        "render": {"size": [240, 180], "fps": 10},
    }
    handanim.catalog(None, design, folder / "catalog")
    return folder / "catalog"


def check_psychopy(python: str, catalog: Path, scratch: Path) -> None:
    (scratch / ".psychopy3").mkdir()
    (scratch / ".psychopy3" / "userPrefs.cfg").write_text(PREFERENCES)
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"} | {"HOME": str(scratch)}
    display = ["xvfb-run", "-a", "-s", "-screen 0 1600x900x24 -nolisten tcp"]
    subprocess.run([*display, python, SCRIPTS / "psychopy_subject.py", catalog, scratch], env=environment, check=True)
    clips = {clip.name: clip for clip in read_clips(catalog, "left")}
    with max((catalog / "runs").glob("psychopy-*.csv"), key=os.path.getmtime).open(encoding="utf-8") as file:
        trials = list(csv.DictReader(file))
    if Counter(trial["stim_file"] for trial in trials) != Counter(list(clips)):
        sys.exit("The script did not show each stimulus once.")
    if not all(trial["response"] == "No" and float(trial["response_time"]) >= 0.2 for trial in trials):
        sys.exit("The script lost an answer.")
    ours = clips[trials[0]["stim_file"]].load()[0][0]
    screen = np.load(scratch / "first_frame.npy")
    top, left = np.subtract(screen.shape[:2], ours.shape[:2]) // 2
    top -= top % 2
    difference = np.abs(screen[top : top + ours.shape[0], left : left + ours.shape[1]] - ours.astype(int)).mean()
    print(f"PsychoPy showed {len(trials)} stimuli. Its first frame differs from ours by {difference:.2f} levels.")
    if difference > LARGEST_MEAN_DIFFERENCE:
        sys.exit("That is another picture.")


def add_simulated_run(catalog: Path, data_set: Path, scratch: Path) -> None:
    """The events of a run with blocks, catch trials and a question, as a behavioural recording."""
    paradigm = Paradigm(1, "repeat", 1.0, 0.25, question="Which?", answer_s=1.0)
    protocol = Protocol(repeats=2, paradigm=paradigm)
    clips = read_clips(catalog)
    log = RunLog(scratch / "run", [name for name, _ in clips[0].levels], paradigm)
    run = Presentation(make_trials(clips, protocol), protocol, 60.0, 0.0, log, lambda _: True, lambda _: None)
    refresh = 0
    while not run.finished:
        run.flipped(refresh / 60)
        if refresh % 100 == 0:
            run.respond(refresh / 60, "f")
        refresh += 1
    run.close()
    log.close()
    shutil.copytree(catalog / "stimuli", data_set / "stimuli")
    (data_set / "sub-01" / "beh").mkdir()
    for name in ("events.tsv", "events.json"):
        shutil.copy(scratch / "run" / name, data_set / "sub-01" / "beh" / f"sub-01_task-watch_{name}")


def check_bids(validator: str, data_set: Path, what: str) -> None:
    environment = {name: value for name, value in os.environ.items() if name != "BIDS_SCHEMA"}
    environment["DENO_NO_UPDATE_CHECK"] = "1"
    command = [validator, str(data_set), "--format", "json", "--max-rows", "-1"]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    if not done.stdout.startswith("{"):
        sys.exit(f"The validator failed: {done.stdout}{done.stderr}")
    report = json.loads(done.stdout)
    issues = report["issues"]["issues"]
    errors = [issue for issue in issues if issue["severity"] == "error"]
    warned = Counter(issue["code"] for issue in issues if issue["severity"] == "warning")
    print(f"{what}: {report['summary']['totalFiles']} files, {len(errors)} errors; warnings: {dict(warned)}")
    if errors:
        sys.exit(json.dumps(errors[:5], indent=1))


def main(python: str, validator: str, given: str | None = None) -> None:
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        catalog = Path(shutil.copytree(given, scratch / "catalog")) if given else small_study(scratch)
        check_bids(validator, catalog / "motion-bids", "Motion-BIDS")
        add_simulated_run(catalog, catalog / "motion-bids", scratch)
        check_bids(validator, catalog / "motion-bids", "With a run's events")
        check_psychopy(python, catalog, scratch)


if __name__ == "__main__":
    main(*sys.argv[1:])
