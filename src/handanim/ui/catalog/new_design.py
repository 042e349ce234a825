"""The open project's design. One that is begun in the window takes the display's rate."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from PySide6.QtGui import QGuiApplication, QScreen

from handanim.core.errors import SetupError
from handanim.presentation.refresh import suited_fps
from handanim.project.document import Project
from handanim.stimuli.catalog.design import parse_design
from handanim.stimuli.catalog.design_text import design_tables, with_tables
from handanim.stimuli.catalog.reports import CATALOG
from handanim.ui.presenting.stereo_window import setup_of
from handanim.ui.session import Session


def _subjects_screen() -> QScreen:
    """The last one that was set up for presenting, or else the main one."""
    with suppress(SetupError):  # the Present dialog says what is wrong with the set-up
        for screen in reversed(QGuiApplication.screens()):
            if setup_of(screen):
                return screen
    return QGuiApplication.primaryScreen()


def shown_tables(session: Session) -> dict[str, Any]:
    """The open project's design. One that says nothing but has been rendered keeps the rate that it had."""
    tables = design_tables(session.document)
    if not session.document.design and not (session.beside(" catalog") / CATALOG).exists():
        tables["render"] = {"fps": suited_fps(_subjects_screen().refreshRate())}
    return tables


def change_design(session: Session, label: str, change: Callable[[dict[str, Any]], object]) -> bool:
    """One step to undo. A change that leaves no valid design is refused."""
    return bool(session.edit(label, lambda project: with_changed_design(session, project, change)))


def with_changed_design(session: Session, project: Project, change: Callable[[dict[str, Any]], object]) -> Project:
    tables = shown_tables(session)
    change(tables)
    parse_design(tables, session.folder)
    return with_tables(project, tables)
