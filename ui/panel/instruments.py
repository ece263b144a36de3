"""Sigmas kept under an instrument's name in the user's profile. A job takes a copy of them."""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping
from typing import Any

from qgis.core import QgsSettings
from qgis.PyQt.QtWidgets import QComboBox, QInputDialog, QPushButton, QWidget

from ...core.earth.reprojection import system
from ...core.language import tr
from ...core.settings import AngleUnit, LengthUnit, Settings
from ...core.tables.coordinates import length_unit_of
from ...core.units import ARC_SECOND, MILLIGON, Unit
from ..options import INSTRUMENT
from .widgets import narrow, row_of, without_wheel

SETTING = "netadjust/instruments"


def saved() -> dict[str, dict[str, float]]:
    """By name; in metres, radians and ppm."""
    try:
        return dict(json.loads(QgsSettings().value(SETTING, "{}")))
    except (TypeError, ValueError):
        return {}


class InstrumentBox(QWidget):
    def __init__(
        self, values: Callable[[], Mapping[str, Any]], put: Callable[[Mapping[str, Any]], None]
    ) -> None:
        super().__init__()
        self._values, self._put = values, put
        self.unit: Unit | None = None  # the length unit of the last run
        self.names = without_wheel(narrow(QComboBox()))
        self.save, self.delete = QPushButton(tr("Save as…")), QPushButton(tr("Forget"))
        self.setLayout(layout := row_of(self.names, self.save, self.delete))
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setStretch(0, 1)
        self.names.activated.connect(lambda: self.take(self.names.currentData()))
        self.save.clicked.connect(self._ask_name)
        self.delete.clicked.connect(lambda: self.keep(self.names.currentData(), forget=True))
        self._list()

    def _list(self, current: str = "") -> None:
        self.names.clear()
        self.names.addItem(tr("Your instruments…"), "")
        for name in sorted(saved()):
            self.names.addItem(name, name)
        self.names.setCurrentIndex(max(self.names.findData(current), 0))

    def _sizes(self) -> dict[str, float]:
        """Of each parameter's unit, as the job stands."""
        values = self._values()
        settings = Settings(length_unit=LengthUnit(values.get("LENGTH_UNIT", 0)))
        length = length_unit_of(settings, system(values.get("CRS", "")), self.unit).size
        angle = MILLIGON if values.get("ANGLE_UNIT") == AngleUnit.GON else ARC_SECOND
        others = {"sigma_direction": angle, "sigma_zenith": angle, "sigma_ppm": 1.0}
        return {name.upper(): others.get(name, length) for name in INSTRUMENT}

    def take(self, name: str) -> None:
        if (sigmas := saved().get(name)) is not None:
            sizes = self._sizes()
            self._put({key: sigmas[key] / sizes[key] if key in sigmas else None for key in sizes})

    def _ask_name(self) -> None:
        name, agreed = QInputDialog.getText(
            self, tr("Save the sigmas"), tr("The instrument's name"), text=self.names.currentData()
        )
        if agreed and name.strip():
            self.keep(name.strip())

    def keep(self, name: str, *, forget: bool = False) -> None:
        values, known = self._values(), saved()
        known[name] = {
            key: values[key] * size for key, size in self._sizes().items() if key in values
        }
        if forget:
            del known[name]
        QgsSettings().setValue(SETTING, json.dumps(known))
        self._list(name)
