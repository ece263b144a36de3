"""Reference frames: their usual names, and which of them GNSS works in.

A *satellite frame*, such as an ITRF, ETRS89 or NAD83(2011), lies within a few metres of WGS 84 and
has ellipsoidal heights. A *classical datum*, such as OSGB36, lies up to hundreds of metres off on
an ellipsoid of its own, and is defined in plan only.
"""

from __future__ import annotations

import functools
import re

import numpy as np

from ..epochs import split_epoch, with_epoch
from ..errors import NetAdjustError
from . import proj
from .area import within
from .geodetic import WGS84, ground_gaps
from .proj import Crs

SATELLITE_FRAMES_APART = 3.0  # metres at most; NAD83 lies 2.2 m from the ITRF
# ETRS89, NAD83(2011), NAD83(CSRS), NAD83, SIRGAS 2000, GDA2020, GDA94, NZGD2000 and JGD2000.
_CONTINENTAL = (4258, 6318, 4617, 4269, 4674, 7844, 4283, 4167, 4612)
# IGS20, IGb14 and ITRF08; or ITRF1997, which EPSG calls ITRF97. Each IGS frame realises an ITRF.
_REALISATION = re.compile(r"(ITRF|IGS|IGB|IGC|ETRF)(?:19|20)?(\d\d)")
_OTHER_NAMES = {
    "WGS1984": "WGS 84",
    "EUREF89": "ETRS89",
    "ETRS1989": "ETRS89",
    "ETRS89/DREF91": "ETRS89",
    "WGS84(G2296)": "ITRF2020",
}
# As OPUS writes it: NAD_83(2011)(EPOCH:2010.0000).
_NAMED_EPOCH = re.compile(r"\s*\(\s*epoch:?\s*(\d{4}(?:\.\d*)?)\s*\)$", re.IGNORECASE)


@functools.lru_cache(maxsize=256)
def frame_named(text: str) -> Crs | None:
    """The CRS of a frame's name or code, with the epoch after an @; None if it is not known.

    >>> frame_named("IGb14").name, frame_named("itrf1997@2001.5").epoch
    ('ITRF2014', 2001.5)
    """
    name, epoch = split_epoch(_NAMED_EPOCH.sub(r"@\1", text.strip()))
    is_definition = re.search(r"[:=\[]", name)
    code = name if is_definition else _code_of(name)
    try:
        crs = proj.describe(with_epoch(code, epoch)) if code else None
    except NetAdjustError:
        return None
    return crs if crs is not None and crs.ellipsoid is not None else None


def _code_of(name: str) -> str:
    letters = re.sub(r"[\s_-]", "", name).upper()
    name = _OTHER_NAMES.get(letters, name)
    if realisation := _REALISATION.fullmatch(letters):
        system = "ETRF" if realisation[1] == "ETRF" else "ITRF"
        century = "20" if int(realisation[2]) < 80 else ""
        name = f"{system}{century}{realisation[2]}"
    # EPSG has renamed some first realisations, as RGF93 to RGF93 v1.
    for spelling in (name, f"{name} v1"):
        for kind in ("geographic_2d", "projected"):
            if code := proj.named(spelling, kind):
                return code
    # PROJ before 9.1 lacks ITRF2020, which is within 5 mm of ITRF2014.
    return itrf2014().definition if name == "ITRF2020" else ""


def wgs84() -> Crs:
    """The ensemble, which stands for any satellite frame to within about 2 m."""
    return proj.describe("EPSG:4326")


def itrf2014() -> Crs:
    """The ITRF from which PROJ knows the most operations."""
    return proj.describe("EPSG:9000")


def is_wgs84(crs: Crs) -> bool:
    """Whether it is on the ensemble, and so says no more than that it is a satellite frame."""
    return crs.frame[0] == wgs84().frame[0]


def has_named_datum(crs: Crs) -> bool:
    """False for a definition that gives only an ellipsoid."""
    return not re.match(r"(?i)(d_)?(unknown|not.specified)", crs.datum)


def frame_name(crs: Crs) -> str:
    """A short name for a system's datum: ETRS89 for ETRS89 / UTM zone 32N."""
    return proj.geographic_of(crs).name if has_named_datum(crs) else crs.datum


def continental_frames(place: np.ndarray) -> list[Crs]:
    """The satellite frames that a continent keeps at this latitude and longitude, in radians."""
    frames = (proj.describe(f"EPSG:{code}") for code in _CONTINENTAL)
    return [frame for frame in frames if within(frame.area, place[None])[0]]


def is_satellite_frame(crs: Crs, place: np.ndarray) -> bool:
    """Whether its datum lies within a few metres of WGS 84 at this place, in radians."""
    shape = crs.ellipsoid
    if shape is None or abs(shape.semi_major - WGS84.semi_major) > SATELLITE_FRAMES_APART:
        return False
    if abs(shape.flattening - WGS84.flattening) > 1e-7:
        return False
    if is_wgs84(crs):
        return True
    # Some classical datums, such as GGRS87, have the same ellipsoid in another place.
    latitude, longitude = np.degrees(place[:2]).round(2).tolist()
    return (
        not _metres_from_wgs84(proj.geographic_of(crs), latitude, longitude)
        > SATELLITE_FRAMES_APART
    )


def are_satellite_frames(source: Crs, target: Crs, place: np.ndarray) -> bool:
    """Whether both ends of a transformation are, at this place in radians."""
    return is_satellite_frame(source, place) and is_satellite_frame(target, place)


def satellite_frame_for(crs: Crs, place: np.ndarray) -> Crs:
    """The CRS itself, or WGS 84 where its datum is a classical one at this place, in radians."""
    return crs if is_satellite_frame(crs, place) else wgs84()


@functools.lru_cache(maxsize=256)
def _metres_from_wgs84(geographic: Crs, latitude: float, longitude: float) -> float:
    """In plan or in height, whichever is more; NaN if PROJ has no answer."""
    moved = proj.from_wgs84_in_space(geographic, np.array([[longitude, latitude, 0.0]]))
    in_plan = ground_gaps(proj.unproject(geographic, moved), np.radians([[latitude, longitude]]))
    return float(np.maximum(in_plan, np.abs(moved[:, 2]))[0])
