import re

import numpy as np
import pyproj
import pytest

from netadjust.core.classical import conversion
from netadjust.core.classical.conversion import Conversion
from netadjust.core.earth.geodetic import WGS84
from netadjust.core.errors import NetAdjustError
from netadjust.core.settings import Settings
from tests.globe import COVARIANCE, WORKED, with_pyproj
from tests.simulate import table


def converted(rows, target="", crs="", *, geocentric=True):
    return Conversion(table("points", rows), target, Settings(crs=crs), geocentric=geocentric)


def first_row(found):
    return {name: column[0] for name, column in found.points_table().columns.items()}


def test_the_worked_example():
    row = first_row(converted([WORKED]))
    assert (row["latitude"], row["longitude"]) == pytest.approx(
        (41.2550584994, -75.0162813009), abs=1e-10
    )
    assert row["height"] == pytest.approx(312.3907, abs=1e-4)
    sigmas = [row[f"sigma_{name}"] for name in ("latitude", "longitude", "east", "north", "height")]
    assert sigmas == pytest.approx(
        [2.61415e-7, 3.55605e-7, 0.0298047, 0.0290339, 0.0296431], rel=3e-6
    )


@pytest.mark.parametrize("height", [-400, 0, 2.02e7, 3.6e7])
@pytest.mark.parametrize(
    ("latitude", "longitude"),
    [(90, 0), (-90, 0), (89.9999999, 40), (0, 0), (0, 180), (-33, -179.9999999)],
)
def test_poles_equator_antimeridian_and_satellites_agree_with_pyproj(latitude, longitude, height):
    place = WGS84.geocentric(np.array([[*np.radians([latitude, longitude]), height]]))[0]
    found = converted([dict(zip("xyz", place)) | COVARIANCE])
    row = first_row(found)
    assert (row["latitude"], row["height"]) == pytest.approx((latitude, height), abs=1e-7)
    assert max(row["check_position"], row["check_sigma"]) < 1e-6
    assert not found.messages.warnings
    assert len(found.ellipses_table()) == 1


def test_the_cross_check_notices_a_wrong_formula(monkeypatch):
    right = conversion.horizons
    monkeypatch.setattr(
        conversion, "horizons", lambda g: right(np.c_[np.pi / 2 - g[:, 0], g[:, 1:]])
    )
    assert "pyproj differs" in converted([WORKED]).messages.warnings[0]


def test_grid_sigmas_agree_with_differences_of_pyproj():
    def grid(places):
        return np.array(
            pyproj.Transformer.from_crs(4978, 32617, always_xy=True).transform(*places.T)
        )[:2]

    centre = np.array([WORKED[axis] for axis in "xyz"])
    jacobian = (with_pyproj(grid, centre + np.eye(3)) - with_pyproj(grid, centre - np.eye(3))) / 2
    covariance = (
        jacobian @ np.array([[9, -0.1, 0.2], [-0.1, 8, -0.2], [0.2, -0.2, 9.1]]) @ jacobian.T * 1e-4
    )
    row = first_row(converted([WORKED], "EPSG:32617"))
    np.testing.assert_allclose(
        [row["east"], row["north"]],
        with_pyproj(grid, np.array([centre] * 2))[:, 0],
        atol=1e-5,
        rtol=0,
    )
    ours = [row["sigma_grid_east"] ** 2, row["cov_grid"], row["sigma_grid_north"] ** 2]
    np.testing.assert_allclose(ours, covariance[np.triu_indices(2)], rtol=1e-5)


@pytest.mark.parametrize("without", [(), ("latitude", "longitude")])
def test_the_way_back(without):
    row = first_row(converted([WORKED], "EPSG:32617"))
    given = {name: cell for name, cell in row.items() if name not in (*WORKED, *without)}
    back = first_row(converted([given], crs="EPSG:32617", geocentric=False))
    assert {name: back[name] for name in WORKED} == pytest.approx(WORKED, rel=1e-9)


def test_a_change_of_datum_is_warned_of():
    rows = [{"latitude": "52°30'00\"", "longitude": -1.5, "height": 100}]
    assert "datum shift" in " ".join(
        converted(rows, "EPSG:27700", geocentric=False).messages.warnings
    )


def test_map_coordinates_are_not_taken_for_geocentric_ones():
    with pytest.raises(NetAdjustError, match="deep inside the earth"):
        converted([{"x": 500_000, "y": 5_400_000, "z": 300}])


@pytest.mark.parametrize(
    ("row", "geocentric"),
    [
        ({"x_ft": 4073429.6, "y": -15219544.2, "z": 13726921.2}, True),
        ({"x": 1241581.3, "y": -4638917.1, "z": 4183965.6, "sigma_x_mm": 3}, True),
        ({"lat_dms": 41.1518, "lon_dms": -75.0058}, False),
        ({"lat": 41.25, "lon": -75.01, "sigma_latitude_sec": 0.001}, False),
    ],
)
def test_a_field_that_names_another_unit_is_refused(row, geocentric):
    with pytest.raises(NetAdjustError, match="states its unit"):
        converted([row], geocentric=geocentric)


def test_angles_that_are_spelled_out_may_say_so_in_their_names():
    found = converted([{"lat_dms": "41 15 00", "lon_dms": "-75 00 00"}], geocentric=False)
    assert np.degrees(found.located.geodetic[0, :2]) == pytest.approx([41.25, -75])


def test_grid_fields_beside_latitude_and_longitude_may_state_their_unit():
    row = {"lat": 41.25, "lon": -75.0, "east_m": 500000.0, "north_m": 4566500.0}
    found = converted([row], geocentric=False)
    assert np.degrees(found.located.geodetic[0, :2]) == pytest.approx([41.25, -75])


@pytest.mark.parametrize("geographic", [False, True])
def test_a_crs_keeps_the_datum_shift_that_it_carries(geographic):
    """A shift of 100 m along X moves a point on the equator at 90° east that far to the west."""
    crs = "+proj=tmerc +lon_0=90 +ellps=WGS84 +towgs84=100,0,0 +type=crs"
    row = {"latitude": 0, "longitude": 90} if geographic else {"east": 0, "north": 0}
    found = converted([row], "+proj=tmerc +lon_0=90 +datum=WGS84 +type=crs", crs, geocentric=False)
    assert found.coordinates[0] == pytest.approx([-100, 0], abs=1e-3)
    assert not any("ballpark" in warning for warning in found.messages.warnings)


def test_the_operation_is_named_and_a_ballpark_one_warned_of():
    def messages(crs):
        return converted([{"lat": 48.0, "lon": 16.0}], "EPSG:4326", crs, geocentric=False).messages

    assert re.search(r"MGI to WGS 84.*accuracy is [\d.]+ m", " ".join(messages("EPSG:4312").notes))
    assert "only a ballpark" in " ".join(messages("+proj=longlat +ellps=intl +type=crs").warnings)
