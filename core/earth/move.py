"""Places that were taken to another frame, and what the user must know of how well."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import Messages, NetAdjustError
from ..language import listing, tr
from . import proj
from .frames import are_satellite_frames, frame_name, has_named_datum, is_wgs84
from .geodetic import ground_gaps
from .operations import EPOCH, Operation, places_of
from .proj import Candidate, Crs

ROUGH = math.inf  # the sigma of what only serves as a start, or is only drawn
HELD = 0.01  # metres; the sigma that is assumed of control which is held
FAR_COARSER = 5.0  # times the survey's sigma
METRES = 2.0  # an error from which on a run is refused, if it could be avoided
FINE_GRID = 0.5  # metres; a missing grid that is this good would avoid it
FASTEST_PLATE = 0.1  # metres a year
UNMOVED = 0.02  # metres; one ITRF differs from the next by less
AREA_MARGIN = 0.5  # degrees by which an operation may be used beyond its area


@dataclass(frozen=True)
class Move:
    """``given`` and ``moved`` are places. ``used`` has each one's index in ``operations``."""

    source: Crs
    target: Crs
    given: np.ndarray
    moved: np.ndarray
    operations: Sequence[Operation]
    used: np.ndarray  # -1 where nothing was given

    @property
    def coordinates(self) -> np.ndarray:
        """x and y in the target."""
        return proj.project(self.target, self.moved)

    @property
    def is_ballpark(self) -> np.ndarray:
        """For each place, whether PROJ knows no operation for it."""
        return np.array([*(op.is_ballpark for op in self.operations), False])[self.used]

    def alike(self, geodetic: np.ndarray) -> np.ndarray:
        """Other latitudes, longitudes and heights, each moved as the place in its row was."""
        places, moved = np.c_[geodetic, self.given[:, EPOCH]], np.full(self.moved.shape, np.nan)
        for number, operation in enumerate(self.operations):
            moved[self.used == number] = operation.apply(places[self.used == number])
        return moved

    def tell(self, messages: Messages, what: str, sigma: float, *, checked: bool = False) -> None:
        """Names each operation and its accuracy, and warns or refuses where that is too coarse.

        ``what`` is the plural that begins the sentences, and ``sigma`` its precision in metres. An
        operation is ``checked`` if it has reproduced a receiver's own coordinates.
        """
        if self.source.frame != self.target.frame:
            for operation, places in self._uses():
                self._judge(operation, places, messages, what, sigma, checked=checked)
                self._warn_of_missing_epoch(operation, places, messages, what, sigma)
            self._warn_of_seams(messages, what, sigma)
        self._warn_of_mixed_epochs(messages, what, sigma)

    def tell_of_vectors(self, messages: Messages) -> None:
        """Only an operation's scale and rotation bear on a vector, so none is too coarse."""
        for operation, places in self._uses() if self.source.frame != self.target.frame else ():
            if operation.is_ballpark and not self._joins_satellites(places[0]):
                messages.warn(
                    tr(
                        "PROJ knows no way from {source} to {target} for this place, so the "
                        "vectors are taken as they are. The scale and rotation of a datum can make "
                        "them wrong by 20 mm per km. Estimate the frame of the vectors.",
                        source=frame_name(self.source),
                        target=frame_name(self.target),
                    )
                )
            else:
                messages.note(self._named(operation, places, tr("Vectors")))

    def _uses(self) -> Iterator[tuple[Operation, np.ndarray]]:
        for number, operation in enumerate(self.operations):
            yield operation, self.given[self.used == number]

    def _judge(
        self,
        operation: Operation,
        places: np.ndarray,
        messages: Messages,
        what: str,
        sigma: float,
        *,
        checked: bool,
    ) -> None:
        grid = operation.better
        sentences = [self._named(operation, places, what)]
        if doubt := self._doubt(operation, places[0], sigma):
            sentences.append(doubt)
        if doubt and grid:
            sentences.append(_installing(grid))
        matters = doubt and sigma < ROUGH and not checked
        if matters and self._is_refused(operation, places[0]):
            raise NetAdjustError(" ".join([*sentences, self._remedy(operation, places[0])]))
        if doubt and not operation.is_chosen and not (checked and grid is None):
            messages.warn(" ".join(sentences))
        else:
            messages.note(sentences[0])

    def _named(self, operation: Operation, places: np.ndarray, what: str) -> str:
        epochs = np.unique(places[np.isfinite(places[:, EPOCH]), EPOCH])
        when = ""
        if len(epochs) and (self.source.dynamic or self.target.dynamic):
            years = " … ".join(dict.fromkeys(f"{year:g}" for year in epochs[[0, -1]]))
            when = tr(" at epoch {year}", year=years)
        accuracy = tr("not stated")
        if not math.isnan(operation.accuracy):
            accuracy = f"{operation.accuracy:g} m"
        return tr(
            "{what} go from {source} to {target}{when} by “{operation}”, whose accuracy is "
            "{accuracy}.",
            what=what,
            source=frame_name(self.source),
            target=frame_name(self.target),
            when=when,
            operation=operation.name,
            accuracy=accuracy,
        )

    def _doubt(self, operation: Operation, place: np.ndarray, sigma: float) -> str:
        """A sentence on how large the error can be, if it matters."""
        if operation.is_ballpark:
            size = tr("about 2 m") if self._joins_satellites(place) else tr("hundreds of metres")
            return tr(
                "That is only a ballpark operation: PROJ knows no other for this place. It ignores "
                "the datum shift, and can be wrong by {size}.",
                size=size,
            )
        if operation.failed_choice:
            return tr(
                "The project's choice, “{choice}”, has no answer here. Check its grid.",
                choice=operation.failed_choice,
            )
        if not operation.covers(place, AREA_MARGIN):
            return tr("It is meant for another area, and can be wrong by many metres here.")
        is_users = operation.is_chosen or self.source.shift or self.target.shift
        if math.isnan(operation.accuracy) and sigma < ROUGH and not is_users:
            return tr("Check the result on a known point.")
        if operation.accuracy > FAR_COARSER * sigma:
            return tr("They can all be off by that much, which no sigma or ellipse here includes.")
        return ""

    def _joins_satellites(self, place: np.ndarray) -> bool:
        return are_satellite_frames(self.source, self.target, place)

    def _is_refused(self, operation: Operation, place: np.ndarray) -> bool:
        """Whether it errs by metres, because two frames are taken for one or a grid is missing."""
        ends, grid = (self.source, self.target), operation.better
        if operation.is_chosen or operation.accuracy < METRES:
            return False
        # No grid helps much where one end is itself only good to metres.
        is_vague = any(map(is_wgs84, ends))
        if grid and grid.accuracy < FINE_GRID and operation.accuracy >= METRES and not is_vague:
            return True
        if self._joins_satellites(place):
            stays = ground_gaps(operation.apply(place[None]), place[None])[0] < UNMOVED
            drifts = any(end.dynamic for end in ends)
            return bool(stays) and drifts and not is_vague
        # A definition that gives only the same ellipsoid most likely means the same datum.
        may_be_one = self.source.ellipsoid == self.target.ellipsoid and not all(
            map(has_named_datum, ends)
        )
        return operation.is_ballpark and not may_be_one

    def _remedy(self, operation: Operation, place: np.ndarray) -> str:
        if operation.is_ballpark and not self._joins_satellites(place):
            return tr(
                "Give the results a CRS on {source}, or one that carries its shift (+towgs84), or "
                "choose a transformation in the QGIS project.",
                source=frame_name(self.source),
            )
        return tr(
            "To go on with this error, choose a transformation in the QGIS project, or give the "
            "frame of GNSS rows as WGS 84."
        )

    def _warn_of_missing_epoch(
        self, operation: Operation, places: np.ndarray, messages: Messages, what: str, sigma: float
    ) -> None:
        timeless = places[np.isnan(places[:, EPOCH])][:1]
        if not len(timeless) or sigma == ROUGH:
            return
        # A Helmert transformation is linear in time, so two epochs tell its rate and its own epoch.
        taken, earlier, later = (
            operation.apply(places_of(timeless, 0.0, year)) for year in (math.nan, 1900.0, 2000.0)
        )
        rate = ground_gaps(earlier, later)[0] / 100
        if rate > 1e-3:
            messages.warn(
                tr(
                    "{what} have no epoch, so they are taken as measured in {year:.0f}. That puts "
                    "them off by {rate:.0f} mm for each year between then and the survey, as the "
                    "plate drifts. Give the epoch.",
                    what=what,
                    year=1900 + ground_gaps(earlier, taken)[0] / rate,
                    rate=1000 * rate,
                )
            )

    def _warn_of_seams(self, messages: Messages, what: str, sigma: float) -> None:
        """Two operations disagree where their areas meet."""
        if len(self.operations) < 2:
            return
        moved = np.vstack(
            [operation.apply(self.given[self.used == 0][:1]) for operation in self.operations]
        )
        step = np.nan_to_num(ground_gaps(moved, moved[:1])).max()
        if step > sigma:
            messages.warn(
                tr(
                    "{what} lie in the areas of several operations, which differ by {step:.2f} m: "
                    "{operations}. Choose one for all in the QGIS project, or use a CRS that "
                    "carries its shift.",
                    what=what,
                    step=step,
                    operations=listing(dict.fromkeys(f"“{op.name}”" for op in self.operations), 4),
                )
            )

    def _warn_of_mixed_epochs(self, messages: Messages, what: str, sigma: float) -> None:
        """Nothing here knows how fast a point drifts within a frame."""
        epochs = np.r_[self.given[self.used >= 0, EPOCH], self.target.epoch or math.nan]
        epochs = epochs[np.isfinite(epochs)]
        if not (self.source.dynamic and self.target.dynamic and len(epochs)):
            return
        drift = FASTEST_PLATE * (epochs.max() - epochs.min())
        if drift > FAR_COARSER * sigma:
            messages.warn(
                tr(
                    "{what} and the results are of the epochs {first:g} to {last:g} in {frame}, "
                    "and no point is moved from one epoch to another. The plate can have drifted "
                    "by up to {drift:.2f} m. Use a CRS that moves with the plate.",
                    what=what,
                    first=epochs.min(),
                    last=epochs.max(),
                    frame=frame_name(self.target),
                    drift=drift,
                )
            )


def _installing(grid: Candidate) -> str:
    return tr(
        "For {accuracy:g} m, install the grid {grids} in PROJ's data folder, and start anew.",
        accuracy=grid.accuracy,
        grids=listing(grid.missing_grids),
    )
