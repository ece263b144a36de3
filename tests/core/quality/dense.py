"""Small linear networks, adjusted both by the product and by dense textbook algebra."""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from scipy import linalg, stats

from netadjust.core.earth.earth import Plane
from netadjust.core.network.equations import State
from netadjust.core.progress import SILENT
from netadjust.core.quality.estimate import Estimate
from netadjust.core.solver.problem import Problem
from tests.simulate import network_of

NONCENTRALITY = stats.norm.isf(0.001 / 2) + stats.norm.ppf(0.8)  # Baarda's 4.13


class Dense:
    """The least-squares solution. ``importance`` multiplies the weights; 0 leaves a row out."""

    def __init__(self, design, covariance, values, importance):
        kept = np.ix_(importance > 0, importance > 0)
        self.design, self.weights = design, np.zeros_like(covariance)
        self.weights[kept] = np.linalg.inv(covariance[kept])
        self.weights *= np.sqrt(np.outer(importance, importance))
        self.cofactors = np.linalg.inv(design.T @ self.weights @ design)
        self.gain = self.cofactors @ design.T @ self.weights  # from values to unknowns
        self.residuals = design @ self.gain @ values - values
        self.redundancy = np.eye(len(values)) - design @ self.gain  # Qvv·P
        self.visibility = self.weights @ self.redundancy  # P·Qvv·P
        self.squares = self.residuals @ self.weights @ self.residuals
        self.freedom = np.count_nonzero(importance) - design.shape[1]


@dataclass(frozen=True)
class Case:
    """Point 0 is held at the origin. Each line is a height difference, or a vector of three."""

    lines: list
    values: np.ndarray
    covariance: np.ndarray
    groups: tuple = ()

    @property
    def axes(self):
        return len(self.values) // len(self.lines)

    @property
    def sigmas(self):
        return np.sqrt(self.covariance.diagonal())

    def with_errors(self, errors):
        values = self.values.copy()
        values[list(errors)] += list(errors.values())
        return replace(self, values=values)

    def without(self, *rows):
        """The importance of each row when these are left out."""
        return 1.0 - np.isin(np.arange(len(self.values)), rows)

    def dense(self, importance=None):
        ends = np.eye(np.max(self.lines) + 1)[np.array(self.lines)]
        design = np.kron((ends[:, 1] - ends[:, 0])[:, 1:], np.eye(self.axes))
        importance = self.without() if importance is None else importance
        return Dense(design, self.covariance, self.values, importance)

    def estimate(self, importance=None, **settings):
        origin = {"height": 0} if self.axes == 1 else {"east": 0, "north": 0, "height": 0}
        points = [{"id": "P0", **origin, "fix": "z" if self.axes == 1 else "xyz"}]
        rows = [self._row(number) for number in range(len(self.lines))]
        network = network_of(points, rows, self._correlations() or None, **settings)
        assert list(network.points.ids) == sorted(network.points.ids)
        # The equations are linear, so any start will do.
        places = 100 * scatter(3 * len(network.points), 1.1).reshape(-1, 3)
        start = State(places - places[0], np.zeros(0), np.zeros(0))
        problem = Problem(network, np.arange(len(self.values)), Plane(), [], start, SILENT)
        return Estimate.of(problem, start, importance)

    def _row(self, number):
        start, end = self.lines[number]
        row = {"from": f"P{start}", "to": f"P{end}"}
        row |= {"group": self.groups[number]} if self.groups else {}
        if self.axes == 1:
            value, sigma = self.values[number], self.sigmas[number]
            return row | {"type": "height_difference", "value": value, "sigma": sigma}
        three = slice(3 * number, 3 * number + 3)
        numbers = [*self.values[three], *self.covariance[three, three][np.triu_indices(3)]]
        names = ("dx", "dy", "dz", "cxx", "cxy", "cxz", "cyy", "cyz", "czz")
        return row | {"type": "vector"} | dict(zip(names, numbers))

    def _correlations(self):
        """Between height differences; a vector carries its covariance in its row."""
        correlations = self.covariance / np.outer(self.sigmas, self.sigmas)
        pairs = np.argwhere(np.triu(correlations, 1)).tolist() if self.axes == 1 else []
        return [
            {"row_1": one + 1, "row_2": other + 1, "correlation": correlations[one, other]}
            for one, other in pairs
        ]


def scatter(count, step):
    """Irregular numbers from -1 to 1 that are the same with any version of numpy."""
    return np.sin(step * np.arange(1, count + 1) ** 2)


def levelling(points=6, more_lines=()):
    """Lines between all pairs of points, with sigmas of 1.3 to 3.1 mm and errors to match."""
    lines = [*combinations(range(points), 2), *more_lines]
    heights = 7.3 * scatter(np.max(lines) + 1, 0.9)
    sigmas = 0.0022 + 0.0009 * scatter(len(lines), 1.7)
    rises = np.array([heights[end] - heights[start] for start, end in lines])
    return Case(lines, rises + 1.5 * sigmas * scatter(len(lines), 2.3), np.diag(sigmas**2))


def vectors():
    """Vectors between five points, each with a full covariance matrix that differs from all."""
    lines = [(0, 1), (0, 2), (1, 2), (1, 3), (2, 3), (2, 4), (3, 4), (4, 0)]
    places = scatter(15, 0.9).reshape(5, 3) * [730, 510, 23]
    roots = 0.004 * np.eye(3) + 0.0017 * scatter(9 * len(lines), 1.7).reshape(-1, 3, 3)
    root = linalg.block_diag(*roots)
    exact = np.ravel([places[end] - places[start] for start, end in lines])
    return Case(lines, exact + 1.7 * root @ scatter(len(exact), 2.3), root @ root.T)
