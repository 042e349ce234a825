"""The Present dialog's fields for blocks, catch trials, instructions and the question."""

from pathlib import Path

from PySide6.QtWidgets import QComboBox, QDoubleSpinBox, QLineEdit, QPlainTextEdit, QWidget

from handanim.presentation.paradigm import DEFAULT_ANSWER_KEYS, DEFAULT_ANSWERS, EACH_REPEAT, Paradigm
from handanim.presentation.trials import varied_factors
from handanim.ui.common import widgets


def _optional_number(most: float, unset: str, suffix: str, decimals: int, about: str) -> QDoubleSpinBox:
    box = widgets.number(0, most, 0, suffix, decimals, about=about)
    box.setSpecialValueText(unset)
    return box


class ParadigmFields(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.subject = _optional_number(1e6, "None", "", 0, "Counterbalances the blocks' order and the answers' sides")
        self.blocks = QComboBox()
        self.rest = _optional_number(3000, "Until a key", " s", 1, "How long the rest between two blocks lasts")
        self.catch = _optional_number(100, "None", " %", 0, "These trials are shown again at once, to be noticed")
        self.instructions = widgets.make(QPlainTextEdit, placeholderText="None", tabChangesFocus=True)
        self.instructions.setFixedHeight(4 * self.fontMetrics().lineSpacing())
        self.question = widgets.make(QLineEdit, placeholderText="None; or what to ask after each stimulus")
        self.answers = [QLineEdit(answer) for answer in DEFAULT_ANSWERS]
        self.keys = [QLineEdit(key) for key in DEFAULT_ANSWER_KEYS]
        self.answer_time = _optional_number(3000, "No limit", " s", 1, "How long the question waits for its answer")
        self.setLayout(
            widgets.form(
                ("Subject's number", self.subject),
                ("Blocks", self.blocks),
                ("Rest", self.rest),
                ("Catch trials", self.catch),
                ("Instructions", self.instructions),
                ("Question", self.question),
                ("Answers", widgets.row(*self.answers)),
                ("Left and right key", widgets.row(*self.keys)),
                ("Time to answer", self.answer_time),
            )
        )
        self.blocks.currentIndexChanged.connect(self._enable)
        self.question.textChanged.connect(self._enable)

    def offer_blocks(self, source: Path | None) -> None:
        chosen = self.blocks.currentData()
        self.blocks.clear()
        self.blocks.addItem("None", None)
        self.blocks.addItem("One for each repeat", EACH_REPEAT)
        for factor in varied_factors(source) if source else []:
            self.blocks.addItem(f"One for each {factor.replace('_', ' ')}", factor)
        widgets.select(self.blocks, chosen)

    def _enable(self) -> None:
        self.rest.setEnabled(self.blocks.currentData() is not None)
        widgets.enable(bool(self.question.text().strip()), *self.answers, *self.keys, self.answer_time)

    def paradigm(self) -> Paradigm:
        blocks = self.blocks.currentData()
        question = self.question.text().strip()
        return Paradigm(
            subject=round(self.subject.value()) or None,
            blocks=blocks,
            rest_s=(self.rest.value() or None) if blocks else None,
            catch_fraction=self.catch.value() / 100,
            instructions=self.instructions.toPlainText().strip() or None,
            question=question or None,
            answers=tuple(field.text().strip() for field in self.answers) if question else DEFAULT_ANSWERS,
            answer_keys=tuple(field.text().strip() for field in self.keys) if question else DEFAULT_ANSWER_KEYS,
            answer_s=(self.answer_time.value() or None) if question else None,
        )
