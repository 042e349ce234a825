import csv
import json
from dataclasses import replace

import pytest
from closed_form import mimed_take

import handanim
from handanim.stimuli.report.confound_page import details
from handanim.stimuli.report.confounds import compare, confound_table
from handanim.stimuli.report.methods import methods_paragraph
from handanim.stimuli.report.take_facts import TakeFacts

TAKE = replace(mimed_take(), synthetic=True)
DESIGN = {
    "render": {"size": [32, 24], "fps": 2},
    "fixed": {"effector": "ball", "background": "plain"},
    "factors": {"speed": [1, 2]},
}


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    return folder, handanim.catalog(TAKE, DESIGN, folder).rows


def confounds(folder):
    with (folder / "confounds.csv").open(newline="") as file:
        return {row["measure"]: row for row in csv.DictReader(file)}


def test_only_stimuli_that_differ_in_one_factor_are_compared_and_opposite_changes_do_not_cancel():
    cells = [("a", 1, 2.0), ("a", 2, 3.0), ("b", 1, 4.0), ("b", 2, 3.0), ("c", 3, 99.0)]
    rows = [{"take": take, "speed": speed, "duration_s": seconds} for take, speed, seconds in cells]
    rows[2] |= {"guessed": "table", "depth": "estimated"}
    header, *lines = confound_table(compare(rows, ["take", "speed"]))
    found = {(line[0], line[2], line[3]): dict(zip(header, line, strict=True)) for line in lines}
    speed = found["speed", "2", "duration_s"]
    assert (speed["pairs"], speed["mean_difference"], speed["largest_change_percent"]) == (2, 0, 50)
    assert (speed["changed"], speed["unsure"]) == ("true", "table depth")
    assert found["take", "b", "duration_s"]["mean_difference"] == 1
    assert found["take", "c", None]["pairs"] == 0
    assert found["speed", "2", "luminance"]["changed"] is None


def test_a_takes_name_is_no_markup():
    (comparison,) = compare([{"take": name, "duration_s": 1.0} for name in ("<i>a", "b")], ["take"])
    assert "<i>a" not in details(comparison)


def test_twice_the_speed_doubles_the_peak_speed_and_keeps_the_path(made):
    table = confounds(made[0])
    assert float(table["whole_peak_speed_mm_s"]["largest_change_percent"]) == pytest.approx(100, abs=0.1)
    assert (table["duration_s"]["changed"], table["whole_path_length_mm"]["changed"]) == ("true", "false")


def test_the_methods_say_what_the_records_hold_and_no_more(made):
    folder, rows = made
    text = (folder / "methods.txt").read_text(encoding="utf-8")
    durations = f"lasted {rows[1]['duration_s']:g} to {rows[0]['duration_s']:g} s"
    assert all(part in text for part in ("synthetic", "speed (1, 2)", "32 × 24 pixels", "2 frames/s", durations))
    assert not any(word in text for word in ("camera", "error", "matched"))
    records = [json.loads((folder / row["recipe_file"]).read_text()) | {"guessed": ["table"]} for row in rows]
    takes = [TakeFacts(1, False, 30.0, False, 41.0, 100, 10, 0), TakeFacts(3, False, 60.0, False, 6.2, 100, 0, 40)]
    text = methods_paragraph(takes, rows, records, ["speed"], ["handanim"])
    parts = (
        "1 to 3 cameras at 30 to 60",
        "depth was estimated",
        "6.2 to 41 mm",
        "In 5%",
        "In 20%",
        "not measure, the table",
    )
    assert [part for part in parts if part not in text] == []


def test_an_older_record_is_kept_and_its_size_on_screen_is_missing(made):
    folder, rows = made
    file = folder / rows[0]["recipe_file"]
    record = json.loads(file.read_text())
    del record["measures"]["size_on_screen"]
    file.write_text(json.dumps(record))
    again = handanim.catalog(TAKE, DESIGN, folder)
    assert (again.rendered, again.rows[0]["size_on_screen"]) == (0, None)
    size = confounds(folder)["size_on_screen"]
    assert (size["unmeasured_pairs"], size["mean_difference"], size["changed"]) == ("1", "", "")
