"""How a rejected observation may have gone wrong."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..axes import UP
from ..book.names import near_twins
from ..language import tr
from ..network.equations import predict
from ..network.kinds import KINDS, ZENITH
from ..network.wording import amount, as_written, capitalised
from ..quality.estimate import Estimate
from ..units import wrapped
from .account import Claim
from .entrants.common import LARGEST_LIFT
from .entrants.rows import with_its_vector
from .slips import slips

FITS = 3.0  # sigmas within which a cause must account for the error
# A cause is named only for an error of this many sigmas; a smaller one fits too many by chance.
TELLING = 12.0
SPACED = 20.0  # sigmas between the errors that a kind of slip can make, for the same reason
LOOSELY = 30.0  # sigmas; values of several kinds do not all come so near by chance
NEAREST_TARGETS = 60

Cause = tuple[str, str]  # a stable key, and words


class Causes:
    """Finds the causes of a clean estimate's errors. A ``row`` is one of its problem's."""

    def __init__(self, clean: Estimate, base: np.ndarray) -> None:
        self.clean = clean
        self.problem = clean.problem
        self.network = self.problem.network
        self.observations = self.problem.observations
        self.rejected = np.flatnonzero(clean.rejected)
        self.errors = -clean.minimum.residuals
        self.sigmas = np.nan_to_num(clean.checks.error_sigmas, nan=np.inf)
        self.sigmas[self.rejected] = clean.prediction_sigmas(self.rejected, base)
        self.sigmas *= max(clean.fit.sigma0 or 1.0, 1.0)
        self.flat = self.problem.earth.flat(clean.state.positions)

    def told(self, claim: Claim, rows: Sequence[int]) -> Claim:
        """The claim on these rows, with the value that would fit and any cause that it shows."""
        row = max(rows, key=lambda row: abs(self.errors[row]) / self.sigmas[row])
        if self.observations.row[row] < 0:
            return claim
        cause, words = self._cause(row) or ("", "")
        if cause == "target" and len(rows) > 1:  # their errors would only hide that
            advice = tr("Correct the target's name, and adjust again.")
            return replace(claim, clause=self._misnamed(row, words), advice=advice, slip=cause)
        sentences = [words] if words else []
        if cause != "digits" and len(rows) == 1:
            value = self.observations.value[row] - self.errors[row]
            fitting = as_written(self.network, int(self.problem.rows[row]), value)
            sentences.insert(0, tr("the value {value} would fit", value=fitting))
        return replace(
            claim,
            advice=" ".join(f"{capitalised(sentence)}." for sentence in sentences),
            slip=cause,
        )

    def _misnamed(self, row: int, words: str) -> str:
        table, place = self.network.source_of(self.observations.row[row])
        return tr(
            "the sight from {station} ({place}) has a wrong name: {words}",
            station=self.network.points.ids[self.observations.station[row]],
            place=table.place(place),
            words=words,
        )

    def _cause(self, row: int) -> Cause | None:
        if abs(self.errors[row]) <= TELLING * self.sigmas[row]:
            return self._antenna_height(row)
        slip = self._slip(row)
        if slip and slip[0] != "digits":
            return slip
        return (
            self._wrong_target(row) or self._target_height(row) or self._antenna_height(row) or slip
        )

    def _fits(
        self, row: int, value: np.ndarray | float, extra: np.ndarray | float = 0.0
    ) -> np.ndarray:
        """Whether a value is the one that the rest of the network asks for."""
        gap = np.asarray(value - (self.observations.value[row] - self.errors[row]))
        gap = wrapped(gap) if self.observations.angular[row] else gap
        return np.abs(gap) < FITS * np.hypot(self.sigmas[row], extra)

    def _slip(self, row: int) -> Cause | None:
        index = self.problem.rows[[row]]
        observations = self.observations
        value = observations.value[row]
        reading = float(self.network.as_read(np.array([value]), index)[0])
        unit = self.network.unit_of(index[0])
        sense = self.network.senses[index[0]]
        kind = KINDS[observations.kind[row]]
        for slip in slips(kind, reading, unit, spelled=observations.spelled[row]):
            distinct = slip.spacing > SPACED * self.sigmas[row]
            if distinct and self._fits(row, value + sense * (slip.reading - reading)):
                return slip.cause, slip.words
        return None

    def _wrong_target(self, row: int) -> Cause | None:
        """The value fits another point than the one that its target or its backsight names."""
        ids = self.network.points.ids
        candidates = self._points_near(row)
        ends = ["target", "back"] if self.observations.back[row] >= 0 else ["target"]
        for end in ends:
            agreed = self._meant_points(row, end, candidates)
            if len(agreed) != 1:
                continue
            meant = ids[agreed.pop()]
            named = ids[getattr(self.observations, end)[row]]
            if near_twins([meant, named]):
                return "twin", tr(
                    "it fits {meant}, whose name differs from {named} only in its spelling",
                    meant=meant,
                    named=named,
                )
            return "target", tr("it fits {meant}, not {named}", meant=meant, named=named)
        return None

    def _points_near(self, row: int) -> np.ndarray:
        """Those near a row's station that have the coordinates which it depends on."""
        station = self.observations.station[row]
        axes = list(KINDS[self.observations.kind[row]].axes)
        known = (self.problem.unknowns.estimated | self.network.points.fixed)[:, axes].all(axis=1)
        known[station] = False
        points = np.flatnonzero(known)
        if len(points) <= NEAREST_TARGETS:
            return points
        apart = np.linalg.norm(self.flat[points] - self.flat[station], axis=1)
        return points[np.argpartition(apart, NEAREST_TARGETS)[:NEAREST_TARGETS]]

    def _meant_points(self, row: int, end: str, candidates: np.ndarray) -> set[int]:
        """The candidates that fit the row, unless other rejected rows of its sight fit others."""
        stations = self.observations.station
        named = getattr(self.observations, end)
        is_of_sight = (stations == stations[row]) & (named == named[row])
        of_sight = self.rejected[is_of_sight[self.rejected]][:6].tolist()
        meant = self._fitting_ends(row, end, candidates) - {named[row]}
        for other in of_sight:
            if fitting := self._fitting_ends(other, end, candidates):
                meant &= fitting
        if meant or len(set(self.observations.kind[of_sight])) < 2:
            return meant
        # The point that was meant may be placed far less well than the one that is named.
        gaps = np.max([self._gaps(other, end, candidates) for other in of_sight], axis=0)
        meant = set(candidates[gaps < LOOSELY].tolist())
        return set() if named[row] in meant else meant

    def _fitting_ends(self, row: int, end: str, candidates: np.ndarray) -> set[int]:
        """The candidates with which the row fits, if each in turn is put at this ``end``."""
        gaps = self._gaps(row, end, candidates)
        window = 1.5 * FITS  # wider, since the other point has errors of its own
        # Where the candidates' values lie thick, one of them fits by chance.
        crowd = np.count_nonzero(gaps < 30 * window)
        return set(candidates[gaps < window].tolist()) if crowd < 4 else set()

    def _gaps(self, row: int, end: str, candidates: np.ndarray) -> np.ndarray:
        """By how many sigmas the row misses each of the candidates, if that is at this ``end``."""
        trials = replace(self.observations.take(np.full(len(candidates), row)), **{end: candidates})
        computed, _ = predict(trials, self.problem.earth, self.clean.state, self.problem.parameters)
        return np.abs(trials.residuals(computed)) / self.sigmas[row]

    def _target_height(self, row: int) -> Cause | None:
        """A zenith angle that fits a familiar or a round height."""
        observations = self.observations
        unit = self.network.length_unit
        if observations.kind[row] != ZENITH.code:
            return None
        sights = observations.take(np.array([row, row]))
        sights.target_height[1] += 0.01
        before, raised = predict(sights, self.problem.earth, self.clean.state)[0]
        per_metre = float(raised - before) / 0.01 or 1e-12
        lift = self.errors[row] / per_metre
        spread = self.sigmas[row] / abs(per_metre)
        meant = observations.target_height[row] + lift
        familiar = [0.0, observations.instrument_height[row], *_usual(observations.target_height)]
        is_familiar = min(abs(meant - height) for height in familiar) < FITS * spread
        round_step = 0.1 if unit.size == 1 else unit.size  # a decimetre, or a foot
        is_round = abs(math.remainder(lift, round_step)) < FITS * spread < 0.02
        if abs(lift) > LARGEST_LIFT or not (is_familiar or is_round):
            return None
        return "height", tr(
            "it fits a target height of about {height}, or a wrong instrument height",
            height=amount(meant, unit),
        )

    def _antenna_height(self, row: int) -> Cause | None:
        """A vector or a position whose error is straight up or down."""
        parts = with_its_vector(self.observations, row)
        if len(parts) != 3:
            return None
        error = self.problem.earth.flat_vectors(self.errors[parts][None])[0]
        spread = self.sigmas[parts].max()
        is_vertical = np.hypot(*error[:UP]) < FITS * spread
        if is_vertical and TELLING / 2 * spread < abs(error[UP]) < LARGEST_LIFT:
            size = amount(abs(error[UP]), self.network.length_unit)
            return "height", tr(
                "the vector's error of {size} is vertical, like a wrong antenna height", size=size
            )
        return None


def _usual(heights: np.ndarray) -> list[float]:
    """The few target heights that recur."""
    distinct, counts = np.unique(heights, return_counts=True)
    return distinct[counts > max(1, len(heights) // 50)].tolist()
