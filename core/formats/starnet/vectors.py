"""STAR*NET's GNSS vectors: the lines G0 to G3, always in geocentric metres."""

from __future__ import annotations

from itertools import takewhile

import numpy as np

from ...earth import proj
from ...earth.geodetic import horizons
from ...earth.projection import Projection
from ...language import tr
from ...settings import Settings
from ...tables.spelling import parse_number
from ..records import Records, Row
from .options import Options

_VARIANCES, _MIXED = ("cxx", "cyy", "czz"), ("cxy", "cxz", "cyz")


class Vectors:
    def __init__(self, records: Records, settings: Settings) -> None:
        self.records, self._settings = records, settings
        self._rows: list[tuple[Row, tuple[float, float], tuple[float, float]]] = []
        self._last = "G3"

    def line(self, code: str, words: tuple[list[str], list[str]], options: Options) -> None:
        if code == "G0":
            return
        names, texts = words[0], list(takewhile(lambda word: not word.startswith("--"), words[1]))
        before, self._last = self._last, code
        if before != {"G1": "G3", "G2": "G1", "G3": "G2"}[code] or len(texts) != 3:
            raise ValueError(
                tr("a vector is the lines G1, G2 and G3, with three numbers each. Correct it")
            )
        numbers = list(map(parse_number, texts))
        if code == "G1":
            row = self.records.observe(
                "vector",
                names[0],
                names[1],
                None,
                unit="m",
                **dict(zip(("dx", "dy", "dz"), numbers)),
            )
            self._rows.append((row, options.factors, options.centring))
            if options.vector_side_shots:
                row["side_shot"] = 1
        elif not self.records.messages.problems:
            self._weigh(self._rows[-1][0], code, numbers, options)

    def _weigh(self, row: Row, code: str, numbers: list[float], options: Options) -> None:
        if options.correlations is None:
            self.records.messages.warn(
                tr(
                    "No .GPS WEIGHT precedes the vectors, so G2 and G3 are read as variances and "
                    "covariances."
                )
            )
        if code == "G2":
            row.update(
                zip(_VARIANCES, (n * abs(n) if options.correlations else n for n in numbers))
            )
            return
        for field, number in zip(_MIXED, numbers):
            product = abs(row[f"c{field[1] * 2}"] * row[f"c{field[2] * 2}"]) ** 0.5
            row[field] = number * product if options.correlations else number

    def finish(self) -> None:
        records = self.records
        if self._last != "G3":
            records.refuse(
                tr("a vector is the lines G1, G2 and G3, with three numbers each. Correct it")
            )
        if not self._rows or records.messages.problems:
            return
        for (level, vertical), (across, along) in dict.fromkeys(own[1:] for own in self._rows):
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
        up = (
            self._vertical()
            if any(len(set(pair)) > 1 for _, *pairs in self._rows for pair in pairs)
            else np.zeros(3)
        )
        for row, (level, vertical), (across, along) in self._rows:
            if up is None:
                records.line = row["line"]
                records.refuse(
                    tr(
                        "a vertical factor needs to know where up is. Set the CRS, and give a "
                        "station's coordinates"
                    )
                )
            elif (level, vertical, across, along) != (1, 1, 0, 0):
                fields = [["c" + "".join(sorted(a + b)) for b in "xyz"] for a in "xyz"]
                stretch = level * np.eye(3) + (vertical - level) * np.outer(up, up)
                with np.errstate(all="ignore"):  # absurd numbers are refused when the table is read
                    scaled = stretch @ [[row[field] for field in line] for line in fields] @ stretch
                    scaled += 2 * (
                        across**2 * np.eye(3) + (along**2 - across**2) * np.outer(up, up)
                    )
                row.update(zip(np.ravel(fields).tolist(), scaled.ravel().tolist()))

    def _vertical(self) -> np.ndarray | None:
        """Up in the middle of the network, in geocentric axes."""
        crs = proj.describe(self._settings.crs) if self._settings.crs else None
        places = [
            (p["east"], p["north"])
            for p in self.records.points.values()
            if "east" in p and "north" in p
        ]
        if crs is None or crs.ellipsoid is None or not places:
            return None
        middle = np.median(places, axis=0) * self.records.length_unit.size / crs.unit.size
        up = horizons(Projection(crs, crs.ellipsoid).geodetic(middle[None]))[0, 2]
        return up if np.isfinite(up).all() else None
