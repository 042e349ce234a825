"""A stimulus's measures, on a take for which they are known, and wherever they are shown."""

import csv
import json
from dataclasses import replace

import numpy as np
import pytest
from closed_form import EVENTS, mimed_take
from support import distances

import handanim
from handanim import analyse, edit, vary
from handanim.anatomy.landmarks import aperture
from handanim.core.errors import InputError
from handanim.core.origin import Origin
from handanim.project.grasps import Grasp
from handanim.project.hands import Quality

TAKE = mimed_take()
WIDEST = float(aperture(TAKE.landmarks(0.8)))
REACH = {
    "path_length_mm": 300,
    "peak_speed_mm_s": 15 / 8 * 300,
    "peak_speed_time_s": 0.7,
    "movement_time_s": 1.0,
    "peak_aperture_mm": WIDEST,
}
WHOLE = {
    "whole_path_length_mm": 900,
    "whole_peak_speed_mm_s": 15 / 8 * 400 / 0.6,
    "whole_peak_speed_time_s": 1.7,
    "whole_max_aperture_mm": float(aperture(TAKE.landmarks(2.6))),
}
SHARED = ("path_length_mm", "peak_speed_mm_s", "movement_time_s", "peak_aperture_mm")
TINY = {"render": {"size": [32, 24], "fps": 25}, "fixed": {"effector": "point-light", "background": "plain"}}


def part(figures, names=SHARED):
    return {name: figures[name] for name in names}


def test_the_columns_mean_the_reach_or_the_whole_stimulus():
    stimulus = vary(TAKE)
    assert stimulus.measures() == pytest.approx(REACH | WHOLE, rel=0.002)
    assert stimulus.measurement.doubts() == []


@pytest.mark.parametrize("factors", [{}, {"warp": [[0.3, 0.5]]}, {"profile": "constant"}, {"cut": "lift"}])
def test_the_rendered_rate_changes_nothing_and_half_speed_halves_the_speeds(factors):
    plain = vary(TAKE, **factors).measures()
    assert vary(TAKE, fps=7, **factors).measures() == plain
    gains = {name: 0.5 if name.endswith("_mm_s") else 2 if name.endswith("_s") else 1 for name in plain}
    slow = vary(TAKE, speed=0.5, **factors).measures()
    assert slow == pytest.approx({name: gains[name] * value for name, value in plain.items()})


def test_a_steep_warp_loses_no_peak():
    fine = vary(TAKE, fps=500, warp=[[0.1, 0.4]])
    wrist = fine.landmarks()[: round(500 * fine.events["contact"]), 0]
    assert fine.measures()["peak_speed_mm_s"] == pytest.approx(500 * distances(wrist[1:], wrist[:-1]).max(), rel=0.01)


def test_what_is_not_shown_is_empty():
    nothing = dict.fromkeys(REACH)
    assert part(vary(TAKE, cut="contact").measures(), REACH) == pytest.approx(REACH, rel=0.002)
    halfway = vary(TAKE, cut=0.7)
    assert part(halfway.measures(), REACH) == nothing
    assert halfway.measures()["whole_path_length_mm"] == pytest.approx(150, rel=0.01)
    assert "not shown from onset to contact" in halfway.measurement.doubts()[0]
    assert part(vary(TAKE, cut=1.0).measures(), REACH) == nothing | {"peak_aperture_mm": pytest.approx(WIDEST, abs=0.1)}
    at_rest = nothing | dict(zip(WHOLE, (0, 0, None, WIDEST), strict=True))
    assert vary(TAKE, still="peak_aperture").measures() == pytest.approx(at_rest, abs=1e-6)
    for cut in (0, 0.04):
        assert set(vary(TAKE, cut=cut).measures().values()) == {None}
    for is_old in (False, True):
        trimmed = replace(edit.trim(TAKE, 0.0, 1.0), from_format_1=is_old)
        late = replace(trimmed, grasps=(Grasp.at(EVENTS, Origin.USER),))
        assert vary(late, contact=False).measures()["movement_time_s"] is None
    assert vary(edit.trim(TAKE, 0.5, 3.2)).measures()["path_length_mm"] is None


def test_backward_the_reach_is_the_withdrawal_but_for_format_1():
    backward = vary(TAKE, reverse=True).measures()
    expected = {"path_length_mm": 200, "peak_speed_mm_s": 15 / 8 * 200 / 0.8, "peak_speed_time_s": 0.6}
    assert part(backward, expected) == pytest.approx(expected, rel=0.01)
    assert backward["peak_aperture_mm"] == pytest.approx(WHOLE["whole_max_aperture_mm"], abs=0.1)
    grasp = Grasp.at({name: time for name, time in EVENTS.items() if name != "set_down"}, Origin.USER)
    old = vary(replace(TAKE, grasps=(grasp,), from_format_1=True), reverse=True)
    assert part(old.measures(), REACH) == pytest.approx(REACH | {"peak_speed_time_s": 2.5}, rel=0.002)
    assert old.measurement.doubts() == ["Reach: It is played backward, from the contact to the onset."]


def test_the_project_and_the_stimulus_give_the_catalogs_figures():
    for source, stimulus in ((TAKE, vary(TAKE)), (vary(TAKE, speed=0.3, fps=12), vary(TAKE, speed=0.3))):
        assert part(analyse(source).reaches[0]) == pytest.approx(part(stimulus.measures()), rel=1e-4)
    assert [each["grasp"] for each in analyse(TAKE).movements] == [1, None, None]


def test_each_grasp_has_its_own_reach():
    second = replace(Grasp.at({"onset": 2.2, "contact": 3.0}, Origin.USER), cleared=frozenset({"object"}))
    two = TAKE.with_grasp(1, second)
    assert part(vary(two).measures(), REACH) == pytest.approx(REACH, rel=0.002)
    expected = {"path_length_mm": 200, "peak_speed_mm_s": 15 / 8 * 200 / 0.8, "movement_time_s": 0.8}
    assert part(vary(two, grasp=2).measures(), expected) == pytest.approx(expected, rel=0.002)
    for source in (two, vary(two), vary(two, grasp=2)):
        last = analyse(source).reaches[-1]
        assert part(last, ["grasp", *expected]) == pytest.approx(expected | {"grasp": 2}, rel=0.002)
    assert [each.grasp for each in vary(two, cut=2.8).measurement.reaches] == [1]


def test_options_for_marker_files_are_not_dropped_in_silence():
    assert "option fps is for marker files" in analyse(TAKE, fps=60).warnings[-1]
    for source, side in ((TAKE, "left"), (vary(TAKE), "left"), (vary(TAKE, mirror=True), "right")):
        with pytest.raises(InputError, match=f"{side} hand"):
            analyse(source, hand=side)


def test_a_measure_says_what_it_rests_on(tmp_path):
    quality = TAKE.quality.copy()
    quality[[10, 11, 50]] = Quality.WEAK
    quality[36] = Quality.UNSEEN
    seen = np.ones((len(quality), 5), dtype=bool)
    seen[[5, 6, 7, 8], 0] = False
    seen[[20, 37], 1] = False
    seen[:, 4] = False
    grasp = TAKE.grasps[0]
    grasp = grasp.with_event("onset", grasp.events["onset"]._replace(origin=Origin.GUESSED))
    doubtful = TAKE.with_hand(quality=quality, seen=seen).with_grasp(0, grasp)
    doubtful = replace(doubtful, from_format_1=True)  # which keeps a guessed event where it is
    unseen = [
        "The hand is unseen in 1 of 31 frames.",
        "The fit is weak in 2 of 31 frames.",
        "The thumb is inferred in 3 of 31 frames.",
        "The index finger is inferred in 1 of 31 frames.",
    ]
    expected = [*unseen, "Guessed events: onset."]
    assert analyse(doubtful).reaches[0]["doubts"] == " ".join(expected)
    assert analyse(doubtful).movements[1]["doubts"].startswith("The fit is weak in 1 of")
    doubts = vary(doubtful, speed=2, path_height_mm=20).measurement.doubts()
    assert doubts[:5] == [f"Reach: {text}" for text in expected]
    assert "Whole stimulus: The fit is weak in 3 of 97 frames." in doubts
    handanim.export(doubtful, tmp_path / "a.csv")
    assert analyse(tmp_path / "a.csv").reaches[0]["doubts"] == " ".join(unseen)
    keyed = TAKE.with_hand(quality=np.full(len(quality), Quality.UNSEEN))
    assert vary(keyed).measurement.doubts() == []


def read_rows(path):
    with path.open(newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def check_against_its_table(folder, row, tolerance):
    """As a reader of the manual would: by differences between the frames."""
    table = np.genfromtxt(folder / row["landmarks_file"], delimiter=",", names=True)
    wrist, thumb, index = (
        np.column_stack([table[f"{name}_{axis}"] for axis in "xyz"]) for name in ("wrist", "thumb_tip", "index_tip")
    )
    onset, widest, contact = (int(row[f"{name}_frame"]) for name in ("onset", "peak_aperture", "contact"))
    steps = distances(wrist[1:], wrist[:-1])
    fps = float(row["fps"])
    plain = {
        "path_length_mm": steps[onset:contact].sum(),
        "peak_speed_mm_s": steps[onset:contact].max() * fps,
        "peak_aperture_mm": distances(thumb, index)[widest],
        "whole_path_length_mm": steps.sum(),
        "whole_peak_speed_mm_s": steps.max() * fps,
        "whole_max_aperture_mm": distances(thumb, index).max(),
    }
    assert {name: float(row[name]) for name in plain} == pytest.approx(plain, rel=tolerance)
    assert float(row["movement_time_s"]) == pytest.approx((contact - onset) / fps, abs=1 / fps)
    assert np.flatnonzero(table["reach"] == 1).tolist() == list(range(onset, contact + 1))
    reach = analyse(folder / row["landmarks_file"]).reaches[0]
    assert part(reach) == pytest.approx({name: float(row[name]) for name in SHARED}, rel=tolerance)


def test_a_catalog_agrees_with_its_tables_and_older_figures_are_replaced_without_rendering(tmp_path):
    design = TINY | {"factors": {"speed": [1, 0.5]}, "conditions": [{"cut": 0.4}]}
    assert "not shown" in handanim.catalog(TAKE, design, tmp_path, workers=1).warnings[-1]
    rows = read_rows(tmp_path / "catalog.csv")
    for row in rows[:2]:
        check_against_its_table(tmp_path, row, 0.015)
    assert rows[2]["peak_speed_mm_s"] == ""
    assert float(rows[0]["motion_energy"]) > 0

    table = tmp_path / rows[0]["landmarks_file"]
    table.write_text("frame,time\n")
    recipe = tmp_path / rows[0]["recipe_file"]
    record = json.loads(recipe.read_text())
    record["measures"]["peak_speed_mm_s"] = 1250.0
    record["bytes"][1] = table.stat().st_size
    recipe.write_text(json.dumps({key: record[key] for key in record.keys() - {"measures_version", "doubts"}}))
    for _ in range(2):
        assert handanim.catalog(TAKE, design, tmp_path).rendered == 0
        assert read_rows(tmp_path / "catalog.csv") == rows
    check_against_its_table(tmp_path, rows[0], 0.015)


def test_the_real_reach_to_a_block(grasp_blocks, tmp_path):
    (row,) = handanim.catalog(grasp_blocks, TINY | {"render": {"size": [32, 24], "fps": 30}}, tmp_path).rows
    assert (row["peak_speed_mm_s"], row["path_length_mm"]) == pytest.approx((550, 400), rel=0.06)
    check_against_its_table(tmp_path, row, 0.03)
    assert part(analyse(grasp_blocks).reaches[0]) == pytest.approx(part(row), rel=0.01)
