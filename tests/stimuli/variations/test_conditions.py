"""The effect of each condition, on the demo's reach for a jar."""

import csv
from dataclasses import replace

import numpy as np
import pytest
import trimesh

import handanim
from handanim import vary
from handanim.anatomy.landmarks import aperture
from handanim.core.errors import InputError
from handanim.render.renderer import OffscreenRenderer
from handanim.render.stereo import StereoMode
from handanim.stimuli.catalog.frames import Optics, StimulusFrames
from handanim.stimuli.variations.conditions.other_objects import MODELLED
from handanim.stimuli.variations.conditions.regripping import digits_on_target
from handanim.stimuli.variations.conditions.screen import screen_for
from handanim.stimuli.variations.contact import Misfit
from handanim.stimuli.variations.levels import MODELLED_OBJECTS
from handanim.stimuli.variations.motion import Motion
from handanim.stimuli.variations.rests import at_sample, height_above_table


def assert_holds(stimulus):
    assert not Misfit.of(stimulus.take).warnings()


def frame_of(stimulus, event):
    return int(np.ceil(stimulus.events[event] * stimulus.clock.fps))


def digits(stimulus):
    return digits_on_target(Motion.of(stimulus.take))


@pytest.mark.parametrize("name", MODELLED_OBJECTS)
def test_a_modelled_object_stands_on_the_table_and_the_hand_opens_to_suit_it(take, name):
    stimulus = vary(take, object=name)
    assert stimulus.take.objects[0].shape is MODELLED[name]
    assert abs(height_above_table(stimulus.take, 0, at_sample(stimulus.object_paths()[0], 0))) < 1
    assert_holds(stimulus)
    assert digits(stimulus) == 2 if name == "peg" else digits(stimulus) >= 4
    widths = aperture(stimulus.landmarks())
    peak = stimulus.measures()["peak_aperture_mm"]
    assert peak == pytest.approx(widths[frame_of(stimulus, "peak_aperture")], abs=2)
    assert 12 < peak - widths[frame_of(stimulus, "contact")] < 40
    assert np.allclose(stimulus.landmarks()[0], vary(take).landmarks()[0], atol=0.5)


def test_precision_and_whole_hand_grips_take_the_same_object(take):
    precision = vary(take, grip="precision")
    whole = vary(take, grip="whole-hand")
    assert digits(precision) == 2
    assert digits(whole) >= 4
    assert np.allclose(precision.object_paths()[0].position, whole.object_paths()[0].position, atol=0.5)
    assert_holds(precision)
    assert_holds(whole)


def test_a_grip_for_another_object_moves_as_it_did_and_says_that_it_does_not_fit(take):
    kept = vary(take, object="peg", grip="kept")
    assert np.allclose(kept.landmarks(), vary(take).landmarks(), atol=0.1)
    assert "mm off the object" in " ".join(kept.warnings)
    resized = vary(take, target_scale=0.5, grip="kept")
    assert np.allclose(resized.landmarks(), kept.landmarks(), atol=0.1)
    assert np.allclose(resized.take.objects[0].size, take.objects[0].size / 2)
    crossed = vary(take, object="ball", grip_for="peg")
    assert np.allclose(crossed.landmarks(), vary(take, object="peg").landmarks(), atol=0.1)
    assert "not made for this object. The hand enters" in " ".join(crossed.warnings)


def test_a_distractor_stands_still_and_a_switch_begins_alike_and_ends_on_it(take):
    plain = vary(take, distractor="peg")
    target, distractor = plain.object_paths()
    assert np.allclose(plain.landmarks(), vary(take).landmarks(), atol=0.1)
    assert not np.ptp(distractor.position, axis=0).any()
    switch = vary(take, distractor="peg", switch_at=0.4)
    taken, left = switch.object_paths()
    assert np.allclose(taken.position[0], distractor.position[0], atol=1)
    assert np.allclose(left.position, target.position[0], atol=1)
    apart = np.abs(switch.landmarks() - plain.landmarks()).max(axis=(1, 2))
    onset = frame_of(plain, "onset")
    contact = frame_of(plain, "contact")
    assert apart[: round(onset + 0.35 * (contact - onset))].max() < 0.5
    assert apart[contact] > 60
    assert_holds(switch)


def test_behind_the_screen_a_shown_and_an_absent_object_look_alike(take):
    pictures = []
    with OffscreenRenderer() as renderer:
        for level in ("object-shown", "object-absent"):
            stimulus = vary(take, screen=level, preview_seconds=1.0, view="side")
            frames = StimulusFrames(stimulus, Optics((96, 72)))
            moments = (0, frame_of(stimulus, "onset"), frame_of(stimulus, "contact"))
            pictures.append([renderer.picture(*frames.frame(n), StereoMode.LEFT).astype(int) for n in moments])
    before, onset, contact = np.abs(np.subtract(*pictures)).max(axis=(1, 2, 3))
    assert before > 40
    assert max(onset, contact) <= 3
    assert stimulus.events["contact"] == pytest.approx(vary(take).events["contact"] + 1, abs=0.02)


def test_a_catalog_follows_the_content_of_the_files_that_levels_name(take, tmp_path):
    handanim.save(replace(take, objects=(take.objects[0].resized(np.full(3, 20.0)),)), tmp_path / "small.handanim")
    design = tmp_path / "design.toml"
    design.write_text('[render]\nsize = [64, 48]\nfps = 1\n[factors]\nobject = ["small.handanim", "thing.stl"]')

    def rows(width):
        trimesh.creation.box((width, 60, 50)).export(tmp_path / "thing.stl")
        handanim.catalog(take, design, tmp_path / "out", workers=1)
        with (tmp_path / "out/catalog.csv").open(encoding="utf-8-sig") as file:
            return list(csv.DictReader(file))

    small, narrow = rows(42)
    same, wide = rows(58)
    assert [small["object"], wide["object"]] == ["small.handanim", "thing.stl"]
    assert "In 2 stimuli, the grip and the hand" in (tmp_path / "out/index.html").read_text(encoding="utf-8")
    assert small["stim_file"] == same["stim_file"]
    assert narrow["stim_file"] != wide["stim_file"]
    assert float(small["peak_aperture_mm"]) < float(narrow["peak_aperture_mm"]) < float(wide["peak_aperture_mm"])


@pytest.mark.parametrize(
    ("factors", "message"),
    [
        ({"object": "banana"}, "ball, peg"),
        ({"object": "missing.stl"}, "missing.stl"),
        ({"switch_at": 0.3}, "Choose a distractor"),
        ({"grip": "kept", "grip_for": "peg"}, "recorded grip"),
        ({"screen": "object-shown", "profile": "constant"}, "profile_span"),
    ],
)
def test_what_cannot_be_is_refused(take, factors, message):
    with pytest.raises(InputError, match=message):
        vary(take, **factors)


def test_a_distractor_stands_where_it_is_told_and_an_earlier_screen_is_wider(take):
    target, distractor = vary(take, distractor="same", distractor_shift_mm=[-200, 50, 0]).object_paths()
    assert np.allclose(distractor.position[0] - target.position[0], [-200, 50, 0], atol=0.5)
    widths = []
    for share in (0.3, 0.9):
        stimulus = vary(take, screen="object-shown", screen_from=share)
        screen = screen_for(stimulus.take, stimulus.recipe, [take.stage.axes @ [-900, 0, 200]], take.stage.up)
        widths.append(screen.high[0] - screen.low[0])
    assert widths[0] > widths[1] + 30
