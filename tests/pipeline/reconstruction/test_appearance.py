from dataclasses import replace

import numpy as np
import pytest

import handanim
from handanim.core.errors import InputError
from handanim.effectors.complexion import SKIN_TONES
from handanim.effectors.sleeve import CUFF, SLEEVE_COLOUR
from handanim.keyframe.animation import Animation
from handanim.pipeline.demo_film import Studio, film_in
from handanim.pipeline.reconstruction.appearance.record import with_appearance
from handanim.pipeline.reconstruction.appearance.sleeve import find_cuff
from handanim.pipeline.reconstruction.objects import film_of
from handanim.project.figure_placement import effector_for
from handanim.scene.staging import key_light
from handanim.stimuli.catalog.batch import jobs_of
from handanim.stimuli.catalog.design import parse_design
from handanim.stimuli.skin_choice import looks_of

FRAMES = np.arange(12, 28, 4)
DARK = SKIN_TONES["dark"]


@pytest.fixture(scope="module")
def filmed(take, tmp_path_factory):
    times = np.arange(len(FRAMES)) / 15
    animation = Animation.through(take.hand.skeleton, times, take.pose()[FRAMES])
    hands = (replace(take.hands[0], quality=take.quality[FRAMES], animation=animation),)
    short = replace(take, objects=(), grasps=(), times=times, frames=np.arange(len(FRAMES)), hands=hands)
    return film_in(Studio(pattern="plain", skin=DARK), short, tmp_path_factory.mktemp("skin") / "take.mp4")


@pytest.fixture(scope="module")
def recorded(filmed):
    return handanim.record_skin(filmed)


def test_a_dark_skin_its_sleeve_and_its_light_are_found_and_stored(recorded, tmp_path):
    handanim.save(recorded, tmp_path / "a.handanim")
    loaded = handanim.load(tmp_path / "a.handanim")
    skin = loaded.hands[0].skin
    assert skin.tone == pytest.approx(DARK, abs=0.03)
    assert skin.sleeve == pytest.approx(SLEEVE_COLOUR, abs=0.06)
    assert skin.cuff == pytest.approx(CUFF, abs=0.06)
    assert np.array_equal(skin.markings, recorded.hands[0].skin.markings)
    assert loaded.views[1].light.direction @ key_light(loaded.cameras[0], loaded.stage.up) > np.cos(np.radians(15))


@pytest.mark.parametrize(
    ("spoilt", "cause"),
    [
        (lambda picture: np.minimum(picture * 4.0, 255), "overexposed"),
        (lambda picture: picture / 7, "underexposed"),
        (lambda picture: picture[..., [1, 1, 1]], "no colour"),
    ],
)
def test_a_note_says_why_footage_gives_no_skin(recorded, spoilt, cause):
    with recorded.footage.open() as movie:
        film = film_of(recorded, movie)
        bad = replace(film, read=lambda view, frame: spoilt(film.read(view, frame)).astype(np.uint8, order="C"))
        project = with_appearance(recorded, bad, lambda *_: None)
    assert project.hands[0].skin is None
    assert cause in project.notes[-1]
    light = project.views[0].light
    assert (light is not None and light.key.min() > 1.3 * recorded.views[0].light.key.max()) == (cause == "overexposed")
    assert "stock skin" in handanim.vary(project, skin="recorded").warnings[-1]


def test_a_project_without_a_movie_is_refused(take):
    with pytest.raises(InputError, match="no movie"):
        handanim.record_skin(take)


def test_a_cuff_is_where_the_skin_ends_and_a_bare_arm_has_none():
    along = np.linspace(-0.1, 0.9, 2000)
    assert find_cuff(along, along < 0.3) == (pytest.approx(0.3, abs=0.021), True)
    assert not find_cuff(along, np.arange(2000) % 2 == 0)[1]


def test_the_recorded_skin_and_sleeve_are_drawn_on_any_build(recorded):
    skin = replace(recorded.hands[0].skin, sleeve=(0.1, 0.0, 0.0), cuff=0.0)
    stimulus = handanim.vary(recorded.with_hand(skin=skin), shape="female")
    take = stimulus.take
    arm = take.arm(0.0, take.pose(0.0))
    effector = effector_for(take, "human", looks=looks_of(stimulus.base, stimulus.recipe))
    hand, sleeve = effector.meshes(take.hand.skeleton.posed(take.pose(0.0)), arm)
    assert np.median(hand.surface.colours[:, 0]) < 0.6
    assert sleeve.surface.colours[0, :3] == pytest.approx(skin.sleeve)
    assert np.linalg.norm(sleeve.vertices - arm.wrist, axis=1).min() < 35


def test_a_format_1_project_keeps_its_stimuli_until_the_recorded_skin_is_asked_for(filmed, recorded, tmp_path):
    design = parse_design({"factors": {"skin": ["light", "recorded"]}}, tmp_path)
    before, after = (jobs_of(replace(each, from_format_1=True), design, tmp_path) for each in (filmed, recorded))
    (default,) = jobs_of(replace(filmed, from_format_1=True), parse_design({}, tmp_path), tmp_path)
    assert (after[0].name, after[0].fingerprint) == (default.name, default.fingerprint)
    assert after[1].fingerprint != before[1].fingerprint
    assert [job.stimulus().base.hands[0].skin is None for job in after] == [True, False]
    assert jobs_of(recorded, parse_design({}, tmp_path), tmp_path)[0].recipe.skin == "recorded"
