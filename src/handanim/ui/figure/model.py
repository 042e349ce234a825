"""The Model dock: loading a jointed model, its tree of joints with their roles and limits, and posing it."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from PySide6.QtWidgets import QHeaderView, QMenu, QTreeWidget, QTreeWidgetItem

from handanim.editing import figure_edits
from handanim.figures.joint_names import ROLES
from handanim.figures.model import FIXED, ModelJoint
from handanim.formats.models.bap import DIALECTS
from handanim.formats.models.model_file import MODEL_SUFFIXES
from handanim.pipeline.models import with_body_animation, with_model
from handanim.project.document import Project
from handanim.project.figure import Figure
from handanim.project.figure_placement import ACTOR
from handanim.ui.common import widgets
from handanim.ui.common.file_dialogs import ask_file
from handanim.ui.common.panel import DockPanel
from handanim.ui.viewport.joint_tool import JointTool
from handanim.ui.viewport.scenery import ready_to_draw
from handanim.ui.workbench import Workbench

_SAME_TIME_S = 1e-4  # far less than a frame: a key this near is the one at the playhead


class Panel(DockPanel):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self.tool = self.guest = JointTool(self.session, bench.viewport.display, self._choose)
        self._listed: tuple[str, ...] | None = None
        self._items: list[QTreeWidgetItem] = []
        self._framed: object = None
        load = widgets.button("Model", lambda: None, "human")
        play = widgets.button("BAP", lambda: None, "run")
        models = QMenu(self)
        dialects = QMenu(self)
        models.addAction("From a File…", self._ask_model)
        models.addAction("Our Whole-Body Actor", partial(self.load, ACTOR))
        models.addAction("None", partial(self.load, None))
        for dialect in (None, *DIALECTS):
            dialects.addAction(f"Open as {dialect}…" if dialect else "Open…", partial(self._ask_bap, dialect))
        load.setMenu(models)
        play.setMenu(dialects)
        self.about = widgets.hint()
        self.follows = widgets.check_box("Performs the take", "Otherwise only its own keys move it")
        self.follows.clicked.connect(lambda on: self._edit("Perform the take", figure_edits.set_following, on))
        self.tree = QTreeWidget()
        self.tree.setHeaderLabels(["Joint", "Role"])
        self.tree.setIndentation(8)
        self.tree.header().setStretchLastSection(True)
        self.tree.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.tree.currentItemChanged.connect(self._selected)
        self.role = widgets.choice(
            [("None", None), *((role, role) for role in ROLES)], self._set_role, "As in H-Anim 1"
        )
        self.role.setMaxVisibleItems(20)
        self.chain = widgets.number(1, 12, 2, " joints", 0, about="How many joints above a dragged one may turn")
        self.chain.valueChanged.connect(lambda count: setattr(self.tool, "chain", round(count)))
        self.angles = [widgets.number(-360, 360, 0, "°", 1, 5, "Changing it sets a key") for _ in "xyz"]
        self.limits = [[widgets.number(-360, 360, 0, "°", 0, 5, end) for end in ("Lowest", "Highest")] for _ in "xyz"]
        for axis, box, ends in zip("xyz", self.angles, self.limits, strict=True):
            box.valueChanged.connect(partial(self._turn, axis))
            for end in ends:
                end.valueChanged.connect(self._set_limits)
        rows = (
            (axis, widgets.row(box, *ends, spacing=3))
            for axis, box, ends in zip("xyz", self.angles, self.limits, strict=True)
        )
        self._keys = widgets.hint()
        keys = widgets.row(
            self._keys,
            None,
            *(
                widgets.tool_button(widgets.action(self, text, run, icon=icon))
                for text, run, icon in (
                    ("The joint's previous key", partial(self._jump, -1), "skip-previous"),
                    ("The joint's next key", partial(self._jump, 1), "skip-next"),
                    ("Delete the joint's key here", self._delete_key, "key-remove"),
                    (
                        "Delete all keys of the model",
                        lambda: self._edit("Clear", figure_edits.delete_joint_keys),
                        "broom",
                    ),
                )
            ),
            spacing=2,
        )
        self._controls = widgets.holder(
            widgets.column(
                widgets.form(
                    ("Role", self.role),
                    ("", widgets.row(*map(widgets.hint, ("Angle", "Lowest", "Highest")))),
                    *rows,
                    ("IK", self.chain),
                ),
                keys,
            )
        )
        content = widgets.column(widgets.row(load, play), self.about, self.follows, self.tree, self._controls, margin=8)
        self.setLayout(widgets.column(widgets.holder(content, "panel")))
        self.watch(self.session.changed, self.session.playhead.moved)

    def load(self, model: Path | str | None) -> None:
        self.session.edit_later("Load a model", lambda project, _: ready_to_draw(with_model(project, model)))

    def play(self, bap: Path, dialect: str | None = None) -> None:
        self.session.edit_later(
            "Load a BAP file", lambda project, _: ready_to_draw(with_body_animation(project, bap, dialect=dialect))
        )

    def _ask_model(self) -> None:
        kinds = f"Models ({' '.join('*' + suffix for suffix in MODEL_SUFFIXES)})"
        path = ask_file(self, "Load a model", kinds)
        if path:
            self.load(path)

    def _ask_bap(self, dialect: str | None) -> None:
        path = ask_file(self, "Load body animation", "MPEG-4 BAP (*.bap)")
        if path:
            self.play(path, dialect)

    @property
    def _joint(self) -> ModelJoint:
        return figure_edits.figure_of(self.session.project).model.joints[self.tool.selected]

    def _edit(self, label: str, change: Callable[..., Project], *arguments: object) -> None:
        self.session.edit(label, lambda project: change(project, *arguments))
        self.refresh()

    def _set_role(self, role: str | None) -> None:
        self._edit("Map a joint", figure_edits.map_joint, self._joint.name, role)

    def _turn(self, axis: str, degrees: float) -> None:
        angles = {f"{self._joint.name}.{axis}": np.radians(degrees)}
        self._edit(f"Turn {self._joint.name}", figure_edits.key_joints, self.session.playhead.time, angles)

    def _set_limits(self) -> None:
        limits = np.radians([[end.value() for end in ends] for ends in self.limits])
        self._edit("Limit a joint", figure_edits.limit_joint, self._joint.name, limits)

    def _delete_key(self) -> None:
        self._edit("Delete a key", figure_edits.delete_joint_keys, self._joint.name, self.session.playhead.time)

    def _key_times(self) -> list[float]:
        curves = figure_edits.figure_of(self.session.project).curves
        names = [f"{self._joint.name}.{axis}" for axis in "xyz"]
        own = [curves[name] for name in names if name in curves]
        return sorted({time for curve in own for time in curve.times.tolist()})

    def _jump(self, direction: int) -> None:
        ahead = [
            time
            for time in self._key_times()[::direction]
            if direction * (time - self.session.playhead.time) > _SAME_TIME_S
        ]
        if ahead:
            self.session.playhead.seek_time(ahead[0])

    def _choose(self, index: int) -> None:
        self.tool.selected = index
        if index < len(self._items):
            self.tree.setCurrentItem(self._items[index])

    def _selected(self, item: QTreeWidgetItem | None) -> None:
        self.tool.selected = next((index for index, each in enumerate(self._items) if each is item), -1)
        self.bench.viewport.update()
        self.refresh()

    def refresh(self) -> None:
        figure = self.session.project.figure
        roles = {name: role for role, name in figure.joint_map.items()} if figure else {}
        self._list(figure, roles)
        self.follows.setEnabled(figure is not None)
        self._controls.setVisible(self.tool.selected >= 0)
        if figure is None:
            self.about.setText("Load a VRML, X3D or glTF model to perform the take in place of the hand.")
            return
        model = figure.model
        counts = f"{len(model.joints)} joints, {len(roles)} with a role; {model.triangle_count:,} triangles."
        self.about.setText(" ".join([f"{model.name}: {counts}", *model.warnings[:3]]))
        self.follows.setChecked(figure.follows)
        for item, name in zip(self._items, model.joint_names, strict=True):
            role = roles.get(name, "")
            if item.text(1) != role:
                item.setText(1, role)
        if self._framed != (self._listed, figure.follows):
            self._framed = (self._listed, figure.follows)
            has_body = "r_shoulder" in figure.joint_map
            self.bench.viewport.display.look_from("whole-actor" if has_body or not figure.follows else "third-person")
        if self.tool.selected >= 0:
            self._show_joint(figure, roles)

    def _show_joint(self, figure: Figure, roles: dict[str, str]) -> None:
        joint = self._joint
        own = figure.own_pose(self.session.playhead.time).angles.reshape(-1, 3)
        boxes = [*self.angles, *(end for ends in self.limits for end in ends)]
        with widgets.quietly(self.role, *boxes):
            widgets.select(self.role, roles.get(joint.name))
            for box, value in zip(
                boxes, np.degrees([*own[self.tool.selected, ::-1], *joint.limits.ravel()]), strict=True
            ):
                box.setValue(value)
        self._keys.setText(f"{len(self._key_times())} keys")

    def _list(self, figure: Figure | None, roles: dict[str, str]) -> None:
        names = figure.model.joint_names if figure else ()
        if self._listed == names:
            return
        self._listed = names
        self._items = []
        self.tool.selected = -1
        with widgets.quietly(self.tree):
            self.tree.clear()
            for joint in figure.model.joints if figure else ():
                parent = self.tree.invisibleRootItem() if joint.parent == FIXED else self._items[joint.parent]
                self._items.append(QTreeWidgetItem(parent, [joint.name, roles.get(joint.name, "")]))
            self.tree.expandAll()
