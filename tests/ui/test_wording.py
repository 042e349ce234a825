import ast
import re
from pathlib import Path

import handanim
from handanim.ui.common import widgets
from handanim.ui.common.wording import without_flags
from handanim.ui.dialogs.batch import BatchDialog

SOURCE = Path(handanim.__file__).parent
FLAG = re.compile(r"(?<![\w-])--[a-z]")
OF_PIP = ("core/packs.py", "tracking/hand/runtime.py")  # commands to type as they are


def messages(*folders):
    for path in sorted(path for folder in folders for path in (SOURCE / folder).rglob("*.py")):
        name = path.relative_to(SOURCE).as_posix()
        text = path.read_text(encoding="utf-8")
        if FLAG.search(text) and not name.startswith("cli/") and name not in OF_PIP:
            for node in ast.walk(ast.parse(text)):
                if isinstance(node, ast.Constant) and isinstance(node.value, str) and FLAG.search(node.value):
                    yield node.value


def test_no_message_in_the_source_keeps_a_flag_in_a_label(qapp):
    found = list(messages("."))
    assert len(found) > 50
    label = widgets.label()
    for message in found:
        label.setText(message)
        assert not FLAG.search(label.text())
    assert without_flags("take --old.mp4 is missing") == "take --old.mp4 is missing"


def test_the_form_for_a_folder_has_the_fields_that_its_messages_name(ui, tmp_path, monkeypatch):
    dialog = BatchDialog(ui.window, ui.session)
    shown = {each.property("text") for each in dialog.children()}
    texts = " ".join(map(without_flags, messages("pipeline/reconstruction", "pipeline/batch", "capture")))
    assert set(re.findall("“(.*?)”", texts)) - shown == {"Table from a board"}  # which only the command line is given

    monkeypatch.setattr("handanim.ui.dialogs.batch.reconstruct_folder", lambda *_, **options: options)
    for field in (dialog.movies, dialog.folder, dialog.calibration):
        field.edit.setText(str(tmp_path))
    dialog.cameras.setText("a, b")
    dialog.reading.palm.setValue(90)
    dialog.reading.start.setValue(1.5)
    dialog.reading.swap.setChecked(True)
    options = dialog.job()[1](None)
    assert [options[name] for name in ("cameras", "palm_length", "start", "swap_eyes")] == [["a", "b"], 90, 1.5, True]
