import numpy as np
import pytest
from doubted_take import doubted_take

import handanim
from handanim import edit
from handanim.core.errors import InputError
from handanim.stimuli.catalog.records import TakeFingerprints


@pytest.fixture(scope="module")
def doubted(take):
    return doubted_take(take)


def first_frames(project):
    return [int(project.frame_at(stretch.start)) for stretch in handanim.weak_stretches(project)]


def test_each_stretch_says_why_and_which_landmarks(doubted, take):
    lost, off, unseen = handanim.weak_stretches(doubted)
    assert [lost.start, lost.end] == doubted.times[[5, 8]].tolist()
    assert lost.reasons == (f"Camera '{doubted.all_cameras[1].name}' lost the hand.",)
    assert lost.landmarks == ("wrist",)
    assert off.reasons == ("The hand misses the tracked landmarks by up to 29 mm.",)
    assert off.landmarks == ("index_tip",)
    assert unseen.reasons == ("No camera saw the hand.",)
    assert unseen.landmarks == handanim.LANDMARKS
    assert handanim.weak_stretches(take) == []


def test_points_that_a_table_lacks_are_named(take):
    measured = take.landmarks()
    measured[10:12, 4] = np.nan
    quality = np.isin(np.arange(84), [10, 11]).astype(int)
    fitted = doubted_take(take).with_hand(tracks=None, measured=measured, quality=quality)
    [stretch] = handanim.weak_stretches(fitted)
    assert stretch.reasons == ("Some points were not measured.",)
    assert stretch.landmarks == ("thumb_tip",)


def test_a_mended_stretch_leaves_the_list(doubted):
    true_pixel = doubted.all_cameras[1].project(doubted.landmarks()[40, 8])
    assert first_frames(edit.correct_landmark(doubted, 40, "index_tip", 1, true_pixel)) == [5, 70]
    keyed = edit.set_key(edit.set_key(doubted, doubted.times[70]), doubted.times[72])
    assert first_frames(keyed) == [5, 40]
    np.testing.assert_array_equal(keyed.quality, doubted.quality)


def test_accepting_is_stored_and_changes_no_export_and_no_stimulus(doubted, tmp_path):
    accepted = edit.accept_stretch(doubted, 0.0, doubted.times[40])
    handanim.save(accepted, tmp_path / "take.handanim")
    loaded = handanim.load(tmp_path / "take.handanim")
    assert first_frames(loaded) == [70]
    assert first_frames(edit.trim(loaded, doubted.times[7], np.inf)) == [63]
    assert first_frames(edit.accept_stretch(loaded, doubted.times[7], np.inf, accepted=False)) == [7, 40, 70]
    assert handanim.export(accepted, tmp_path / "after.csv") == handanim.export(doubted, tmp_path / "before.csv")
    assert (tmp_path / "after.csv").read_text() == (tmp_path / "before.csv").read_text()
    assert handanim.summarise(accepted)["weak_frames"] == [5, 6, 7, 8, 40]
    assert TakeFingerprints.of(accepted) == TakeFingerprints.of(doubted)
    with pytest.raises(InputError, match="no frame from 8 to 9 s"):
        edit.accept_stretch(doubted, 8, 9)
