"""Levelling adjusted by conditions: each loop, and each line between benchmarks, must close."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..arrays import components
from ..axes import UP
from ..errors import NetAdjustError
from ..language import listing, tr
from ..network.earth_choice import given_places
from ..network.kinds import CONTROL, HEIGHT_DIFFERENCE
from ..network.network import Network
from ..network.observations import Observations
from ..progress import Progress
from ..quality.estimate import Estimate
from ..quality.residuals import Checks
from ..quality.significance import Fit
from ..settings import Settings
from ..start.determined import solve_determined
from .closures import Closure
from .combined import adjust_combined
from .routes import Route, independent_routes


class ConditionalLevelling:
    """``rows`` are the height differences and weighted heights. Lengths are in metres."""

    def __init__(self, network: Network, progress: Progress) -> None:
        settings = network.settings
        self._network = network
        points, observations = network.points, network.observations
        levelled = observations.leads & observations.are(HEIGHT_DIFFERENCE)
        on_runs = observations.take(levelled).reached(len(points))[:, UP]
        weighted = observations.leads & observations.are(CONTROL[UP]) & on_runs[observations.target]
        self.rows = np.r_[np.flatnonzero(levelled), np.flatnonzero(weighted)]
        self._observed = observed = observations.means(self.rows)
        self._runs = int(levelled.sum())
        places = given_places(network)
        instrument = network.instruments
        self.sigmas = instrument.sigmas(observed, places)
        instrument.require(self.sigmas, lambda index: network.describe(self.rows[index]))
        if len(set(observed.target[self._runs :].tolist())) < len(observed) - self._runs:
            raise NetAdjustError(
                tr("A benchmark is listed twice. Keep one listing, or use “Adjust network”.")
            )
        self._benchmarks = points.fixed[:, UP] & on_runs
        self._benchmarks[observed.target[self._runs :]] = True
        routes = independent_routes(
            observed.station[: self._runs],
            observed.target[: self._runs],
            self._benchmarks,
            progress,
        )
        conditions, known = self._conditions(routes)
        self.residuals = np.zeros(len(observed))
        self.fit = Fit(0.0, 0, settings.variance, settings.confidence)
        self.checks = Checks(self.residuals, self.sigmas**-2.0, self.residuals, self.residuals)
        if routes:
            progress.step(40, tr("Adjusting"))
            adjusted = adjust_combined(
                lambda _, values: (conditions @ values + known, None, conditions),
                observed.value,
                self.sigmas**2,
                variance=settings.variance,
                confidence=settings.confidence,
                progress=progress,
            )
            self.residuals = adjusted.residuals
            self.fit = adjusted.fit
            self.checks = adjusted.checks
        lengths = np.where(
            np.isnan(observed.length),
            np.hypot(*(places[observed.target] - places[observed.station]).T),
            observed.length,
        )
        lengths[self._runs :] = 0.0
        figures = np.c_[
            conditions @ observed.value + known,
            np.sqrt(abs(conditions) @ self.sigmas**2),
            abs(conditions) @ lengths,
        ]
        self.closures = [
            Closure(
                "levelling loop" if route.nodes[0] == route.nodes[-1] else "levelling line",
                route.nodes,
                *row,
            )
            for route, row in zip(routes, figures.tolist())
        ]
        self.heights = self._heights(settings, progress)

    @property
    def adjusted(self) -> np.ndarray:
        """The value that each of the ``rows`` is adjusted to."""
        return self._observed.value + self.residuals

    def _conditions(self, routes: list[Route]) -> tuple[sparse.csr_matrix, np.ndarray]:
        """B, and what the benchmarks add: a route's rises, less that between its ends."""
        observed, heights = self._observed, self._network.points.given[:, UP]
        weighted = observed.target[self._runs :].tolist()
        of_benchmark = {point: row for row, point in enumerate(weighted, self._runs)}
        stations, known = observed.station.tolist(), np.zeros(len(routes))
        entries: list[tuple[int, int, int]] = []
        for number, (nodes, edges) in enumerate(routes):
            entries += [
                (number, edge, 1 if stations[edge] == node else -1)
                for node, edge in zip(nodes, edges)
            ]
            if nodes[0] != nodes[-1]:
                known[number] = heights[nodes[0]] - heights[nodes[-1]]
                ends = (nodes[0], 1), (nodes[-1], -1)
                entries += [
                    (number, of_benchmark[end], sign) for end, sign in ends if end in of_benchmark
                ]
        rows, columns, signs = np.array(entries, int).reshape(-1, 3).T
        shape = len(routes), len(observed)
        return sparse.csr_matrix((1.0 * signs, (rows, columns)), shape), known

    def _heights(self, settings: Settings, progress: Progress) -> Estimate:
        """Adjusted observations close, so every route to a point gives one height.

        Their weighted mean over all routes is the one whose sigma is cheap to propagate.
        """
        network, observed = self._network, self._observed
        points = network.points
        part = components(observed.station, observed.target, len(points))
        afloat = (
            ~np.isin(part, part[self._benchmarks | points.datum[:, UP]])
            & observed.reached(len(points))[:, UP]
        )
        if afloat.any():
            network.messages.warn(
                tr(
                    "No benchmark is joined to {points}, so only the differences of their heights "
                    "mean anything.",
                    points=listing(points.ids[afloat], 6),
                )
            )
        closed = Observations.of(
            observed.kind,
            observed.station,
            observed.target,
            value=self.adjusted,
            sigma=self.sigmas,
            unit=observed.unit,
            row=observed.row,
        )
        network = replace(
            network,
            points=replace(points, datum=points.datum | afloat[:, None]),
            observations=closed,
            correlations=None,
            senses=np.ones(len(observed)),
        )
        return replace(solve_determined(network, progress, Estimate.of)[0], fit=self.fit)
