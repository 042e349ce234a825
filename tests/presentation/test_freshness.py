"""Stimuli are compared with their records, their project and their design."""

import json
import shutil
import sys
from dataclasses import replace

import pytest

import handanim
from handanim import edit
from handanim.presentation.freshness import OpenProject, check_stimuli
from handanim.stimuli.catalog import batch, releases
from handanim.stimuli.catalog.records import TakeFingerprints

DESIGN = """
[render]
size = [32, 24]
fps = 1
match_luminance = true
[fixed]
effector = "point-light"
contact = "off"  # fitting it would take most of each test's time
"""
NEWER_FIELDS = (
    "portable_fingerprint",
    "take_fingerprint",
    "matched_to",
    "stim_sha256",
    *releases.Release("", 0).as_record(),
)


@pytest.fixture(scope="module")
def rendered(take, tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    handanim.save(take, folder / "take.handanim")
    (folder / "design.toml").write_text(DESIGN)
    handanim.catalog(take, folder / "design.toml", folder / "out")
    return folder


@pytest.fixture
def study(rendered, tmp_path):
    """A copy, so every test also shows that a study can move."""
    return shutil.copytree(rendered, tmp_path / "study")


def warned(study, opened=None):
    return " ".join(check_stimuli(study / "out", opened).warnings)


def render(study):
    return handanim.catalog(study / "take.handanim", study / "design.toml", study / "out")


def changed(take):
    return edit.set_key(take, 0.0, grip="fist")


def as_first_released(study):
    (study / "out" / "sources.json").unlink()
    for path in study.glob("out/details/*.json"):
        record = json.loads(path.read_text())
        path.write_text(json.dumps({name: value for name, value in record.items() if name not in NEWER_FIELDS}))


def test_a_changed_project_is_told_and_a_marker_is_no_change(study, take):
    handanim.save(edit.add_marker(take, "a"), study / "take.handanim")
    fresh = check_stimuli(study / "out")
    assert fresh.warnings == []
    assert fresh.facts["compared_with"] == [str(study / "take.handanim"), f"the design {study / 'design.toml'}"]
    handanim.save(changed(take), study / "take.handanim")
    assert f"1 of 1 stimuli do not show {study / 'take.handanim'} as it is now" in warned(study)
    assert "do not show" in check_stimuli(next(study.glob("out/stimuli/*"))).warnings[0]
    (study / "take.handanim").unlink()
    assert "could not be compared with their project" in warned(study)


def test_unsaved_changes_count_only_in_the_catalogs_own_project(study, take):
    own = OpenProject(changed(take), study / "take.handanim", is_named=False)
    assert "do not show the open project" in warned(study, own)
    assert warned(study, replace(own, path=study / "other.handanim")) == ""
    redesigned = OpenProject(replace(take, design=DESIGN + "speed = 2"), shows_design=True)
    assert "no longer follow the project's design" in warned(study, redesigned)


@pytest.mark.parametrize(
    ("design", "told"),
    [
        (DESIGN.replace("fps = 1", "fps = 2"), "1 of 1 stimuli are not as it asks"),
        (DESIGN + "[factors]\nspeed = [1, 2]", "design.toml: 1 that it asks for will not be shown"),
        ("[oops", "could not be compared with their design"),
    ],
)
def test_a_changed_design_is_told(study, design, told):
    (study / "design.toml").write_text(design)
    assert told in warned(study)


def test_another_file_of_the_same_size_and_a_damaged_record_are_told(study):
    movie = next(study.glob("out/stimuli/*"))
    movie.write_bytes(movie.read_bytes()[::-1])
    assert f"not the ones that were rendered: stimuli/{movie.name}" in warned(study)
    assert render(study).rendered == 1
    next(study.glob("out/details/*.json")).write_text("[]")
    assert "records are missing or damaged" in warned(study)


@pytest.mark.parametrize("newer", [("version", lambda name: "9.0"), ("DRAWING_REVISION", 99)])
def test_a_newer_release_keeps_the_stimuli_and_tells_of_a_mixture(study, monkeypatch, newer):
    monkeypatch.setattr(releases, *newer)
    monkeypatch.setattr(batch, "luminance", lambda picture: picture * 0 + 0.5)  # another look, another level
    again = render(study)
    assert again.rendered == 0
    assert "are kept as they are" in again.warnings[0]
    assert warned(study) == ""
    (study / "design.toml").write_text(DESIGN + "[factors]\nspeed = [1, 2]")
    assert "mixes stimuli" in render(study).warnings[1]
    assert "mixes stimuli" in warned(study)


def test_a_catalog_of_the_first_release_is_checked_kept_and_never_replaced_in_silence(study, take):
    as_first_released(study)
    assert warned(study) == ""
    assert "do not show the open project" in warned(study, OpenProject(changed(take)))
    handanim.save(changed(take), study / "take.handanim")
    assert "has changed or is elsewhere" in warned(study)
    assert handanim.catalog(take, study / "design.toml", study / "out").rendered == 0
    assert "(drawing revision 1), but no longer fitted" in render(study).warnings[0]


def test_stimuli_that_a_release_would_time_otherwise_are_not_replaced_in_silence(study):
    path = next(study.glob("out/details/*.json"))
    record = json.loads(path.read_text())
    record["measures"]["frames"] += 1
    path.write_text(json.dumps(record))
    assert "another number of frames" in render(study).warnings[0]


def test_a_study_that_moves_to_another_system_is_still_fresh(study, take, monkeypatch):
    here = TakeFingerprints.of(take)
    packed = handanim.project.file.storage._packed

    def packed_elsewhere(*parts):
        with monkeypatch.context() as patch:
            patch.setattr(sys, "platform", "linux" if sys.platform == "win32" else "win32")  # zipfile asks
            return packed(*parts)

    monkeypatch.setattr("handanim.project.file.storage._packed", packed_elsewhere)
    assert TakeFingerprints.of(take).zipped != here.zipped
    assert warned(study) == ""
    assert render(study).rendered == 0


def test_a_moved_or_removed_viewpoint_is_told(take, tmp_path):
    placed = edit.set_viewpoint(take, "opposite", eye=[0, 900, 450], target=[0, 150, 40])
    (tmp_path / "design.toml").write_text(DESIGN + 'view = "opposite"\n')
    handanim.catalog(placed, tmp_path / "design.toml", tmp_path / "out")
    moved = edit.set_viewpoint(take, "opposite", eye=[200, 900, 450], target=[0, 150, 40])
    assert not warned(tmp_path, OpenProject(placed))
    assert "'opposite', which has since been moved" in warned(tmp_path, OpenProject(moved))
    assert "'opposite', which has since been removed" in warned(tmp_path, OpenProject(take))
