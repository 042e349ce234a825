"""Windows' own decoder takes H.264 up to the High profile, so whatever is beyond it must say so."""

import av
import pytest

import handanim
from handanim import edit
from handanim.capture.playback import EYES_MIX
from handanim.cli.main import main
from handanim.core.errors import InputError
from handanim.presentation.freshness import check_stimuli


@pytest.fixture(scope="module")
def short(take):
    return edit.trim(take, 0.9, 1.2)


def profile(path):
    with av.open(str(path)) as container:
        return container.streams.video[0].profile


@pytest.mark.parametrize(
    ("layout", "size", "codec", "declared", "warning"),
    [
        ("side-by-side", (65, 48), "h264", "High", None),
        ("side-by-side", (64, 49), "h264", "High 4:4:4 Predictive", "give an even width and height."),
        ("row-interleaved", (64, 48), "h264", "High 4:4:4 Predictive", "choose the format h264-420"),
        ("row-interleaved", (64, 48), "h264-420", "High", EYES_MIX),
        ("left", (64, 48), "h264-420", "High", None),
    ],
)
def test_a_movie_says_what_its_format_costs(short, tmp_path, layout, size, codec, declared, warning):
    path = tmp_path / "a.mp4"
    warnings = handanim.render_movie(short, path, layout=layout, size=size, format=codec, effector="ball")
    assert profile(path) == declared
    assert [warning in text for text in warnings] == ([True] if warning else [])


def test_an_odd_size_is_neither_padded_nor_cropped(short, tmp_path):
    with pytest.raises(InputError, match="cannot hold a frame of 65×48"):
        handanim.render_movie(short, tmp_path / "a.mp4", layout="left", size=(65, 48), format="h264-420")
    with pytest.raises(InputError, match="cannot hold a frame of 128×49"):
        handanim.catalog(short, {"render": {"size": [64, 49], "format": "h264-420"}}, tmp_path / "made")
    with pytest.raises(InputError, match="no movie format called 'png'"):
        handanim.render_movie(short, tmp_path / "a.mp4", format="png")
    assert not list(tmp_path.iterdir())


def test_the_command_warns_and_takes_the_remedy(short, tmp_path, capsys):
    handanim.save(short, tmp_path / "a.handanim")
    command = ["render", str(tmp_path / "a.handanim"), "-o", str(tmp_path / "a.mp4"), "--layout", "anaglyph"]
    for options, warning in (([], "Windows' own decoder refuses"), (["--format", "h264-420"], EYES_MIX)):
        with pytest.raises(SystemExit, match="0"):
            main([*command, "--size", "64x48", "--effector", "ball", *options])
        assert warning in capsys.readouterr().out
    assert profile(tmp_path / "a.mp4") == "High"


def test_a_catalog_warns_of_kept_movies_too_and_records_only_what_the_subject_sees(short, tmp_path):
    def made(codec):
        render = {"size": [64, 48], "fps": 10, "layout": "anaglyph", "format": codec}
        return handanim.catalog(short, {"render": render, "fixed": {"effector": "ball"}}, tmp_path / codec)

    made("h264")
    kept = made("h264")
    assert kept.rendered == 0
    assert any("4:4:4" in text for text in kept.warnings)
    assert "4:4:4" not in kept.rows[0]["warnings"]
    assert "4:4:4" in profile(tmp_path / "h264" / kept.rows[0]["stim_file"])

    playable = made("h264-420")
    assert profile(tmp_path / "h264-420" / playable.rows[0]["stim_file"]) == "High"
    assert f"1 of 1 stimuli: {EYES_MIX}" in playable.warnings
    assert EYES_MIX in playable.rows[0]["warnings"]
    assert EYES_MIX in check_stimuli(tmp_path / "h264-420").warnings
