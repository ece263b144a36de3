"""The transformations that the user has chosen in the project, and the grids that QGIS has."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsDatumTransform,
)

from ...core.earth import proj
from ...core.earth.operations import (
    HEIGHT,
    Operation,
    Transform,
    between_maps,
    operation_of,
    with_heights,
)
from ...core.earth.proj import Candidate, Crs
from ...core.earth.reprojection import Reprojector, system
from ...core.errors import NetAdjustError
from ...core.language import tr
from ..compat import crs_from, crs_text


class QgisReprojector(Reprojector):
    """``context`` holds the transformations that the user has chosen in the project."""

    def __init__(self, context: QgsCoordinateTransformContext) -> None:
        self._context = QgsCoordinateTransformContext(context)
        self._listed: dict[tuple[Crs, Crs], list[Candidate]] = {}

    def chosen(self, source: Crs, target: Crs) -> Operation | None:
        """The project's choice for these two systems; else for any two on the same datums."""
        for start, end in self._pairs_like(source, target):
            ends = crs_from(start.definition), crs_from(end.definition)
            if pipeline := self._context.calculateCoordinateOperation(*ends):
                backward = self._context.mustReverseCoordinateOperation(*ends)
                run = _runner(pipeline, *ends, backward=backward)
                candidate = self._described(pipeline, *((end, start) if backward else (start, end)))
                operation = operation_of(candidate, between_maps(start, end, run))
                return replace(operation, is_chosen=True)
        return None

    def _pairs_like(self, source: Crs, target: Crs) -> Iterator[tuple[Crs, Crs]]:
        yield source, target
        if source.frame == target.frame:
            return
        pairs = []
        for codes in self._context.coordinateOperations():
            one, other = (system(crs_text(QgsCoordinateReferenceSystem(code))) for code in codes)
            if one is not None and other is not None and not (one.geocentric or other.geocentric):
                pairs += [(one, other), (other, one)]
        alike = [
            pair for pair in pairs if [crs.frame for crs in pair] == [source.frame, target.frame]
        ]
        yield from sorted(alike, key=lambda pair: pair[1].name != target.name)

    def _described(self, pipeline: str, source: Crs, target: Crs) -> Candidate:
        """The listed operation that has this PROJ string, or else one that is named by it."""
        name = tr("the project's own {pipeline}", pipeline=pipeline)
        listed = (known for known in self._candidates(source, target) if known.pipeline == pipeline)
        return next(listed, Candidate(name, -1.0, None, pipeline))

    def with_other_grids(self, source: Crs, target: Crs) -> list[Operation]:
        """QGIS finds the grids in the user's profile too."""
        ends = crs_from(source.definition), crs_from(target.definition)
        return [
            operation_of(known, between_maps(source, target, _runner(known.pipeline, *ends)))
            for known in self._candidates(source, target)
            if _grids(known.pipeline)
        ]

    def for_drawing(self) -> Reprojector:
        return _AsDrawn(self._context)

    def _candidates(self, source: Crs, target: Crs) -> list[Candidate]:
        """The operations that QGIS can run."""
        if (source, target) not in self._listed:
            ends = crs_from(source.definition), crs_from(target.definition)
            self._listed[source, target] = [
                Candidate(known.name, known.accuracy, _area(known), known.proj)
                for known in QgsDatumTransform.operations(*ends)
                if known.isAvailable and known.proj
            ]
        return self._listed[source, target]


class _AsDrawn(QgisReprojector):
    """With no choice, QGIS draws by one operation for the two systems, whatever the place."""

    def chosen(self, source: Crs, target: Crs) -> Operation | None:
        ends = crs_from(source.definition), crs_from(target.definition)
        transform = QgsCoordinateTransform(*ends, self._context)
        used = transform.instantiatedCoordinateOperationDetails()
        candidate = Candidate(used.name or used.proj, used.accuracy, None, used.proj)
        return operation_of(candidate, between_maps(source, target, partial(_by_qgis, transform)))


def _area(known: QgsDatumTransform.TransformDetails) -> proj.Area | None:
    box = known.bounds
    area = box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()
    return area if area[1] < area[3] else None


def _grids(pipeline: str) -> set[str]:
    return set(re.findall(r"grids=(\S+)", pipeline))


def _runner(
    pipeline: str,
    source: QgsCoordinateReferenceSystem,
    target: QgsCoordinateReferenceSystem,
    *,
    backward: bool = False,
) -> Transform:
    """What takes x, y, height and epoch through a PROJ string, to x, y and height.

    pyproj takes all rows at once, each at its epoch. QGIS runs what needs a grid that only it has.
    """

    def run(places: np.ndarray) -> np.ndarray:
        found = np.full((len(places), 3), np.nan)
        with suppress(NetAdjustError):
            direction = "INVERSE" if backward else "FORWARD"
            found = proj.run_pipeline(with_heights(pipeline), places, direction)
        unanswered = np.isnan(found[:, 0])
        if unanswered.any() and _grids(pipeline):
            ends = (target, source) if backward else (source, target)
            context = QgsCoordinateTransformContext()
            context.addCoordinateOperation(*ends, pipeline, False)
            transform = QgsCoordinateTransform(source, target, context)
            # Where QGIS lacks the grid too, it takes another operation instead.
            if _grids(transform.instantiatedCoordinateOperationDetails().proj) == _grids(pipeline):
                transform.setAllowFallbackTransforms(False)
                found[unanswered] = _by_qgis(transform, places[unanswered])
        return found

    return run


def _by_qgis(transform: QgsCoordinateTransform, places: np.ndarray) -> np.ndarray:
    """In plan; NaN where it has no answer."""
    found = np.full((len(places), 2), np.nan)
    for row in np.flatnonzero(np.isfinite(places[:, :HEIGHT]).all(axis=1) & transform.isValid()):
        with suppress(QgsCsException):
            found[row] = tuple(transform.transform(*places[row, :HEIGHT].tolist()))
    return np.c_[np.where(np.isfinite(found), found, np.nan), places[:, HEIGHT]]
