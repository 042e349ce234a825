"""An option that would have no effect is refused."""

import pytest

import handanim
from handanim.cli.model import model
from handanim.cli.track import track
from handanim.core.errors import InputError


@pytest.mark.parametrize(
    ("call", "option"),
    [
        (lambda path: handanim.inspect(path, fps=60), "--fps"),
        (lambda path: handanim.check_rig(path, fps=60), "--fps"),
        (lambda path: handanim.check_rig(path, unit="cm"), "--unit"),
        (lambda path: handanim.render_movie(handanim.load(path), path.with_suffix(".mp4"), opacity=0.3), "--overlay"),
        (lambda path: model("actor", path, dialect="mpeg4"), "--dialect"),
        (lambda path: track([path], path, follow=["tip"], colour="red"), "--colour"),
    ],
)
def test_an_option_without_effect_is_refused(tmp_path, call, option):
    handanim.save(handanim.blank_project(seconds=0.1), tmp_path / "a.handanim")
    with pytest.raises(InputError, match=option):
        call(tmp_path / "a.handanim")
