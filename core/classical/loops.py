"""All of a network's closures against their tolerances, and its levelling by conditions."""

from __future__ import annotations

import numpy as np

from ..axes import EAST, UP
from ..errors import NetAdjustError
from ..language import listing, tr
from ..network.instruments import KILOMETRE
from ..network.kinds import HEIGHT_DIFFERENCE
from ..network.network import Network
from ..progress import SILENT, Progress
from ..quality.residuals import STATUS_NAMES, Status
from ..quality.significance import Fit
from ..results.network import located_points, measured_values, unit_sizes, with_point_fields
from ..results.table import ResultTable, Shapes, texts
from ..settings import AngleUnit
from ..units import DEGREE, GON
from .closures import Closure, PlaneChecks
from .levelling import ConditionalLevelling


class Loops:
    """``per_kilometre``, in the length unit, gives levelling the tolerance k·√km.

    Otherwise tolerances follow from the sigmas, with the confidence holding for all together.
    """

    def __init__(
        self,
        network: Network,
        per_kilometre: float | None = None,
        progress: Progress = SILENT,
    ) -> None:
        settings = network.settings
        self.network, self._settings = network, settings
        used = network.observations.take(
            network.observations.used & (network.observations.row >= 0)
        )
        self.closures: list[Closure] = []
        self._places = network.points.given[:, :UP]
        self.levelling = None
        self.fit = Fit(0.0, 0, confidence=settings.confidence)
        progress.step(20, tr("Finding the loops"))
        if used.reached(len(network.points))[:, EAST].any():
            plane = PlaneChecks(network, progress)
            self.closures += [*plane.triangles(), *plane.traverses()]
            if np.isfinite(self._places).any():
                self._places = np.where(np.isnan(self._places), plane.coordinates, self._places)
            network.messages.note(
                tr("Angles and distances are only checked here. “Adjust network” adjusts them.")
            )
        if used.are(HEIGHT_DIFFERENCE).any():
            self.levelling = ConditionalLevelling(network, progress)
            self.closures, self.fit = self.levelling.closures + self.closures, self.levelling.fit
        elif not self.closures:
            raise NetAdjustError(
                tr(
                    "There is no levelling, no triangle with three angles, and no traverse that "
                    "closes. “Adjust network” checks any other figure."
                )
            )
        self.tolerances = self._tolerances(per_kilometre)
        excess = np.abs([closure.misclosure for closure in self.closures]) / self.tolerances
        self.passed = excess <= 1
        if not self.closures:
            network.messages.warn(tr("Nothing closes, so nothing checks the observations."))
        if not self.passed.all():
            worst = np.argsort(-excess)[: min(int((~self.passed).sum()), 5)]
            network.messages.warn(
                tr(
                    "{failed} of {count} closures fail. The worst: {routes}.",
                    failed=int((~self.passed).sum()),
                    count=len(excess),
                    routes="; ".join(self._route(self.closures[i]) for i in worst),
                )
            )
        network.messages.note(
            tr(
                "{passed} of {count} closures are within their tolerance.",
                passed=int(self.passed.sum()),
                count=len(excess),
            )
        )

    def _route(self, closure: Closure) -> str:
        return " → ".join(self.network.points.ids[closure.nodes])

    def _tolerances(self, per_kilometre: float | None) -> np.ndarray:
        stated = Fit(0.0, 0, confidence=self._settings.confidence)
        factors = {n: stated.group_limit(n, len(self.closures)) ** 0.5 for n in (1, 2)}
        tolerances = np.array([c.sigma * factors[c.dimensions] for c in self.closures])
        if per_kilometre and self.levelling:
            unit = self.network.length_unit
            if per_kilometre * unit.size > 0.5:
                raise NetAdjustError(
                    tr(
                        "The tolerance is {size:g} {unit} for one kilometre. Give it in {unit}, "
                        "not in millimetres.",
                        size=per_kilometre,
                        unit=unit.name,
                    )
                )
            lengths = np.array([closure.length for closure in self.levelling.closures])
            if not (lengths > 0).all():
                lacking = [self._route(c) for c in self.levelling.closures if not c.length > 0]
                raise NetAdjustError(
                    tr(
                        "A tolerance for one kilometre needs the length of {routes}. Fill in the "
                        "field “length”, or clear the tolerance.",
                        routes=listing(lacking, 3),
                    )
                )
            tolerances[: len(lengths)] = (
                per_kilometre * self.network.length_unit.size * np.sqrt(lengths / KILOMETRE)
            )
        return tolerances

    def loops_table(self) -> ResultTable:
        """A row for each closure, with its misclosure and its test."""
        closures, length = self.closures, self.network.length_unit
        angle = GON if self._settings.angle_unit == AngleUnit.GON else DEGREE
        units = [angle if c.kind in ("triangle", "traverse angles") else length for c in closures]
        sizes = np.array([unit.fine_size for unit in units])
        misclosures, sigmas, lengths = np.array([c[2:5] for c in closures]).reshape(-1, 3).T
        linear = np.array(
            [c.kind in ("traverse position", "traverse length") for c in closures], bool
        )
        columns = {
            "kind": texts([closure.kind for closure in closures]),
            "route": texts(list(map(self._route, closures))),
            "misclosure": misclosures / sizes,
            "sigma": sigmas / sizes,
            "tolerance": self.tolerances / sizes,
            "unit": texts([unit.fine_name for unit in units]),
            "passed": self.passed,
            "length": lengths / length.size,
            "ratio": np.rint(
                lengths
                / np.where(linear & (np.abs(misclosures) > 1e-9), np.abs(misclosures), np.nan)
            ),
        }
        return ResultTable(
            columns,
            Shapes.lines([self._places[c.nodes] for c in closures]),
            self.network.crs_text,
            whole=["ratio"],
        )

    def points_table(self) -> ResultTable:
        """The points, with the heights that the levelling gives them and their sigmas."""
        network, points = self.network, self.network.points
        coordinates, covariances = points.given.copy(), np.full((len(points), 3, 3), np.nan)
        roles = np.where(points.fixed.any(axis=1), "fixed", "unobserved").astype(object)
        coordinates[~points.fixed[:, UP], UP] = np.nan
        covariances[points.fixed[:, UP], UP, UP] = 0.0
        if self.levelling:
            heights = self.levelling.heights
            new = np.flatnonzero(heights.problem.unknowns.estimated[:, UP])
            coordinates[new, UP] = heights.state.positions[new, UP]
            covariances[new, UP, UP] = heights.covariances(new, new)[:, UP, UP]
            roles[new] = np.where(np.isfinite(points.sigma[new, UP]), "weighted", "new")
        columns = located_points(network, roles, coordinates, covariances, self.fit)
        columns["shift_height"] = (coordinates - points.given)[:, UP] / network.length_unit.size
        return with_point_fields(
            ResultTable(columns, Shapes.points(self._places), self.network.crs_text),
            network,
        )

    def observations_table(self) -> ResultTable:
        """Each measured value; those of the levelling have their residuals and tests."""
        network, levelling = self.network, self.levelling
        rows = statuses = np.zeros(0, int)
        adjusted = sigmas = redundancy = statistics = detectable = np.zeros(0)
        if levelling:
            rows = levelling.rows
            adjusted = levelling.adjusted
            sigmas = levelling.sigmas
            redundancy = levelling.checks.redundancy
            detectable = levelling.checks.detectable
            statistics = levelling.checks.statistics(levelling.fit)
            statuses = levelling.checks.statuses(levelling.fit)
        more = {
            "redundancy": network.spread(rows, redundancy),
            "statistic": network.spread(rows, statistics),
            "mdb": network.spread(rows, detectable) / unit_sizes(network, fine=True),
            "status": STATUS_NAMES[network.spread(rows, statuses, Status.UNUSED)],
        }
        return measured_values(
            network,
            self._places,
            network.spread(rows, adjusted) - network.observations.value,
            network.spread(rows, sigmas),
            more,
            network.crs_text,
        )
