"""How precise a solution is."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy import sparse

from ..quality.ellipses import Ellipses, round_exaggeration
from ..quality.reliability import RelativePrecision, relative_precision
from .solution import Solution


class Precision:
    """In metres. ``inefficiency`` is a robust estimate's variance over that of least squares."""

    def __init__(self, solution: Solution, inefficiency: float = 1.0) -> None:
        self._solution = solution
        self._fit = solution.estimate.fit
        self._inefficiency = inefficiency

    @cached_property
    def covariances(self) -> np.ndarray:
        """n-by-3-by-3, along grid east, grid north and up; zero for fixed coordinates."""
        points = np.arange(len(self._solution.estimated))
        both = self._solution.took_part[:, :, None] & self._solution.took_part[:, None, :]
        return np.where(
            both, self._inefficiency * self._solution.estimate.covariances(points, points), np.nan
        )

    def sigmas_of(self, gradients: sparse.csr_matrix) -> np.ndarray:
        """Of any functions of the unknowns, a row for each, from the full covariance."""
        factor = self._inefficiency * self._fit.variance_factor
        return np.sqrt(factor * self._solution.estimate.cofactors.of_functions(gradients))

    @cached_property
    def ellipses(self) -> Ellipses:
        """Each point's standard ellipse, in metres."""
        return Ellipses.of(self.covariances)

    @cached_property
    def ellipse_scale(self) -> float:
        """How many times too large they are drawn: as set, or else as the map has room for."""
        return self._solution.problem.settings.ellipse_scale or round_exaggeration(
            self.ellipses.major * self._fit.expansion(), self._solution.room
        )

    @cached_property
    def relative(self) -> RelativePrecision:
        """That of each observed pair of points."""
        return relative_precision(self._solution.estimate, self._inefficiency)

    @cached_property
    def parameters(self) -> list[tuple[str, float, float, bool]]:
        """Each extra unknown's name, value, sigma, and whether it differs from the usual."""
        found = []
        numbers = self._solution.problem.unknowns.parameter
        values = self._solution.minimum.state.parameters
        for parameter, number, value in zip(
            self._solution.problem.parameters, numbers[:, None], values.tolist()
        ):
            if number[0] >= 0:
                sigma = float(
                    np.sqrt(
                        self._fit.variance_factor
                        * self._solution.estimate.cofactors.at(number, number)[0]
                    )
                )
                found.append(
                    (
                        parameter.name,
                        value,
                        sigma,
                        abs(value - parameter.nominal) > self._fit.expansion(1) * sigma,
                    )
                )
        return found
