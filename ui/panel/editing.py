"""The user's changes to a job that are no parameters: files, fields, ticks and remedies."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from qgis.PyQt.QtCore import Qt

from ...core.adjustment.grids import may_lack_crs
from ...core.errors import NetAdjustError, Remedy
from ...core.formats.files import same_file
from ...core.language import listing, tr
from ...core.overview import Overview
from ...core.tables.table import UNREAD
from .. import compat
from ..dialogs import ask_crs, ask_open_paths, notify
from .choices import Change
from .edits import write_choices
from .host import Host
from .runs import Result
from .typed import add_rows, ask_rows

MOST_REMEDIES = 3
_PLAN = {"east", "north"}

Offer = tuple[str, Callable[[], object]]  # a button's text, and what it does


class Editor:
    def __init__(self, panel: Host) -> None:
        self._panel, face = panel, panel.face
        self._applied: list[tuple[str, Change]] = []  # the remedies, each by its label
        face.sources.add.clicked.connect(self.ask_files)
        face.sources.type.clicked.connect(lambda: self.add_text(ask_rows(face)))
        face.sources.removed.connect(self.remove_file)
        face.sources.taken_for.connect(self.take_for)
        # Later, as the chooser that sends it is replaced.
        face.sources.field_chosen.connect(self.choose_field, Qt.ConnectionType.QueuedConnection)
        face.observations.model.ticked.connect(self._on_observation_tick)
        face.points.model.ticked.connect(self._on_point_tick)
        face.hold.clicked.connect(lambda: self.set_control(0.0))
        face.weight.clicked.connect(lambda: self.set_control(face.sigma.value()))
        face.release.clicked.connect(lambda: self.set_control(None))
        face.restore.clicked.connect(lambda: self.set_control(None, as_listed=True))
        face.write.clicked.connect(self.write_ticks)

    def ask_files(self, *_: object) -> None:
        self.add_files(ask_open_paths(self._panel.face, tr("The files of the job")))

    def add_files(self, paths: Sequence[Path]) -> None:
        """A file takes the place of a missing one of its name."""
        choices = self._panel.choices
        for path in paths:
            choices.files = [
                other
                for other in choices.files
                if not same_file(Path(other), path)
                and (Path(other).name != path.name or Path(other).exists())
            ] + [path.absolute().as_posix()]
        if paths:
            self._panel.changed(run=True)

    def add_text(self, text: str) -> None:
        try:
            if text.strip():
                path = add_rows(text, *map(self._panel.face.form.layer, ("POINTS", "OBSERVATIONS")))
                self.add_files([path]) if path else self._panel.zoom_to_inputs()
        except NetAdjustError as error:
            notify(self._panel.iface, str(error), failure=True)

    def remove_file(self, file: str) -> None:
        choices = self._panel.choices
        choices.files = [other for other in choices.files if other != file]
        self._panel.changed(run=choices.has_sources)

    def take_for(self, overview: Overview, role: str) -> None:
        self._panel.choices.readings[overview.key] = {"role": role} if role else {}
        self._panel.changed(run=True)

    def choose_field(self, overview: Overview, name: str, role: str) -> None:
        """East and north change places; any other field that had the role loses it."""
        reading = self._panel.choices.readings.setdefault(overview.key, {})
        reading.setdefault("role", overview.role)  # half chosen, it could pass for another kind
        roles = {field: its_role for its_role, field in reading.get("fields", {}).items()}
        before = overview.roles.get(name, "")
        if {role, before} & _PLAN:
            roles.update(
                {field: its_role for field, its_role in overview.roles.items() if its_role in _PLAN}
            )
        for field in [field for field, its_role in overview.roles.items() if its_role == role]:
            roles[field] = before if {role, before} == _PLAN else UNREAD + field
        roles[name] = role or UNREAD + name
        reading["fields"] = {
            its_role: field for field, its_role in roles.items() if field in overview.head
        }
        self._panel.changed(run=True)

    def _on_observation_tick(self, row: int, ticked: bool) -> None:
        panel = self._panel
        if panel.result is not None:
            key = panel.result.keys[panel.face.observations.model.sheet.group[row]]
            others = [other for other in panel.choices.unticked if other != key]
            panel.choices.unticked = others if ticked else [*others, key]
            panel.changed()

    def _on_point_tick(self, row: int, ticked: bool) -> None:
        self._choose_control([row], None, as_listed=ticked)
        self._panel.changed()

    def set_control(self, sigma: float | None, *, as_listed: bool = False) -> None:
        """Of the selected points, as ``Job.control`` has it."""
        if rows := self._panel.face.points.selected():
            self._choose_control(rows, sigma, as_listed=as_listed)
            self._panel.changed(run=True)

    def _choose_control(self, rows: list[int], sigma: float | None, *, as_listed: bool) -> None:
        result, control = self._panel.result, self._panel.choices.control
        for name in result.adjustment.network.points.ids[rows] if result else ():
            control[name] = sigma
            if as_listed:
                del control[name]

    def forget(self) -> None:
        self._applied.clear()

    def offers(self, *, fresh: bool) -> list[Offer]:
        """Buttons. Only a ``fresh`` result's remedies still apply."""
        result, choices = self._panel.result, self._panel.choices
        offers: list[Offer] = []
        if result is not None and fresh:
            if choices.files and may_lack_crs(result.adjustment.network):
                offers.append(self._crs_offer(result))
            for remedy in result.remedies[:MOST_REMEDIES]:
                offers.append((remedy.label, partial(self.apply, remedy)))
            if self._guess_is_open(result):
                offers.append((tr("Undo the guess"), partial(self.take_back, choices.guess)))
                offers.append((tr("I have checked that my choice is right"), self.confirm_guess))
                return offers
        for label, change in reversed(self._applied):
            if choices.without(change) != choices:
                offers.append((tr("Undo: {what}", what=label), partial(self.take_back, change)))
                break
        return offers

    def _guess_is_open(self, result: Result) -> bool:
        in_doubt = result.is_undecided or result.adjustment.account.doubts_guess
        return in_doubt and bool(self._panel.choices.guess)

    def _crs_offer(self, result: Result) -> Offer:
        if not result.grid:
            return tr("Set the CRS of the coordinates…"), self._ask_crs
        crs = compat.crs_from(result.grid)
        name = crs.description() or crs.authid() or tr("the project's CRS")
        label = tr("The coordinates are in {crs}", crs=name)
        return label, partial(self.apply, Remedy(label, settings=(("crs", result.grid),)))

    def _ask_crs(self) -> None:
        if crs := ask_crs(self._panel.face, "NetAdjust"):
            self.apply(Remedy(tr("Set the CRS"), settings=(("crs", crs),)))

    def apply(self, remedy: Remedy) -> None:
        result, choices = self._panel.result, self._panel.choices
        if result is not None:
            before = choices.copied()
            choices.apply(remedy, result.keys if remedy.untick else ())
            self._applied.append((remedy.label, choices.since(before, choices.parameters)))
            self._adjust_again()

    def take_back(self, change: Change) -> None:
        """Undoes it, and nothing that was chosen since."""
        self._panel.choices.take_back(change)
        self._applied = [step for step in self._applied if step[1] != change]
        self._adjust_again()

    def confirm_guess(self) -> None:
        """The user has found it to be right, in the field notes or by measuring again."""
        choices = self._panel.choices
        choices.tied = choices.tied.apart_from(choices.guess)
        self._panel.changed(run=True)

    def _adjust_again(self) -> None:
        self._panel.face.form.load(self._panel.choices.parameters)
        self._panel.changed(run=True)

    def write_ticks(self, *_: object) -> None:
        """Moves the ticks and releases from the panel to the layers."""
        panel, result, choices = self._panel, self._panel.result, self._panel.choices
        if result is None:
            return
        if self._guess_is_open(result):  # a layer could not say that it is one
            words = tr("A guess is not written to your layers. Check it first, or undo it.")
            notify(panel.iface, words, failure=True)
            return
        try:
            names = write_choices(result, choices)
        except NetAdjustError as error:
            notify(panel.iface, str(error), failure=True)
            return
        choices.unticked = sorted(set(choices.unticked) - set(result.keys))
        for name in choices.released:
            del choices.control[name]
        self.forget()
        words = tr(
            "Edited {layers}. Save the edits to keep them, or undo them.", layers=listing(names)
        )
        notify(panel.iface, words)
        panel.changed(run=True)
