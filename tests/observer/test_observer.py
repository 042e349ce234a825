import csv
import json
import sys
from dataclasses import replace

import numpy as np
import pytest
from typer.testing import CliRunner

import handanim
from handanim.cli.mirror import app
from handanim.core import rotations
from handanim.core.arrays import length
from handanim.core.errors import CancelledError, InputError, SetupError
from handanim.editing.scene_edits import set_hand
from handanim.observer import training
from handanim.observer.reaches import grip_point, make_reaches
from handanim.observer.recognition import Prediction, recognise
from handanim.observer.sight import decode, encode
from handanim.pipeline.observer import predict_target, produce_reach, train_observer
from handanim.stimuli.catalog.design import parse_design
from handanim.stimuli.variations.readability import readable_time
from handanim.stimuli.variations.recipe import Recipe
from handanim.stimuli.variations.stimulus import make_stimulus

pytest.importorskip("sklearn")


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cache")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HANDANIM_CACHE", str(folder))
        train_observer(750)
        yield training.load()


def test_made_reaches_end_on_their_targets():
    reaches = make_reaches(50, np.random.default_rng(1))
    assert length(grip_point(reaches.points[:, -1]) - reaches.targets).max() < 5
    assert reaches.points[..., 2].min() > 0


def test_the_population_code_keeps_a_place():
    offsets = np.random.default_rng(0).uniform(-600, 600, (50, 3))
    assert np.abs(decode(encode(offsets)) - offsets).max() < 4


def test_training_is_seeded_and_can_be_cancelled(small, monkeypatch):
    def cancel(stage, done, total):
        if stage == "Learning to reach":
            raise CancelledError("Stopped.")

    monkeypatch.setattr(training, "_PRODUCTION_EPOCHS", 4)
    monkeypatch.setattr(training, "_RECOGNITION_EPOCHS", 4)
    assert training.train(200, 1).digest == training.train(200, 1).digest
    with pytest.raises(CancelledError):
        train_observer(200, progress=cancel)
    assert training.load().digest == small.digest


def test_estimates_close_in_and_use_no_later_frame(small, take):
    whole = predict_target(take)
    assert whole.errors[-1] < 15 < np.nanmax(whole.errors)
    assert np.isnan(whole.estimates[:9]).all()
    early = recognise(small.recognition, take.hand, take.times[:24], take.landmarks()[:24])
    assert np.isfinite(early.estimates[-1]).all()
    np.testing.assert_allclose(early.estimates, whole.estimates[:24], atol=1e-6)


def test_a_left_hand_in_a_turned_world_is_read_alike(small, take):
    change = rotations.from_vector(np.array([1.0, -2.0, 0.5])) * [-1, 1, 1]
    right = recognise(small.recognition, take.hand, take.times, take.landmarks())
    left = recognise(small.recognition, replace(take.hand, side="left"), take.times, take.landmarks() @ change.T)
    np.testing.assert_allclose(left.estimates, right.estimates @ change.T, atol=0.01)


def test_waving_is_flagged_and_a_reach_is_not(small, take):
    waving = take.landmarks(0.0) + np.sin(12 * take.times)[:, None, None] * [80.0, 0, 0]
    assert recognise(small.recognition, take.hand, take.times, waving).unfamiliar
    assert not predict_target(take).unfamiliar


def test_a_lucky_early_estimate_is_not_yet_readable():
    estimates = np.outer([np.nan, 10, 90, 30, 5], [1, 0, 0])
    assert Prediction(np.arange(5.0), estimates, np.zeros(5), np.zeros(3)).readable_time == 3


def test_a_slower_stimulus_is_readable_later_and_a_still_never(small, take):
    usual, slow = (readable_time(make_stimulus(take, Recipe(speed=speed), 50).prediction()) for speed in (1, 0.8))
    assert 0.4 < usual < slow < 1.4 / 0.8
    with pytest.raises(InputError, match="never"):
        readable_time(make_stimulus(take, Recipe(still="onset"), 50).prediction())


@pytest.mark.parametrize("side", ["right", "left"])
def test_a_new_reach_goes_from_the_start_to_the_target(small, take, side):
    start = set_hand(take, side=side, palm_length=82)
    made = produce_reach([150, 350, 40], start)
    assert np.abs(made.landmarks(0.0) - start.landmarks(0.0)).max() < 1
    assert length(grip_point(made.landmarks(made.events["contact"])) - [220, 320, 40]) < 30
    np.testing.assert_allclose(made.target.position[:2], [220, 320], atol=1)
    with pytest.raises(InputError, match="out of reach"):
        produce_reach([0, 900, 40], start)


def test_commands_make_a_reach_and_read_it(small, tmp_path):
    path, runner = str(tmp_path / "reach.handanim"), CliRunner()
    assert runner.invoke(app, ["reach", "--target", "-100", "350", "40", "-o", path]).exit_code == 0
    summary = json.loads(runner.invoke(app, ["predict", path, "--json"]).stdout)
    assert summary["errors_mm"][0] is None
    assert length(np.subtract(summary["estimates_mm"][-1], [-100, 350, 40])) < 30
    assert "Readable from" in runner.invoke(app, ["predict", path]).stdout


def test_a_catalog_reports_the_errors(small, take, tmp_path):
    design = {"render": {"size": [32, 24], "fps": 10, "observer": True}, "fixed": {"effector": "ball"}}
    (row,) = handanim.catalog(take, design, tmp_path, workers=1).rows
    with (tmp_path / "observer.csv").open() as file:
        errors = [float(line["error_mm"] or "nan") for line in csv.DictReader(file)]
    assert errors[row["readable_frame"] - 1] > 40 >= max(errors[row["readable_frame"] :])
    assert "observer&#x27;s error" in (tmp_path / "index.html").read_text(encoding="utf-8")


def test_a_missing_or_damaged_model_says_what_to_do(take, tmp_path, monkeypatch):
    monkeypatch.setenv("HANDANIM_CACHE", str(tmp_path))
    with pytest.raises(SetupError, match="mirror train"):
        parse_design({"render": {"observer": True}}, tmp_path)
    monkeypatch.setitem(sys.modules, "sklearn", None)
    with pytest.raises(SetupError, match=r"handanim\[mirror\]"):
        predict_target(take)
    training.model_path().write_bytes(b"PK\x03\x04 cut off")
    with pytest.raises(SetupError, match="damaged"):
        predict_target(take)
