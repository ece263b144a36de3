"""Positions reach the EPSG's grids where pyproj itself puts them."""

import math
import random

import numpy as np
import pyproj
import pytest
from pyproj.database import query_crs_info

from netadjust.core.earth import proj
from netadjust.core.errors import NetAdjustError
from tests.globe import with_pyproj
from tests.simulate import network_of

pytestmark = pytest.mark.slow

GRIDS = 240
HEIGHT = 300.0


def drawn_places(count, seed):
    """A grid's code, a place in its area, and pyproj's x and y; on as many datums as can be."""
    chance = random.Random(seed)  # noqa: S311
    grids = sorted(query_crs_info("EPSG", "PROJECTED_CRS"), key=lambda grid: int(grid.code))
    chance.shuffle(grids)
    seen = {}
    for grid in grids:
        datum = grid.name.partition(" / ")[0]
        seen[datum] = [*seen.get(datum, []), grid]
    in_turns = sorted(
        ((turn, grid) for alike in seen.values() for turn, grid in enumerate(alike)),
        key=lambda pair: pair[0],
    )
    found = []
    for _, grid in in_turns:
        west, south, east, north = grid.area_of_use.bounds
        longitude = (west + chance.uniform(0.1, 0.9) * ((east - west) % 360) + 180) % 360 - 180
        latitude = south + chance.uniform(0.1, 0.9) * (north - south)
        try:
            theirs = pyproj.Transformer.from_crs(4326, int(grid.code), always_xy=True)
        except pyproj.exceptions.ProjError:  # PROJ lacks a few projections
            continue
        expected = theirs.transform(longitude, latitude, HEIGHT)[:2]
        if all(map(math.isfinite, expected)):
            found.append((f"EPSG:{grid.code}", latitude, longitude, expected))
        if len(found) == count:
            break
    return found


def outcome(code, latitude, longitude, expected):
    row = {"type": "position", "from": "A", "frame": "WGS 84", "ellipsoid_height": HEIGHT}
    try:
        network = network_of(None, [row | {"latitude": latitude, "longitude": longitude}], crs=code)
    except NetAdjustError as error:
        return "no operation" if "only a ballpark operation" in error.reason else error.reason
    gap = math.dist(network.points.given[0, :2], expected) * network.crs.unit.size
    said = " ".join([*network.messages.notes, *network.messages.warnings])
    unshifted = proj.project(network.crs, np.radians([[latitude, longitude]]))[0]
    if gap > 1e-3 and math.dist(unshifted, expected) < 1e-3 and "whose accuracy is" in said:
        return "no operation"  # pyproj has only the ballpark, and we one from nearby or a detour
    if gap > 1e-3:
        return f"{gap:.3f} m off"
    if abs(network.points.given[0, 2] - HEIGHT) > 3:
        return f"at height {network.points.given[0, 2]}"
    if "WGS 84" not in network.crs.name and "whose accuracy is" not in said:
        return "silent"
    return "unnamed" if "does not name" in said else "agrees"


def test_wgs84_positions_reach_each_grid_by_pyprojs_own_choice():
    places = with_pyproj(drawn_places, GRIDS, 25)
    outcomes = {place[0]: outcome(*place) for place in places}
    faults = {
        code: text
        for code, text in outcomes.items()
        if text not in ("agrees", "unnamed", "no operation")
    }
    assert not faults
    kinds, counts = np.unique(list(outcomes.values()), return_counts=True)
    counted = dict(zip(kinds, counts))
    assert counted["agrees"] >= 200
    assert counted.get("unnamed", 0) <= len(places) / 50
