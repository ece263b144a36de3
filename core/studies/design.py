"""Pre-analysis: the precision and reliability that a planned survey would give."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..adjustment.adjustment import Adjustment
from ..adjustment.pipeline import adjust
from ..axes import EAST, UP
from ..errors import NetAdjustError
from ..language import listing, tr
from ..network.earth_choice import choose_earth
from ..network.equations import State, chosen_parameters, predict
from ..network.network import Network
from ..progress import SILENT, Progress
from ..results.network import observations_table, points_table
from ..results.table import ResultTable
from ..settings import Blunders, Variance
from ..units import modulo
from .suggestions import Suggestion, precisions, suggest, suggestions_table


class Design:
    """The adjustment of flawless observations between the planned points, a priori.

    ``precision`` is each point's longest semi-axis or height interval at the confidence, in metres.
    """

    def __init__(self, network: Network, progress: Progress = SILENT) -> None:
        network = network.with_settings(
            variance=Variance.APRIORI, blunders=Blunders.FLAG, reweight_groups=False
        )
        settings = network.settings
        self.adjustment: Adjustment = adjust(_flawless(network), progress)
        adjustment = self.adjustment
        adjustment.tests.statistic[:] = np.nan
        idle = (adjustment.solution.roles == "unobserved") & ~network.points.control.any(axis=1)
        if idle.any():
            adjustment.messages.warn(
                tr("No line reaches {points}.", points=listing(network.points.ids[idle]))
            )
        self.required = settings.required_mm / 1000
        self.precision = np.where(
            adjustment.solution.estimated.any(axis=1),
            precisions(np.nan_to_num(adjustment.precision.covariances), adjustment.tests.fit),
            np.nan,
        )
        self.failing = (self.precision > self.required) | adjustment.solution.left_out.any(axis=1)
        progress.step(78, tr("Looking for observations that would help"))
        self.suggestions: list[Suggestion] = suggest(adjustment, progress)

    @property
    def passed(self) -> bool:
        return not self.failing.any() and bool(self.adjustment.precision.relative.passed.all())

    def points_table(self) -> ResultTable:
        table, unit = points_table(self.adjustment), self.adjustment.network.length_unit
        table.columns["status"][self.failing] = "too weak"
        table.put({"precision": self.precision / unit.size, "passed": ~self.failing})
        return table

    def observations_table(self) -> ResultTable:
        """``expected`` is what each would measure."""
        table = observations_table(self.adjustment)
        table.put({"expected": table.columns["observed"]})
        for name in ("observed", "adjusted", "residual", "error", "diagnosis", "weight"):
            del table.columns[name]
        return table

    def suggestions_table(self) -> ResultTable:
        return suggestions_table(self.adjustment, self.suggestions)


def _flawless(network: Network) -> Network:
    points, observations = network.points, network.observations
    unplaced = observations.reached(len(points))[:, EAST] & np.isnan(points.given[:, :UP]).any(
        axis=1
    )
    if unplaced.any():
        raise NetAdjustError(
            tr(
                "A plan needs a place for every point, and {points} have none. Draw them in the "
                "points layer.",
                points=listing(points.ids[unplaced]),
            )
        )
    earth = choose_earth(network)
    heights = np.nan_to_num(points.given[:, UP], nan=earth.mean_height)
    earth.anchors = positions = np.nan_to_num(
        earth.positions(np.c_[np.nan_to_num(points.given[:, :UP]), heights])
    )
    earth.settle(positions)
    parameters = chosen_parameters(network, earth)
    state = State(positions, np.zeros(network.set_count), np.array([p.nominal for p in parameters]))
    values, _ = predict(observations, earth, state, parameters)
    return replace(
        network,
        observations=replace(
            observations, value=np.where(observations.angular, modulo(values), values)
        ),
    )
