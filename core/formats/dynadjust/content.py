"""What DynAdjust's stations and measurements mean, in whichever of its formats they came."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...earth import proj
from ...earth.geodetic import Ellipsoid, horizons
from ...language import tr
from ...settings import Settings
from ...tables.spelling import parse_number, parse_packed
from ...tables.vocabulary import COVARIANCE_FIELDS
from ..records import Records, axis_letters

GRS80 = Ellipsoid(6_378_137.0, 1 / 298.257222101)
ANGLES = {
    "A": "angle",
    "B": "geodetic_azimuth",
    "K": "true_azimuth",
    "V": "zenith",
    "Z": "zenith",
    "D": "direction",
}
LENGTHS = {
    "S": "slope_distance",
    "C": "ellipsoid_chord",
    "E": "ellipsoid_distance",
    "M": "sea_level_distance",
    "L": "height_difference",
    "H": "height",
    "R": "ellipsoid_height",
}
LARGEST_CLUSTER = 1000


class Cluster(NamedTuple):
    """Of baselines or positions. ``factors`` are on all variances, and on north, east and up."""

    kind: str
    ends: Sequence[tuple[str, str]]
    values: np.ndarray
    covariance: np.ndarray
    factors: Sequence[float]
    frame: str
    epoch: str
    geodetic: bool  # its values are packed latitude and longitude, and height
    ignored: bool


def unread(kind: str) -> ValueError:
    return ValueError(
        tr(
            "measurements of the type “{kind}” are not read. Remove it, or mark it as ignored",
            kind=kind,
        )
    )


class Content:
    def __init__(self, records: Records, settings: Settings, frame: str) -> None:
        self.records, self._frame, self._sets = records, frame, 0
        self._crs = settings.crs
        records.settings["refraction"] = 0.0  # DynAdjust takes zenith angles as corrected

    def _system(self) -> proj.Crs:
        if not self._crs:
            self._crs = self.records.settings["crs"] = (
                proj.named(self._frame, "geographic_2d") or "EPSG:4326"
            )
        crs = proj.describe(self._crs)
        if crs.ellipsoid is None or crs.geocentric:
            raise ValueError(tr("its stations need a projected or geographic CRS. Set one"))
        self.records.in_degrees = crs.geographic
        return crs

    def station(
        self, name: str, held: str, kind: str, texts: Sequence[str], zone: str, description: str
    ) -> None:
        if len(held) != 3 or set(held) - set("CF") or (kind == "XYZ" and len(set(held)) > 1):
            raise ValueError(
                tr("the constraints are three of C and F, and all alike for XYZ. Correct them")
            )
        crs, numbers = self._system(), list(map(parse_number, texts))
        if kind in ("LLH", "LLh"):
            geodetic, held = (
                np.array([[*np.radians(list(map(parse_packed, texts[:2]))), numbers[2]]]),
                held[1::-1] + held[2],
            )
        elif kind == "XYZ":
            geodetic = GRS80.geodetic(np.array([numbers]))
        elif kind == "UTM" and zone.lstrip("NSns").isdecimal():
            pipeline = f"+proj=utm +zone={zone.lstrip('NSns')} +ellps=GRS80" + " +south" * (
                zone[0] not in "Nn"
            )
            geodetic = np.c_[
                np.radians(
                    proj.run_pipeline(pipeline, np.array([numbers[:2]]), "INVERSE")[:, ::-1]
                ),
                numbers[2],
            ]
        else:
            raise ValueError(
                tr(
                    "the type of its coordinates is not LLH, LLh, XYZ, or UTM with a zone. "
                    "Correct it"
                )
            )
        east, north = (
            proj.project(crs, geodetic)[0] * (1.0 if crs.geographic else crs.unit.size)
        ).tolist()
        if not np.isfinite([east, north]).all():
            raise ValueError(tr("this position is not on the grid. Check it, and the CRS"))
        point = self.records.point(name)
        point.update(
            {
                "east": east,
                "north": north,
                "ellipsoid_height" if kind in ("LLh", "XYZ") else "height": float(geodetic[0, 2]),
            }
        )
        point.update(
            fix=axis_letters([mark == "C" for mark in held]), datum="xyz", description=description
        )

    def new_set(self) -> None:
        self._sets += 1

    def single(
        self,
        kind: str,
        names: Sequence[str],
        value: float,
        sigma: float,
        heights: Sequence[float],
        *,
        ignored: bool,
    ) -> None:
        """Angles are in degrees, and their sigmas in seconds."""
        station, target = names[0], names[0 if kind in "HR" else 2 if kind == "A" else 1]
        row = self.records.observe(
            (ANGLES | LENGTHS)[kind],
            station,
            target,
            90 - value if kind == "Z" else value,
            sigma=sigma,
            unit="deg" if kind in ANGLES else "m",
            use=int(not ignored),
        )
        if kind == "A":
            row["back"] = self.records.point(names[1])["id"]
        elif kind == "D":
            row["set"] = str(self._sets)
        elif kind in "SVZ":
            row["instrument_height"], row["target_height"] = heights

    def cluster(self, own: Cluster) -> None:
        records, values, covariance = self.records, own.values, own.covariance * own.factors[0]
        if own.geodetic:
            values, covariance = _geocentric(values, covariance)
            records.remark(
                tr("this cluster's heights are taken as ellipsoidal. Check that they are")
            )
        first, kind = len(records.observations), "position" if own.kind == "Y" else "vector"
        parts = ("x", "y", "z") if own.kind == "Y" else ("dx", "dy", "dz")
        sigmas = np.sqrt(np.abs(covariance.diagonal())).clip(1e-30)
        for number, ends in enumerate(own.ends):
            block = covariance[3 * number : 3 * number + 3, 3 * number : 3 * number + 3]
            row = records.observe(
                kind,
                *ends,
                None,
                unit="m",
                use=int(not own.ignored),
                frame=own.frame,
                epoch=_year(own.epoch),
            )
            row.update(
                {
                    **dict(zip(parts, values[number].tolist())),
                    **dict(zip(COVARIANCE_FIELDS, block[np.triu_indices(3)].tolist())),
                }
            )
            row.update(
                {
                    f"factor_{axis}": factor
                    for axis, factor in zip(("north", "east", "height"), own.factors[1:])
                    if factor != 1
                }
            )
        for one, other in np.argwhere(covariance).tolist():
            if one // 3 < other // 3:
                records.correlations.append(
                    {
                        "row_1": first + one // 3 + 1,
                        "part_1": parts[one % 3],
                        "row_2": first + other // 3 + 1,
                        "part_2": parts[other % 3],
                        "correlation": float(covariance[one, other] / sigmas[one] / sigmas[other]),
                    }
                )


def _geocentric(values: np.ndarray, covariance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    geodetic = np.array(
        [[*(np.radians(parse_packed(f"{n:.12f}")) for n in own[:2]), own[2]] for own in values]
    )
    jacobian = np.zeros_like(covariance)
    prime_vertical, meridian = np.add(GRS80.radii(geodetic[:, 0]), geodetic[:, 2])
    for number, (east, north, up) in enumerate(horizons(geodetic)):
        own = slice(3 * number, 3 * number + 3)
        jacobian[own, own] = np.c_[
            north * meridian[number],
            east * prime_vertical[number] * np.cos(geodetic[number, 0]),
            up,
        ]
    return GRS80.geocentric(geodetic), jacobian @ covariance @ jacobian.T


def _year(text: str) -> float | None:
    try:
        day = dt.date(*map(int, text.split(".")[::-1])) if text else None
    except (TypeError, ValueError):
        raise ValueError(tr("an epoch is DD.MM.YYYY. Correct it")) from None
    return None if day is None else round(day.year + (day.timetuple().tm_yday - 0.5) / 365.25, 4)
