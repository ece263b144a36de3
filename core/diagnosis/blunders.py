"""What each rejected observation's error is, and its likely cause."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ..axes import UP
from ..book.names import near_twins
from ..language import listing, tr
from ..network.equations import predict
from ..network.kinds import DIRECTION, KINDS, SLOPE_DISTANCE, VECTOR, ZENITH
from ..network.wording import amount, as_written, capitalised, excess
from ..quality.cleaning import Cleaning
from ..quality.snooping import inseparable
from ..units import wrapped
from .slips import slips

FITS = 3.0  # sigmas within which a cause must account for the error
# A cause is named only for an error of this many sigmas; a smaller one fits too many by chance.
TELLING = 12.0
SPACED = 20.0  # sigmas between the errors that a kind of slip can make, for the same reason
NEAREST_TARGETS = 60
MOST_DIAGNOSED = 200

Cause = tuple[str, str]  # a stable key, and words


@dataclass(frozen=True)
class Finding:
    """``index`` counts the network's observations; ``error`` is how much too large this one is."""

    index: int
    error: float
    cause: str  # a stable key; empty where the data supports none
    headline: str
    size: str
    explanation: str  # what the headline does not say
    rivals: tuple[int, ...]  # observations that it cannot be told from

    @property
    def diagnosis(self) -> str:
        return f"{capitalised(self.size)}. {self.explanation}".strip()


def diagnose(cleaning: Cleaning, moved: dict[int, str]) -> list[Finding]:
    """Worst first. ``moved`` has words for each control point that was found to be wrong."""
    if not cleaning.clean.rejected.any():
        return []
    return _Diagnosis(cleaning, moved).findings()


class _Diagnosis:
    """``row`` counts the problem's observations throughout."""

    def __init__(self, cleaning: Cleaning, moved: dict[int, str]) -> None:
        self.clean, self.base, self.moved = cleaning.clean, cleaning.base, moved
        self.problem = self.clean.problem
        self.network, self.observations = self.problem.network, self.problem.observations
        self.rejected = np.flatnonzero(self.clean.rejected)
        self.errors = -self.clean.minimum.residuals
        self.sigmas = np.nan_to_num(self.clean.checks.error_sigmas, nan=np.inf)
        self.sigmas[self.rejected] = self.clean.prediction_sigmas(self.rejected, self.base)
        self.sigmas *= max(self.clean.fit.sigma0 or 1.0, 1.0)
        self.flat = self.problem.earth.flat(self.clean.state.positions)

    def findings(self) -> list[Finding]:
        sizes = np.abs(self.errors / self.sigmas)
        rows = self.rejected[np.argsort(-sizes[self.rejected], kind="stable")]
        closely = rows[:MOST_DIAGNOSED]
        rivals = [
            others
            for start in range(0, len(closely), 32)
            for others in inseparable(self.clean, self.base, closely[start : start + 32])
        ]
        findings = [
            self._finding(row, others, self._cause(row))
            for row, others in zip(closely.tolist(), rivals)
        ]
        return findings + [
            self._finding(row, rows[:0], None) for row in rows[MOST_DIAGNOSED:].tolist()
        ]

    def _finding(self, row: int, rivals: np.ndarray, cause: Cause | None) -> Finding:
        network, index, error = self.network, int(self.problem.rows[row]), float(self.errors[row])
        size = excess(network, index, error)
        sentences = []
        if self.observations.row[row] >= 0 and not (cause and cause[0] in ("digits", "control")):
            fitting = as_written(network, index, self.observations.value[row] - error)
            sentences = [tr("the value {value} would fit", value=fitting)]
        if cause:
            sentences.append(cause[1])
        others = tuple(self.problem.rows[rivals].tolist())
        if others:
            names = listing(map(network.describe_with_row, others), 4)
            sentences.append(
                tr("the error cannot be told apart from one in: {others}", others=names)
            )
        headline = capitalised(
            tr("{observation} is {size}", observation=network.describe(index), size=size)
        )
        text = " ".join(f"{capitalised(sentence)}." for sentence in sentences)
        return Finding(index, error, cause[0] if cause else "", headline, size, text, others)

    def _cause(self, row: int) -> Cause | None:
        observations = self.observations
        for end in (observations.station[row], observations.target[row], observations.back[row]):
            if end in self.moved:
                return "control", self.moved[end]
        if observations.row[row] < 0:
            return None
        telling = abs(self.errors[row]) > TELLING * self.sigmas[row]
        slip = self._slip(row) if telling else None
        if slip and slip[0] != "digits":
            return slip
        return (
            self._second_set_up(row)
            or (self._wrong_target(row) if telling else None)
            or self._height(row)
            or slip
        )

    def _fits(
        self, row: int, value: np.ndarray | float, extra: np.ndarray | float = 0.0
    ) -> np.ndarray:
        """Whether a value is the one that the rest of the network asks for."""
        gap = np.asarray(value - (self.observations.value[row] - self.errors[row]))
        gap = wrapped(gap) if self.observations.angular[row] else gap
        return np.abs(gap) < FITS * np.hypot(self.sigmas[row], extra)

    def _slip(self, row: int) -> Cause | None:
        index, observations = self.problem.rows[[row]], self.observations
        value = observations.value[row]
        reading = float(self.network.as_read(np.array([value]), index)[0])
        unit, sense = self.network.unit_of(index[0]), self.network.senses[index[0]]
        for slip in slips(
            KINDS[observations.kind[row]], reading, unit, spelled=observations.spelled[row]
        ):
            distinct = slip.spacing > SPACED * self.sigmas[row]
            if distinct and self._fits(row, value + sense * (slip.reading - reading)):
                return slip.cause, slip.words
        return None

    def _second_set_up(self, row: int) -> Cause | None:
        observations = self.observations
        if observations.kind[row] != DIRECTION.code:
            return None
        others = self.rejected[observations.set[self.rejected] == observations.set[row]]
        gaps = np.abs(wrapped(self.errors[others] - self.errors[row]))
        alike = others[gaps < FITS * np.hypot(self.sigmas[others], self.sigmas[row])]
        if (
            len(set(observations.target[alike].tolist())) < 2
            or abs(self.errors[row]) < TELLING / 2 * self.sigmas[row]
        ):
            return None
        return "set-ups", tr(
            "the directions to {targets} are all off alike, so this set holds two set-ups; give "
            "them a “set” of their own",
            targets=listing(dict.fromkeys(self.network.points.ids[observations.target[alike]]), 6),
        )

    def _wrong_target(self, row: int) -> Cause | None:
        observations, ids = self.observations, self.network.points.ids
        station = observations.station[row]
        axes = list(KINDS[observations.kind[row]].axes)
        known = (self.problem.unknowns.estimated | self.network.points.fixed)[:, axes].all(axis=1)
        known[station] = False
        candidates = np.flatnonzero(known)
        if len(candidates) > NEAREST_TARGETS:
            apart = np.linalg.norm(self.flat[candidates] - self.flat[station], axis=1)
            candidates = candidates[np.argpartition(apart, NEAREST_TARGETS)[:NEAREST_TARGETS]]
        for end in ("target", "back")[: 1 + int(observations.back[row] >= 0)]:
            named = getattr(observations, end)[row]
            others = self.rejected[
                (observations.station[self.rejected] == station)
                & (getattr(observations, end)[self.rejected] == named)
            ]
            fitting = {
                int(other): self._fitting_ends(other, end, candidates) for other in others[:6]
            } | {row: self._fitting_ends(row, end, candidates)}
            agreed = set.intersection(
                *(found for found in fitting.values() if found), fitting[row]
            ) - {named}
            if len(agreed) == 1:
                meant = ids[agreed.pop()]
                if near_twins([meant, ids[named]]):
                    return "twin", tr(
                        "it fits {meant}, whose name differs from {named} only in its spelling",
                        meant=meant,
                        named=ids[named],
                    )
                return "target", tr("it fits {meant}, not {named}", meant=meant, named=ids[named])
        return None

    def _fitting_ends(self, row: int, end: str, candidates: np.ndarray) -> set[int]:
        trials = replace(self.observations.take(np.full(len(candidates), row)), **{end: candidates})
        computed, _ = predict(trials, self.problem.earth, self.clean.state, self.problem.parameters)
        gaps = np.abs(trials.residuals(computed))
        window = 1.5 * FITS * self.sigmas[row]  # wider, since the other point has errors of its own
        # Where the candidates' values lie thick, one of them fits by chance.
        crowd = np.count_nonzero(gaps < 30 * window)
        return set(candidates[gaps < window].tolist()) if crowd < 4 else set()

    def _height(self, row: int) -> Cause | None:
        """An error along the vertical, confirmed by a second observation or a familiar height."""
        observations, kind = self.observations, KINDS[self.observations.kind[row]]
        if kind in VECTOR:
            return self._antenna_height(row)
        if kind not in (ZENITH, SLOPE_DISTANCE):
            return None
        here = np.flatnonzero(
            (observations.station == observations.station[row])
            & observations.are(ZENITH, SLOPE_DISTANCE)
        )
        sights = observations.take(here)
        raised = replace(sights, target_height=sights.target_height + 0.01)
        level, lifted = (
            predict(o, self.problem.earth, self.clean.state)[0] for o in (sights, raised)
        )
        per_metre = (lifted - level) / 0.01
        per_metre[per_metre == 0] = 1e-12
        lifts, spreads = self.errors[here] / per_metre, self.sigmas[here] / np.abs(per_metre)
        own = int(np.searchsorted(here, row))
        lift, spread = lifts[own], spreads[own]
        if abs(lift) > 3:
            return None
        alike = np.abs(lifts - lift) < FITS * np.hypot(spreads, spread)
        confirming = alike & (np.abs(lifts) > FITS * spreads)
        unit = self.network.length_unit
        if len(set(sights.target[confirming & self.clean.rejected[here]].tolist())) > 1:
            height = amount(observations.instrument_height[row] - lift, unit)
            return "height", tr(
                "other sights from this station agree: its instrument height should be about "
                "{height}",
                height=height,
            )
        meant = observations.target_height[row] + lift
        familiar = [0.0, observations.instrument_height[row], *_usual(observations.target_height)]
        is_familiar = min(abs(meant - height) for height in familiar) < FITS * spread
        is_round = (
            abs(math.remainder(lift, 0.1 if unit.size == 1 else unit.size)) < FITS * spread < 0.02
        )
        pair = sights.target == observations.target[row]
        supported = (confirming & pair).sum() > 1 or (
            (is_familiar or is_round) and abs(lift) > TELLING * spread
        )
        if not (
            supported
            and alike[pair & (sights.target_height == observations.target_height[row])].all()
        ):
            return None
        return "height", tr(
            "it fits a target height of about {height}, or a wrong instrument height",
            height=amount(meant, unit),
        )

    def _antenna_height(self, row: int) -> Cause | None:
        observations = self.observations
        parts = np.flatnonzero(
            (observations.row == observations.row[row]) & observations.are(*VECTOR)
        )
        error = (
            self.problem.earth.flat_vectors(self.errors[parts][None])[0]
            if len(parts) == 3
            else np.zeros(3)
        )
        spread = self.sigmas[parts].max()
        if np.hypot(*error[:UP]) < FITS * spread and TELLING / 2 * spread < abs(error[UP]) < 3:
            size = amount(abs(error[UP]), self.network.length_unit)
            return "height", tr(
                "the vector's error of {size} is vertical, like a wrong antenna height", size=size
            )
        return None


def _usual(heights: np.ndarray) -> list[float]:
    """The few target heights that recur."""
    distinct, counts = np.unique(heights, return_counts=True)
    return distinct[counts > max(1, len(heights) // 50)].tolist()
