"""The files for PsychoPy and Motion-BIDS. benchmarks/interchange_check.py gives them to the real programs."""

import csv
import json

import numpy as np

from handanim.core.assets import asset
from handanim.formats.motion.landmark_table import write_landmark_table
from handanim.stimuli.interchange.motion_bids import write_motion_bids
from handanim.stimuli.interchange.psychopy_files import SCRIPT, write_psychopy_files


def row_of(take, grasp):
    files = {"stim_file": "stimuli/a.mp4", "landmarks_file": "a.csv"}
    timing = {"fps": 10.0, "duration_s": 0.3, "onset_frame": 0, "contact_frame": 2, "lift_frame": None}
    return files | timing | {"take": take, "grasp": grasp, "guessed": "onset", "doubts": ""}


def read(path, delimiter="\t"):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.reader(file, delimiter=delimiter))


def test_no_column_of_conditions_mixes_words_and_numbers(tmp_path):
    takes = ["01", "NA", "[print(1)]", "=1+1", "1,5", "größe"]
    rows = [row_of(take, grasp) for take, grasp in zip(takes, ["all", 1, 2] * 2, strict=True)]
    write_psychopy_files(tmp_path, rows, ["take", "grasp"])
    columns = {name: cells for name, *cells in zip(*read(tmp_path / "conditions.csv", ","), strict=True)}
    assert columns["take"] == ["'01", "'NA", "(print(1))", "'=1+1", "'1,5", "größe"]
    assert columns["grasp"][:3] == ["all", "'1", "'2"]
    assert columns["grasp_number"][:3] == ["", "1", "2"]
    assert columns["contact_frame"][0] == "2"


def test_the_script_holds_no_text_of_the_users_and_an_edited_one_stays(tmp_path):
    write_psychopy_files(tmp_path, [row_of('"""', 1)], ["take"])
    assert (tmp_path / SCRIPT).read_bytes() == asset(SCRIPT).read_bytes()
    (tmp_path / SCRIPT).write_text("# ours")
    write_psychopy_files(tmp_path, [row_of("a", 1)], ["take"])
    assert (tmp_path / SCRIPT).read_text() == "# ours"


def test_motion_bids_holds_the_landmarks_and_drops_runs_that_are_gone(tmp_path):
    points = np.arange(3 * 21 * 3, dtype=float).reshape(3, 21, 3)
    points[1, 0, 0] = np.nan
    extra = {"thumb_seen": ["1"] * 3, "object1_qw": ["1.0"] * 3, "cutoff_hz": ["10"] * 3}
    write_landmark_table(tmp_path / "a.csv", np.arange(3), np.arange(3) / 10, points, extra)
    write_motion_bids(tmp_path, [row_of("a", 1), row_of("=b\tc", 1), row_of("a", 2)], ["take", "grasp"])
    root = tmp_path / "motion-bids"
    stem = "sub-01/motion/sub-01_task-grasp_tracksys-handanim_run-003"
    samples = np.genfromtxt(root / f"{stem}_motion.tsv", missing_values="n/a")
    np.testing.assert_array_equal(samples[:, :-1], points.reshape(3, -1))
    channels = read(root / f"{stem}_channels.tsv")[1:]
    assert len(channels) == samples.shape[1]
    assert channels[0][:5] == ["wrist_x", "x", "POS", "wrist", "mm"]
    assert channels[-1][:5] == ["object1_qw", "quat_w", "ORNT", "object1", "n/a"]
    assert read(root / f"{stem}_events.tsv")[1:] == [["0.000000", "0", "onset", "0"], ["0.200000", "0", "contact", "2"]]
    assert json.loads((root / f"{stem}_motion.json").read_text())["SubjectArtefactDescription"] == "Guessed: onset"
    assert read(root / "participants.tsv")[1:] == [["sub-01", "a"], ["sub-02", "'=b c"]]
    (root / "sub-01" / "notes.txt").touch()
    write_motion_bids(tmp_path, [row_of("a", 1)], ["take", "grasp"])
    assert (len(list(root.rglob("*_motion.tsv"))), (root / "sub-02").exists()) == (1, False)
    assert (root / "sub-01" / "notes.txt").exists()
