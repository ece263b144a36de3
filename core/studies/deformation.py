"""Two epochs of one network, compared."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import linalg, special

from ..adjustment.adjustment import Adjustment
from ..adjustment.pipeline import adjust
from ..earth.curved import Local
from ..errors import CancelledError, NetAdjustError
from ..language import tr
from ..network.network import Network
from ..progress import SILENT, Progress
from ..quality.significance import Fit
from ..settings import EarthModel
from .congruence import bordered_inverse, find_stable, shifts_against_the_rest

MOST_REFERENCE_POINTS = 1000
POWER = 0.8
# A reference point that moves this far, in metres, turns the datum by more than a linear step.
LARGE_MOVEMENT = 0.05


class Deformation:
    """Arrays run over the first epoch's points, in metres; NaN where there is nothing to compare.

    Both networks are read with a free datum, so that whatever was control is a reference point.
    The reference points' test and the object points' tests share the risk of a false alarm.
    If ``scaled``, a scale in plan between the epochs is estimated, and taken out of the shifts.
    """

    def __init__(
        self, earlier: Network, later: Network, progress: Progress = SILENT, *, scaled: bool = False
    ) -> None:
        self._progress, self._scaled, self._stretch = progress, scaled, 0.0
        self.scale: tuple[float, float] | None = None  # of the second epoch less 1, and its sigma
        self.first = first = _adjusted(earlier, progress, tr("First epoch"))
        numbers = {name: number for number, name in enumerate(later.points.ids.tolist())}
        self.partner = np.array([numbers.get(name, -1) for name in earlier.points.ids.tolist()])
        marked = earlier.points.datum.any(axis=1)
        self._compare(later, marked if marked.any() else ~marked)
        if np.nan_to_num(np.abs(self.shifts[self.reference])).max() > LARGE_MOVEMENT:
            self._compare(later, self.reference, self.stable)
        self._test_points()
        self.variance_ratio, self.variances_agree = _compare_variances(
            first.tests.fit, self.second.tests.fit
        )

    def _adjust_later(self, later: Network, carriers: np.ndarray) -> Adjustment:
        """On the first epoch's coordinates and its earth, so that only the observations differ."""
        first, both = self.first, self.partner >= 0
        given, datum = later.points.given.copy(), np.zeros_like(later.points.datum)
        rows = self.partner[both]
        given[rows] = np.where(
            first.solution.estimated[both], first.solution.coordinates[both], given[rows]
        )
        datum[rows] = first.solution.estimated[both] & carriers[both, None]
        settings = first.settings
        if isinstance(first.solution.earth, Local):
            settings = replace(settings, earth_model=EarthModel.LOCAL)
        if first.solution.earth.curvature:
            settings = replace(
                settings, mean_height=first.solution.earth.mean_height / later.length_unit.size
            )
        else:
            settings = replace(settings, earth_model=EarthModel.PLANE)
        later = replace(
            later, points=replace(later.points, given=given, datum=datum), settings=settings
        )
        return _adjusted(later, self._progress, tr("Second epoch"))

    def _compare(
        self, later: Network, marked: np.ndarray, carriers: np.ndarray | None = None
    ) -> None:
        first = self.first
        self.second = second = self._adjust_later(later, marked if carriers is None else carriers)
        self._progress.step(78, tr("Comparing the epochs"))
        self.common = common = (
            first.solution.estimated
            & second.solution.estimated[self.partner]
            & (self.partner >= 0)[:, None]
        )
        self.reference = marked & common.any(axis=1)
        if self.reference.sum() > MOST_REFERENCE_POINTS:
            raise NetAdjustError(
                tr(
                    "There are {count} reference points, and at most {most} are tested. Mark "
                    "those that should be stable in the field “datum”.",
                    count=int(self.reference.sum()),
                    most=MOST_REFERENCE_POINTS,
                )
            )
        self._unknowns = [
            first.solution.problem.unknowns.coordinate[common],
            second.solution.problem.unknowns.coordinate[self.partner][common],
        ]
        moved_to = first.solution.earth.positions(
            np.where(
                common,
                second.solution.coordinates[self.partner],
                first.solution.earth.coordinates(first.solution.positions),
            )
        )
        differences = first.solution.earth.shifts(first.solution.positions, moved_to)[common]
        owner = np.nonzero(common)[0]
        held = np.flatnonzero(self.reference[owner])
        motions = self._with_scale(self._motions()) if self._scaled else self._motions()
        if not _define_the_datum(motions[held]):
            raise NetAdjustError(
                tr(
                    "Too few reference points were measured in both epochs to give them a common "
                    "datum. Mark more in the field “datum”, and name them alike in both."
                )
            )
        families = 1 + int((common.any(axis=1) & ~self.reference).any())
        pooled = replace(
            first.tests.fit,
            squares=first.tests.fit.squares + second.tests.fit.squares,
            degrees_of_freedom=first.tests.fit.degrees_of_freedom
            + second.tests.fit.degrees_of_freedom,
        )
        self.fit = replace(pooled, confidence=100 * (1 - pooled.risk_of_each(families)))
        cofactors = self._cofactors(held)
        self.stable, self.undecided = self.reference.copy(), self.reference.copy()
        self.stable[self.reference], self.undecided[self.reference], self.steps = find_stable(
            differences[held],
            cofactors[held],
            motions[held],
            _slots(common[self.reference]),
            self.fit,
            self._progress,
        )
        self._against_stable(differences, cofactors[:, self.stable[owner[held]]], motions)

    def _motions(self) -> np.ndarray:
        """What either epoch leaves undefined, over the common coordinates."""
        spans = [np.zeros((len(self._unknowns[0]), 0))]
        for epoch, unknowns in zip((self.first, self.second), self._unknowns):
            datum = epoch.solution.estimate.minimum.normals.transformation
            for cluster in datum.clusters:
                of_cluster = datum.motions[unknowns] * np.isin(unknowns, cluster)[:, None]
                spans += [linalg.orth(of_cluster, 1e-9)] if of_cluster.any() else []
        return linalg.orth(np.hstack(spans), 0.02) if len(spans) > 1 else spans[0]

    def _with_scale(self, motions: np.ndarray) -> np.ndarray:
        """It comes last, with a length of 1; unless it is among them already."""
        earth, positions = self.first.solution.earth, self.first.solution.positions
        arms = earth.flat(positions) * [1, 1, 0]
        stretch = (arms - arms[self.common.any(axis=1)].mean(axis=0))[self.common]
        apart_from_datum = stretch - motions @ (motions.T @ stretch)
        if np.linalg.norm(apart_from_datum) <= 0.02 * np.linalg.norm(stretch):
            self.first.messages.note(
                tr("The epochs define no scale in plan, so none is estimated.")
            )
            return motions
        self._stretch = float(np.linalg.norm(apart_from_datum))
        return np.c_[motions, apart_from_datum / self._stretch]

    def _cofactors(self, columns: np.ndarray) -> np.ndarray:
        """Of all the differences with these."""
        total = np.zeros((len(self._unknowns[0]), len(columns)))
        for epoch, unknowns in zip((self.first, self.second), self._unknowns):
            units = np.zeros((epoch.solution.problem.unknowns.size, len(columns)))
            units[unknowns[columns], np.arange(len(columns))] = 1.0
            total += epoch.solution.estimate.cofactors.times(units)[unknowns]
        return total

    def _against_stable(
        self, differences: np.ndarray, cofactors: np.ndarray, motions: np.ndarray
    ) -> None:
        common, stable = self.common, self.stable
        held = np.flatnonzero(stable[np.nonzero(common)[0]])
        inverse, slots = bordered_inverse(cofactors[held], motions[held]), _slots(common)
        if self._stretch:
            value = inverse[-1, : len(held)] @ differences[held]
            sigma = np.sqrt(max(-inverse[-1, -1], 0.0)) * self.fit.scale
            self.scale = float(value) / self._stretch, float(sigma) / self._stretch
        ties = np.hstack([cofactors, motions])
        explained = ties @ inverse
        shifts = (differences - explained[:, : len(held)] @ differences[held])[slots]
        of_shifts = -np.stack(
            [(explained[slots[:, i], None] * ties[slots]).sum(axis=2) for i in range(3)], axis=1
        )
        for epoch, points in ((self.first, np.arange(len(common))), (self.second, self.partner)):
            numbers = epoch.solution.problem.unknowns.coordinate[points]
            of_shifts += epoch.solution.estimate.cofactors.at(
                numbers[:, :, None], numbers[:, None, :]
            )
        shifts[stable], of_shifts[stable] = shifts_against_the_rest(
            inverse[: len(held), : len(held)], differences[held], _slots(common[stable])
        )
        self.shifts = np.where(common, shifts, np.nan)
        self.covariances = np.where(
            common[:, :, None] & common[:, None, :], of_shifts * self.fit.scale**2, np.nan
        )

    def _test_points(self) -> None:
        fit, compared = self.fit, self.common.any(axis=1)
        strengths, axes = np.linalg.eigh(np.nan_to_num(self.covariances))
        seen = strengths > 1e-9 * strengths[:, -1:]
        along = np.einsum("nij,ni->nj", axes, np.nan_to_num(self.shifts))
        dimensions = seen.sum(axis=1)
        self.risk = fit.risk_of_each(int((compared & ~self.stable).sum()) or int(compared.sum()))
        limits = np.array([np.nan, *(fit.quadratic_limit(n, self.risk) for n in (1, 2, 3))])
        if fit.estimated:
            centrality = special.ncfdtrinc(
                [1, 2, 3], fit.degrees_of_freedom, 1 - POWER, limits[1:] / [1, 2, 3]
            )
        else:
            centrality = special.chndtrinc(limits[1:], [1, 2, 3], 1 - POWER)
        squares = (along**2 / np.where(seen, strengths, np.inf)).sum(axis=1)
        self.statistics = np.sqrt(squares / np.where(dimensions, dimensions, np.nan))
        self.limits = np.sqrt(limits / [1, 1, 2, 3])[dimensions]
        self.detectable = np.sqrt(np.r_[np.nan, centrality][dimensions] * np.abs(strengths[:, -1]))
        self.moved = ~self.stable & (self.reference | (self.statistics > self.limits))
        if self.undecided.any():
            # Against the other group, an object point may be the one that has stayed.
            rivals = self.sizes[self.undecided].max()
            self.undecided |= compared & ~self.reference & ~(self.sizes > 3 * rivals)
            self.moved &= ~self.undecided

    @property
    def congruent(self) -> bool | None:
        """Whether all the reference points agree; None if they are too few to tell."""
        return self.steps[0].statistic <= self.steps[0].limit if self.steps else None

    @property
    def found_stable(self) -> bool:
        return not self.steps or self.steps[-1].statistic <= self.steps[-1].limit

    @property
    def sizes(self) -> np.ndarray:
        return np.where(
            self.common.any(axis=1), np.linalg.norm(np.nan_to_num(self.shifts), axis=1), np.nan
        )

    @property
    def only_later(self) -> np.ndarray:
        """The second epoch's points that the first lacks."""
        return np.setdiff1d(np.arange(len(self.second.solution.estimated)), self.partner)


def _adjusted(network: Network, progress: Progress, epoch: str) -> Adjustment:
    try:
        return adjust(network, progress, as_named=True)
    except CancelledError:
        raise
    except NetAdjustError as error:
        raise NetAdjustError(f"{epoch}: {error.reason}", error.problems) from None


def _define_the_datum(motions: np.ndarray) -> bool:
    """Whether the reference coordinates, a row for each, show every motion of the datum.

    Measured heights and GNSS positions can leave no motion open, and so no column.
    """
    coordinates, open_motions = motions.shape
    if not coordinates:
        return False
    return not open_motions or linalg.orth(motions, 1e-6).shape[1] == open_motions


def _slots(present: np.ndarray) -> np.ndarray:
    return np.where(present, np.cumsum(present).reshape(present.shape) - 1, -1)


def _compare_variances(first: Fit, second: Fit) -> tuple[float | None, bool | None]:
    """The second variance factor over the first, and the two-sided F test of that."""
    if not first.sigma0 or not second.sigma0:
        return None, None
    ratio = (second.sigma0 / first.sigma0) ** 2
    chance = float(special.fdtr(second.degrees_of_freedom, first.degrees_of_freedom, ratio))
    return ratio, first.risk / 2 <= chance <= 1 - first.risk / 2
