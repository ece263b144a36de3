"""The panel's inputs. The form reads and gives the algorithm's own parameters."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from qgis.core import QgsMapLayer, QgsProject, QgsVectorLayer
from qgis.gui import (
    QgsCheckableComboBox,
    QgsCollapsibleGroupBoxBasic,
    QgsDoubleSpinBox,
    QgsMapLayerComboBox,
    QgsProjectionSelectionWidget,
)
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QCheckBox, QComboBox, QFormLayout, QLineEdit, QVBoxLayout, QWidget

from ...core.language import tr
from ...core.settings import LIMITS, SECTIONS
from .. import compat
from ..options import HEADING, INSTRUMENT, LISTING, PLANNING, Option, options
from ..resources import RESULT_MARK
from .instruments import InstrumentBox
from .widgets import narrow, without_wheel

_AT_HAND = ("angle_unit", "length_unit", "datum", "blunders")
LAYERS = ("POINTS", "OBSERVATIONS", "COVARIANCES", "INSTRUMENTS")
_BY_TICKS = ("exclude_rows", "release_points", "job_name")  # the panel has its own ways for these
_STEPS = {
    "sigma_distance": 0.001,
    "sigma_centring": 0.001,
    "sigma_levelling": 0.001,
    "refraction": 0.01,
}


class Control(NamedTuple):
    get: Callable[[], Any]
    put: Callable[[Any], None]
    default: Any = None


class _Spin(QgsDoubleSpinBox):
    first_step: object = None  # where an arrow takes it while it is unset

    def stepBy(self, steps: int) -> None:
        if self.first_step is not None and self.value() == self.minimum():
            self.setValue(self.first_step)
        else:
            super().stepBy(steps)

    def textFromValue(self, value: float) -> str:
        return (
            self.locale()
            .toString(value, "f", self.decimals())
            .rstrip("0")
            .rstrip(self.locale().decimalPoint())
        )


class Form(QWidget):
    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.controls: dict[str, Control] = {}
        self.widgets: dict[str, QWidget] = {}
        self._loading = False
        self._layout = QVBoxLayout(self)
        self._layout.setContentsMargins(0, 0, 0, 0)
        main = QFormLayout()
        self._layout.addLayout(main)
        self._add_layer(main, "POINTS", tr("Layer of points"), compat.VECTOR_LAYERS)
        self._add_layer(main, "OBSERVATIONS", tr("Layer of observations"), compat.VECTOR_LAYERS)
        self._add_crs(main)
        instrument = self._group(tr("Sigmas of rows that have none"), folded=False)
        self.instruments = InstrumentBox(self.values, self.put)
        instrument.addRow(self.instruments)
        papers = self._group(tr("Report and coordinate list"))
        further = self._group(tr("Further layers"))
        self._add_more_observations(further)
        self._add_layer(further, "COVARIANCES", tr("Covariances"), compat.VECTOR_LAYERS)
        self._add_layer(further, "GEOID_RASTER", tr("Geoid raster"), compat.RASTER_LAYERS)
        self._add_layer(further, "INSTRUMENTS", tr("Instruments"), compat.VECTOR_LAYERS)
        planning = self._group(tr("Planned network"))
        for option in options(*PLANNING):
            self._add_option(planning, option)
        advanced = self._group(tr("Advanced"))
        places = dict.fromkeys(_AT_HAND, main) | dict.fromkeys(INSTRUMENT, instrument)
        places |= dict.fromkeys((*HEADING, *LISTING), papers)
        for option in options():
            if option.name == "report_sections":
                self._add_sections(papers, option)
            elif option.name not in _BY_TICKS:
                self._add_option(places.get(option.name, advanced), option)
        self._layout.addStretch()
        self.list_layers()

    def values(self) -> dict[str, Any]:
        """Those that differ from the defaults."""
        return {name: value for name, c in self.controls.items() if (value := c.get()) != c.default}

    def load(self, values: Mapping[str, Any]) -> None:
        self._loading = True
        try:
            self.list_layers()
            for name, control in self.controls.items():
                control.put(values.get(name, control.default))
        finally:
            self._loading = False

    def put(self, values: Mapping[str, Any]) -> None:
        """As if the user had changed these. None stands for the default."""
        self.load({k: v for k, v in {**self.values(), **values}.items() if v is not None})
        self._announce()

    def layer(self, name: str) -> QgsMapLayer | None:
        return self.widgets[name].currentLayer()

    def _announce(self, *_: object) -> None:
        if not self._loading:
            self.changed.emit()

    def _group(self, title: str, *, folded: bool = True) -> QFormLayout:
        box = QgsCollapsibleGroupBoxBasic(title)
        layout = QFormLayout(box)
        layout.setRowWrapPolicy(QFormLayout.RowWrapPolicy.WrapLongRows)
        box.setCollapsed(folded)
        self._layout.addWidget(box)
        return layout

    def _add(
        self,
        layout: QFormLayout,
        name: str,
        label: str,
        widget: QWidget,
        signal: Any,
        control: Control,
    ) -> None:
        layout.addRow(label, widget) if label else layout.addRow(widget)
        signal.connect(self._announce)
        without_wheel(widget)
        self.widgets[name], self.controls[name] = widget, control

    def _add_layer(self, layout: QFormLayout, name: str, label: str, kinds: Any) -> None:
        box = narrow(QgsMapLayerComboBox())
        box.setFilters(kinds)
        box.setAllowEmptyLayer(True)
        box.setLayer(None)
        control = Control(
            lambda: box.currentLayer() and box.currentLayer().id(),
            lambda key: box.setLayer(QgsProject.instance().mapLayer(key or "")),
        )
        self._add(layout, name, label, box, box.layerChanged, control)

    def _add_more_observations(self, layout: QFormLayout) -> None:
        box = narrow(QgsCheckableComboBox())

        def put(keys: Sequence[str]) -> None:
            for place in range(box.count()):
                box.setItemCheckState(
                    place,
                    Qt.CheckState.Checked
                    if box.itemData(place) in keys
                    else Qt.CheckState.Unchecked,
                )

        self._add(
            layout,
            "MORE_OBSERVATIONS",
            tr("More observations"),
            box,
            box.checkedItemsChanged,
            Control(box.checkedItemsData, put, []),
        )

    def list_layers(self) -> None:
        """To be called when the project's layers change. Our own results are not offered."""
        loading, self._loading = self._loading, True
        layers = [
            layer
            for layer in QgsProject.instance().mapLayers().values()
            if isinstance(layer, QgsVectorLayer)
        ]
        of_results = [
            layer
            for layer in layers
            if layer.customProperty(RESULT_MARK) and layer.providerType() == "memory"
        ]
        for name in LAYERS:
            self.widgets[name].setExceptedLayerList(of_results)
        more, box = self.controls["MORE_OBSERVATIONS"], self.widgets["MORE_OBSERVATIONS"]
        chosen = more.get()
        box.clear()
        for layer in sorted(
            (layer for layer in layers if layer not in of_results), key=QgsVectorLayer.name
        ):
            box.addItem(layer.name(), layer.id())
        more.put(chosen)
        self._loading = loading

    def _add_crs(self, layout: QFormLayout) -> None:
        box = QgsProjectionSelectionWidget()
        box.setOptionVisible(QgsProjectionSelectionWidget.CrsOption.CrsNotSet, True)
        box.setNotSetText(tr("None: a local grid"))
        narrow(box.findChild(QComboBox))
        control = Control(
            lambda: compat.crs_text(box.crs()),
            lambda text: box.setCrs(compat.crs_from(text)),
            "",
        )
        self._add(layout, "CRS", tr("CRS of the files"), box, box.crsChanged, control)

    def _add_sections(self, layout: QFormLayout, option: Option) -> None:
        box = narrow(QgsCheckableComboBox())
        box.addItems(SECTIONS)
        box.setDefaultText(tr("All"))

        def put(text: str) -> None:
            box.deselectAllOptions()
            box.setCheckedItems(text.split(","))

        control = Control(lambda: ",".join(box.checkedItems()), put, "")
        self._add(layout, option.parameter, option.label, box, box.checkedItemsChanged, control)

    def _add_option(self, layout: QFormLayout, option: Option) -> None:
        label = f"{option.label} ({option.unit})" if option.unit else option.label
        if option.choices:
            box, control = _choice(option)
            signal = box.currentIndexChanged
        elif isinstance(option.default, str):
            box = QLineEdit()
            signal, control = box.editingFinished, Control(box.text, box.setText, "")
        elif isinstance(option.default, bool):
            box, label = QCheckBox(option.label), ""
            signal, control = box.toggled, Control(box.isChecked, box.setChecked, option.default)
        else:
            box, control = _number(option)
            signal = box.valueChanged
        box.setToolTip(option.help)
        control.put(control.default)
        self._add(layout, option.parameter, label, box, signal, control)


def _choice(option: Option) -> tuple[QComboBox, Control]:
    """One that a file can ask for starts at a last entry, which leaves it to the file."""
    box = narrow(QComboBox())
    box.addItems(option.choices)
    if not option.in_files:
        return box, Control(box.currentIndex, box.setCurrentIndex, 0)
    box.addItem(option.when_unset)
    return box, Control(box.currentIndex, box.setCurrentIndex, len(option.choices))


def _number(option: Option) -> tuple[QgsDoubleSpinBox, Control]:
    """One with no default, or that a file can ask for, starts unset: just below its least value."""
    box = _Spin()
    least, most = LIMITS[option.name]
    box.setDecimals(6)
    box.setSingleStep(_STEPS.get(option.name, 1))
    box.setKeyboardTracking(False)
    if option.default is not None and not option.in_files:
        box.setRange(least, most)
        box.setClearValue(option.default)
        return box, Control(box.value, box.setValue, option.default)
    unset = least - 1e-6
    box.setRange(unset, most)
    box.setClearValue(unset, option.when_unset if option.in_files else option.usual)
    box.first_step = option.default

    def get() -> float | None:
        return None if box.value() < least else box.value()

    def put(value: float | None) -> None:
        box.setValue(unset if value is None else value)

    return box, Control(get, put)
