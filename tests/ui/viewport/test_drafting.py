import numpy as np
from PySide6.QtGui import QImage


def test_a_draft_while_scrubbing_is_nearly_the_picture_that_follows_at_rest(ui, monkeypatch):
    monkeypatch.setattr("handanim.ui.viewport.drafting.draws_in_software", lambda: True)
    drafting = ui.viewport.drafting
    ui.picture()
    for frame in (20, 21):
        ui.session.playhead.seek(frame)
        image = ui.viewport.grabFramebuffer().convertToFormat(QImage.Format.Format_RGBX8888)
    assert drafting.is_draft
    draft = np.frombuffer(image.constBits(), np.uint8).reshape(image.height(), image.width(), 4)[..., :3]
    ui.session.playhead.seek(20)
    ui.viewport.repaint()
    ui.session.playhead.seek(21)
    ui.until(lambda: not drafting.is_draft, 5)
    assert 0 < np.abs(ui.picture() - draft).mean() < 0.5
