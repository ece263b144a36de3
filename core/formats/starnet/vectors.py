"""STAR*NET's GNSS vectors: the lines G0 to G3, always in geocentric metres."""

from __future__ import annotations

from itertools import takewhile
from typing import NamedTuple

import numpy as np

from ...earth import proj
from ...earth.geodetic import horizons
from ...earth.projection import Projection
from ...language import tr
from ...network.kinds import VECTOR
from ...network.observations import Shot
from ...settings import Settings
from ...tables.spelling import parse_number
from ..entries import Gnss
from ..records import Records
from .options import Options


class _Vector(NamedTuple):
    """With the options that were in force: each pair is horizontal and vertical."""

    gnss: Gnss
    line: int
    factors: tuple[float, float]
    centring: tuple[float, float]


class Vectors:
    """Writes the vectors into the ``records``."""

    def __init__(self, records: Records, settings: Settings) -> None:
        self.records = records
        self._settings = settings
        self._vectors: list[_Vector] = []
        self._last = "G3"

    def line(self, code: str, words: tuple[list[str], list[str]], options: Options) -> None:
        """Reads one of G0 to G3. ``words`` are the names of its stations, and the rest."""
        if code == "G0":
            return
        names = words[0]
        texts = list(takewhile(lambda word: not word.startswith("--"), words[1]))
        before = self._last
        self._last = code
        if before != {"G1": "G3", "G2": "G1", "G3": "G2"}[code] or len(texts) != 3:
            raise ValueError(
                tr("a vector is the lines G1, G2 and G3, with three numbers each. Correct it")
            )
        numbers = list(map(parse_number, texts))
        if code == "G1":
            gnss = Gnss(numbers)
            entry = self.records.observe_gnss(VECTOR[0], names[0], names[1], gnss)
            self._vectors.append(_Vector(gnss, entry.line, options.factors, options.centring))
            if options.vector_side_shots:
                entry.shot = Shot.APART
        elif not self.records.messages.problems:
            self._weigh(self._vectors[-1].gnss.covariance, code, numbers, options)

    def _weigh(
        self, covariance: np.ndarray, code: str, numbers: list[float], options: Options
    ) -> None:
        if options.correlations is None:
            self.records.messages.warn(
                tr(
                    "No .GPS WEIGHT precedes the vectors, so G2 and G3 are read as variances and "
                    "covariances."
                )
            )
        if code == "G2":
            np.fill_diagonal(
                covariance, [n * abs(n) if options.correlations else n for n in numbers]
            )
            return
        variances = covariance.diagonal().tolist()
        for (one, other), number in zip(((0, 1), (0, 2), (1, 2)), numbers):
            if options.correlations:
                number *= abs(variances[one] * variances[other]) ** 0.5
            covariance[one, other] = covariance[other, one] = number

    def finish(self) -> None:
        """After the last line, applies the factors and the centring to the covariances."""
        records = self.records
        if self._last != "G3":
            records.refuse(
                tr("a vector is the lines G1, G2 and G3, with three numbers each. Correct it")
            )
        if not self._vectors or records.messages.problems:
            return
        for (level, vertical), (across, along) in dict.fromkeys(
            vector[2:] for vector in self._vectors
        ):
            records.note(
                tr(
                    "its vectors' sigmas are multiplied by {level:g} ({vertical:g} in height), "
                    "and each end is centred to {across:g} m ({along:g} m)",
                    level=level,
                    vertical=vertical,
                    across=across,
                    along=along,
                )
            )
        if not self._settings.crs:
            records.messages.warn(
                tr(
                    "The vectors are geocentric, so the points need their CRS. Without one, dx, "
                    "dy and dz are taken for east, north and up."
                )
            )
        pairs = [pair for vector in self._vectors for pair in (vector.factors, vector.centring)]
        up = self._vertical() if any(one != other for one, other in pairs) else np.zeros(3)
        for gnss, line, (level, vertical), (across, along) in self._vectors:
            if up is None:
                records.line = line
                records.refuse(
                    tr(
                        "a vertical factor needs to know where up is. Set the CRS, and give a "
                        "station's coordinates"
                    )
                )
            elif (level, vertical, across, along) != (1, 1, 0, 0):
                stretch = level * np.eye(3) + (vertical - level) * np.outer(up, up)
                centring = across**2 * np.eye(3) + (along**2 - across**2) * np.outer(up, up)
                with np.errstate(all="ignore"):  # absurd numbers are refused with the book
                    gnss.covariance = stretch @ gnss.covariance @ stretch + 2 * centring

    def _vertical(self) -> np.ndarray | None:
        """Up in the middle of the network, in geocentric axes."""
        crs = proj.describe(self._settings.crs) if self._settings.crs else None
        places = [point.place[:2] for point in self.records.points.values() if point.is_placed]
        if crs is None or crs.ellipsoid is None or not places:
            return None
        middle = np.median(np.array(places), axis=0) / crs.unit.size
        up = horizons(Projection(crs, crs.ellipsoid).geodetic(middle[None]))[0, 2]
        return up if np.isfinite(up).all() else None
