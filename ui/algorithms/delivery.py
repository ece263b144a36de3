"""Writing an algorithm's outputs, without harm to its inputs or to earlier results."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Mapping, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsFeatureSink,
    QgsFields,
    QgsMapLayer,
    QgsProcessingLayerPostProcessorInterface,
)

from ...core.errors import NetAdjustError
from ...core.formats.files import replacing
from ...core.language import tr
from ...core.progress import SILENT
from ..layers.attributes import describe_fields
from ..layers.crowding import thin_out
from ..layers.styles import Style
from ..layers.writing import add, crs_of, fields_of, storable, wkb_type_of, write
from .outcome import Outcome
from .run import Run


class _Styler(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, style: Style, unit: str) -> None:
        super().__init__()
        self._style, self._unit = style, unit
        _STYLERS.add(self)

    def postProcessLayer(self, layer: QgsMapLayer, *_: object) -> None:
        self._style(layer)
        thin_out(layer)
        if self._unit:
            describe_fields(layer, self._unit)


# QGIS holds only the C++ half of a post-processor; without this the Python half would be collected.
_STYLERS: set[_Styler] = set()


def _made(run: Run, makers: Mapping[str, Callable[[], Any]]) -> dict[str, Any]:
    wanted = {name: make for name, make in makers.items() if run.given(name)}
    return run.progress.apart(lambda _: {name: make() for name, make in wanted.items()})


def deliver(run: Run, outcome: Outcome, styles: Mapping[str, Style]) -> dict[str, Any]:
    """Everything is computed before anything is written, so a refusal leaves no half result."""
    run.progress.step(80, tr("Writing the results"))
    tables, texts = (_made(run, makers) for makers in (outcome.tables, outcome.texts))
    results = dict(outcome.values)
    copies = {name: copy for name, copy in outcome.copies.items() if run.given(name)}
    places = run.destinations
    # Once an earlier result is being overwritten, stopping would leave neither the old nor the new.
    progress = (
        SILENT
        if any(places[name].path.exists() for name in (*tables, *copies) if name in places)
        else run.progress
    )
    with contextlib.ExitStack() as drafts:
        for name, text in texts.items():
            results[name] = path = run.algorithm.parameterAsFileOutput(
                run.parameters, name, run.context
            )
            drafts.enter_context(replacing(Path(path))).write_text(text, encoding="utf-8")
        run.progress.check()
        for count, (name, table) in enumerate(tables.items()):
            run.feedback.setProgress(85 + 15 * count / len(tables))
            sink, results[name] = open_sink(
                run, name, fields_of(table), wkb_type_of(table), crs_of(table)
            )
            write(
                table,
                sink,
                progress,
                spreadsheet=name in places and places[name].path.suffix.lower() == ".csv",
            )
            sink.flushBuffer()
            del sink  # closes the file, which the next output may share
        for name, (source, crs, features) in copies.items():
            sink, results[name] = open_sink(
                run, name, source.fields, source.wkb_type, crs, source.keys
            )
            while batch := list(islice(features, 1000)):
                progress.check()
                add(sink, batch)
            sink.flushBuffer()
            del sink
    for name, style in styles.items():
        if name in results and run.context.willLoadLayerOnCompletion(results[name]):
            details = run.context.layerToLoadOnCompletionDetails(results[name])
            details.setPostProcessor(_Styler(style, outcome.length_unit))
    return results


def open_sink(
    run: Run, name: str, fields: QgsFields, wkb_type: object, crs: Any, keys: Sequence[int] = ()
) -> tuple[QgsFeatureSink, str]:
    context = run.context
    if name in run.destinations:
        fields = storable(fields, run.destinations[name], keys)
    sink, identifier = run.algorithm.parameterAsSink(
        run.parameters, name, context, fields, wkb_type, crs
    )
    if sink is None:
        raise NetAdjustError(run.algorithm.invalidSinkError(run.parameters, name))
    if (layer := context.temporaryLayerStore().mapLayer(identifier)) is not None:
        layer.setCrs(crs)  # a memory layer loses its epoch, and gets EPSG:4326 for no CRS
    return sink, identifier
