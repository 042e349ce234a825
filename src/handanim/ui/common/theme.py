"""One dark look for every widget, plot and mark."""

from string import Template

import qtawesome
from PySide6.QtGui import QColor, QIcon, QPalette
from PySide6.QtWidgets import QApplication

from handanim.core.assets import asset

WINDOW = "#1b1e23"
PANEL = "#24282f"
FIELD = "#16181c"
RAISED = "#323842"
LINE = "#3b424d"
TEXT = "#dfe3e9"
MUTED = "#98a1ad"
DISABLED = "#5d6570"
ACCENT = "#4da3ff"
KEY = "#f2c14e"
WEAK = "#f0883e"
UNSEEN = "#e5534b"
GOOD = "#57c785"
EVENT = "#c792ea"
AXES = ("#ff6b6b", "#69db7c", "#5fa8ff")
SERIES = ("#ff7b72", "#ffd166", "#6ee7a8", "#56ccf2", "#c792ea", "#f78fb3", "#b8e05a", "#ffa657")


def icon(name: str, colour: str = TEXT) -> QIcon:
    """A Material Design icon. It is drawn from a font, so it is sharp at any scale."""
    return qtawesome.icon(f"mdi6.{name}", color=colour, color_disabled=DISABLED, color_on=ACCENT)


def rgba(colour: str, opacity: float = 1.0) -> tuple[float, float, float, float]:
    parsed = QColor(colour)
    return parsed.redF(), parsed.greenF(), parsed.blueF(), opacity


def faded(colour: str, opacity: float) -> QColor:
    return QColor.fromRgbF(*rgba(colour, opacity))


def apply(application: QApplication) -> None:
    application.setStyle("Fusion")
    role = QPalette.ColorRole
    palette = QPalette(QColor(RAISED), QColor(PANEL))
    colours = {
        role.Base: FIELD,
        role.AlternateBase: WINDOW,
        role.Highlight: "#2f6fb5",
        role.HighlightedText: "#ffffff",
        role.Accent: ACCENT,
        role.Link: ACCENT,
        role.PlaceholderText: DISABLED,
        role.ToolTipBase: FIELD,
    }
    texts = (role.WindowText, role.Text, role.ButtonText, role.ToolTipText)
    for which, colour in (colours | dict.fromkeys(texts, TEXT)).items():
        palette.setColor(which, QColor(colour))
    for which in texts:
        palette.setColor(QPalette.ColorGroup.Disabled, which, QColor(DISABLED))
    application.setPalette(palette)
    names = {name: value for name, value in globals().items() if name.isupper()}
    sheet = Template(asset("theme.qss").read_text(encoding="utf-8"))
    application.setStyleSheet(sheet.substitute(names, ICONS=asset("icons").as_posix()))
    application.setWindowIcon(icon("hand-back-right", ACCENT))
