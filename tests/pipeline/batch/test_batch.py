"""Tracking is replaced by a ready project here: what is tested is everything round it."""

import csv
import tomllib
from dataclasses import replace

import numpy as np
import pytest
from acted_takes import two_grasps, with_followed_objects
from support import encode

import handanim
from handanim import edit
from handanim.capture.source import MovieSource
from handanim.core.errors import CancelledError, InputError, TrackingError
from handanim.core.opencv import cv2
from handanim.pipeline.batch import jobs
from handanim.pipeline.batch.picture import write_picture
from handanim.pipeline.batch.review import mark_odd_ones, reviewed
from handanim.project.hands import Quality
from handanim.project.placement import placement
from handanim.project.views import Footage


@pytest.fixture(scope="module")
def recording():
    return edit.propose(with_followed_objects(two_grasps()))


@pytest.fixture(scope="module")
def single(recording):
    return edit.trim_to_grasp(recording, 1)


class Lab:
    def __init__(self, folder, project):
        self.movies = folder / "movies"
        self.takes = folder / "takes"
        self.project = project
        self.tracked = []
        self.movies.mkdir()

    def film(self, **contents):
        for name, content in contents.items():
            (self.movies / f"{name}.mp4").write_text(content)

    def reconstruct(self, movies, **_):
        self.tracked.append(movies[0].stem)
        failure = {"dark": TrackingError("No hand."), "bug": KeyError("x"), "stop": CancelledError()}
        if movies[0].read_text() in failure:
            raise failure[movies[0].read_text()]
        return self.project

    def run(self, **options):
        self.tracked.clear()
        return handanim.reconstruct_folder(self.movies, None, self.takes, **options)

    def named_in(self, design="study.toml"):
        return tomllib.loads((self.takes / design).read_text(encoding="utf-8"))["takes"]


@pytest.fixture
def lab(tmp_path, monkeypatch, single):
    lab = Lab(tmp_path, single)
    monkeypatch.setattr(jobs, "reconstruct", lab.reconstruct)
    return lab


def test_each_grasp_becomes_a_take_with_its_objects_where_they_then_stand(recording, tmp_path):
    made = handanim.split(recording, tmp_path, name="both")
    assert [row["status"] for row in made.rows] == ["good", "good"]
    for grasp, row in zip(recording.grasps, made.rows, strict=True):
        take = handanim.load(tmp_path / row["project"])
        assert [each.times for each in edit.propose(take).grasps] == [grasp.times]
        assert take.target.name == recording.objects[grasp.object].name
        np.testing.assert_allclose(take.landmarks(), recording.landmarks(take.times), atol=0.01)
        for index, thing in enumerate(recording.objects):
            (own,) = (each for each in take.objects if each.name == thing.name)
            np.testing.assert_allclose(own.position, placement(recording, index, take.times[0]).position, atol=0.01)
    assert f"{take.frames[-1] + 1}–{recording.frames[-1]}." in made.warnings[0]


def test_splitting_again_keeps_corrections_and_other_recordings(recording, single, tmp_path):
    handanim.split(single, tmp_path, name="other")
    handanim.split(recording, tmp_path, name="both")
    corrected = tmp_path / "both-grasp1.handanim"
    handanim.save(replace(handanim.load(corrected), design="# mine"), corrected)
    again = handanim.split(edit.remove_grasp(recording, 2), tmp_path, name="both")
    assert handanim.load(corrected).design == "# mine"
    assert [row["take"] for row in again.rows] == ["both-grasp1", "other-grasp1"]
    assert "You changed this project" in again.rows[0]["why"]
    assert "both-grasp2.handanim is from an earlier split" in again.warnings[-1]


def test_a_batch_carries_on_past_bad_takes(lab):
    lab.film(a="dark", b="bug", c="fine")
    made = lab.run()
    assert [row["status"] for row in made.rows] == ["failed", "failed", "good"]
    assert made.rows[0]["why"] == "No hand."
    assert lab.named_in() == {"c": "c.handanim"}


def test_a_second_run_redoes_only_what_is_unfinished_or_changed(lab):
    lab.film(a="fine", b="fine", c="fine", d="stop")
    with pytest.raises(CancelledError):
        lab.run()
    corrected = lab.takes / "b.handanim"
    handanim.save(replace(lab.project, design="# mine"), corrected)
    lab.film(b="filmed again", c="filmed again", d="fine")
    made = lab.run()
    assert lab.tracked == ["c", "d"]
    assert handanim.load(corrected).design == "# mine"
    assert [row["status"] for row in made.rows] == ["good", "needs a look", "good", "good"]
    assert lab.run().made == 0
    lab.run(hand="left")
    assert lab.tracked == ["a", "c", "d"]


def test_a_batch_splits_its_recordings_without_tracking_them_again(lab, recording):
    lab.project = recording
    lab.film(a="fine")
    assert "2 grasps" in lab.run().rows[0]["why"]
    (lab.takes / "study.toml").write_text("[takes]\nmine = 'a.handanim'")
    lab.run(split=True)
    assert not lab.tracked
    assert list(lab.named_in()) == ["mine"]
    assert list(lab.named_in("study-new.toml")) == ["a-grasp1", "a-grasp2"]


def test_another_sessions_take_of_the_same_name_replaces_nothing(lab, take, tmp_path):
    lab.film(a="first session")
    lab.project = take.with_footage(Footage.of(MovieSource((lab.movies / "a.mp4",), "side-by-side")))
    lab.run()
    lab.movies = tmp_path / "later"
    lab.movies.mkdir()
    lab.film(a="second session")
    assert "is from other movies" in lab.run().rows[0]["why"]
    assert not lab.tracked


def test_a_poor_grip_marks_only_the_takes_that_have_it(recording, tmp_path):
    frame = recording.frame_at(recording.events["lift"])
    note = f"Contact: the right hand goes below the table by up to 9.0 mm (frame {frame})."
    mimed = replace(recording, objects=(), grasps=tuple(replace(each, object=None) for each in recording.grasps))
    rows = handanim.split(replace(mimed, notes=(note,)), tmp_path / "sound").rows
    assert [row["why"] for row in rows] == [note, ""]
    swollen = tuple(thing.resized(thing.size * 1.5) for thing in recording.objects)
    rows = handanim.split(replace(recording, notes=(note,), objects=swollen), tmp_path / "poor").rows
    assert [row["why"] for row in rows] == [note, note]


def test_names_stay_text(lab):
    lab.film(**{"=1+1 é&b $x": "fine"})
    page = lab.run().sheet.read_text(encoding="utf-8")
    assert "=1+1 é&amp;b $x" in page
    with (lab.takes / "takes.csv").open(encoding="utf-8") as file:
        assert next(csv.DictReader(file))["take"] == "'=1+1 é&b $x"
    assert list(lab.named_in().values()) == ["=1+1 é&b $x.handanim"]


def test_a_slip_that_would_fail_every_take_is_refused_at_once(lab):
    lab.film(a="fine")
    for slip in ({"hand": "third"}, {"actor": lab.movies / "nobody.actor"}, {"unit": "inch"}):
        with pytest.raises(InputError):
            lab.run(**slip)
        assert not lab.tracked


def test_a_cluster_makes_the_same_projects(lab):
    distributed = pytest.importorskip("distributed")
    lab.film(a="dark", b="fine")
    here = lab.run()
    content = (lab.takes / "b.handanim").read_bytes()
    (lab.takes / "b.handanim").unlink()
    loopback = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": None}
    options = {"dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=1, processes=False, scheduler_kwargs=options, **loopback) as cluster:
        assert lab.run(scheduler=cluster.scheduler_address).rows == here.rows
    assert (lab.takes / "b.handanim").read_bytes() == content


def test_reasons_for_a_look(single, tmp_path):
    measured = single.with_hand(measured=single.landmarks())
    quality = measured.quality.copy()
    quality[single.frame_at(single.events["contact"]) - np.arange(1, 6)] = Quality.UNSEEN
    projects = {
        "": measured,
        "unseen in 5 of": measured.with_hand(quality=quality),
        "No grasp": replace(measured, grasps=()),
        "no whole reach": edit.set_event(measured, "onset", None),
        "Check the table": replace(measured, notes=("Check the table: it is not level.",)),
        "where most takes": measured.with_hand(shape=measured.hand.scaled(1.2)),
    }
    takes = [reviewed(reason, tmp_path, project) for reason, project in projects.items()]
    mark_odd_ones(takes)
    assert takes[0].status == "good"
    for take in takes[1:]:
        (reason,) = take.reasons
        assert take.name in reason


def test_the_picture_shows_the_hand_over_the_movie(take, tmp_path):
    width, height = take.cameras[0].size
    encode(tmp_path / "grey.mkv", [np.full((height, 2 * width, 3), 120, np.uint8)] * 2)
    write_picture(
        take.with_footage(Footage.of(MovieSource((tmp_path / "grey.mkv",), "side-by-side"))), tmp_path / "p.jpg"
    )
    for tile in np.hsplit(cv2.imread(str(tmp_path / "p.jpg")).astype(int), 4):
        assert abs(np.median(tile) - 120) < 5
        assert 0.005 < np.mean(np.ptp(tile, axis=2) > 100) < 0.2
