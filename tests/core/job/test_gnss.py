"""Units and antennas of vectors and positions, and geocentric data that comes with no CRS."""

import numpy as np
import pytest

from netadjust.core.errors import NetAdjustError
from netadjust.core.settings import EarthModel
from tests.frames import OFFSETS, Site, coordinates, said, warned
from tests.simulate import Survey, run

COLOGNE, TEXAS = Site(51.0, 7.7), Site(29.4, -97.0)
US_FOOT = 1200 / 3937


def assert_true(adjustment, site, crs, unit=1.0):
    for name, found in coordinates(adjustment).items():
        truth = [*site.on_grid(name, 4326, crs) * unit, site.geodetic(name)[2]]
        assert found * [unit, unit, 1] == pytest.approx(truth, abs=2e-4)


def headed(row, units):
    """The row with units in its headings; ``units`` maps fields to a word and its size."""
    kept = {name: cell for name, cell in row.items() if name not in units}
    return kept | {f"{name} ({word})": row[name] / size for name, (word, size) in units.items()}


def in_degrees(site, **more):
    longitude, latitude, height = site.geodetic("A")
    row = {"type": "position", "from": "A", "latitude": latitude, "longitude": longitude}
    sigmas = {"sigma_east": 0.01, "sigma_north": 0.02, "sigma_height": 0.03, "cov_en": 1e-4}
    return row | {"ellipsoid_height": height} | sigmas | more


@pytest.mark.parametrize(
    "units",
    [
        {"ellipsoid_height": ("m", 1.0)},
        dict.fromkeys(("ellipsoid_height", "sigma_east", "sigma_north"), ("usft", US_FOOT))
        | {"sigma_height": ("mm", 1e-3), "cov_en": ("mm²", 1e-6)},
        {"latitude": ("gon", 0.9), "longitude": ("rad", 180 / np.pi), "ellipsoid_height": ("m", 1)},
    ],
)
def test_units_in_the_headings_of_a_position_apply(units):
    adjustment = run(None, [headed(in_degrees(TEXAS), units)], crs="EPSG:6588")
    assert_true(adjustment, TEXAS, 6588, US_FOOT)
    plain = run(None, [in_degrees(TEXAS)], crs="EPSG:6588")
    np.testing.assert_allclose(
        adjustment.precision.covariances, plain.precision.covariances, atol=1e-10
    )
    assert np.trace(plain.precision.covariances[0]) == pytest.approx(0.0014)
    assert "read in metres" in warned(plain)
    assert "read in metres" not in warned(adjustment)


def test_a_positions_row_may_state_its_unit_and_its_angles_may_be_packed():
    row = {"type": "position", "from": "A", "lat (dms)": 29.24, "lon (dms)": -97.003, "unit": "ft"}
    found = coordinates(run(None, [row | {"height": 100}], crs="EPSG:4269"))["A"]
    assert found == pytest.approx([-97 - 30 / 3600, 29.4, 30.48], abs=1e-8)


@pytest.mark.parametrize(("word", "size"), [("usft", US_FOOT), ("mm", 1e-3)])
def test_units_in_the_headings_of_vectors_apply(word, size):
    units = dict.fromkeys(("dx", "dy", "dz"), (word, size))
    units |= dict.fromkeys(("cxx", "cyy", "czz", "cxy"), (f"{word}^2", size**2))
    rows = [headed(row, units) for row in TEXAS.vectors(cxy=5e-5)]
    control = [TEXAS.point("A", 6588, height=TEXAS.height / US_FOOT)]
    adjustment = run(control, rows, crs="EPSG:6588")
    assert_true(adjustment, TEXAS, 6588, US_FOOT)
    assert adjustment.network.observations.sigma == pytest.approx(0.01)
    assert adjustment.network.correlations[0, 1] == pytest.approx(0.5)


@pytest.mark.parametrize(
    "fields", [("instrument_height", "target_height"), ("Base antenna", "Antenna height")]
)
def test_antenna_heights_are_taken_off_along_each_ends_vertical(fields):
    """The far end's vertical leans by half a degree, which is 17 mm at its antenna."""
    site = Site(51.0, 7.7)
    far = Site(51.5, 7.7)
    between = far.geocentric("B", 2.0) - site.geocentric("A", 1.6)
    rows = [
        site.vector("A", "B")
        | dict(zip(("dx", "dy", "dz"), between))
        | dict(zip(fields, (1.6, 2.0)))
    ]
    rows.append(far.vector("C", "B", (1.2, 1.8)) | dict(zip(fields, (1.2, 1.8))))
    found = coordinates(run([site.point("A", 25832, height=site.height)], rows, crs="EPSG:25832"))
    for name in "BC":
        truth = [*far.on_grid(name, 4326, 25832), far.geodetic(name)[2]]
        assert found[name] == pytest.approx(truth, abs=2e-4)


def test_a_position_is_of_the_mark_and_an_antenna_height_beside_it_is_warned_of():
    adjustment = run(None, [COLOGNE.position("A", antenna_height=2.0)], crs="EPSG:25832")
    assert_true(adjustment, COLOGNE, 25832)
    assert "“antenna_height” is not applied" in warned(adjustment)


def test_what_is_hardly_an_antenna_height_is_warned_of():
    control = [COLOGNE.point("A", 25832, height=COLOGNE.height)]
    adjustment = run(control, COLOGNE.vectors(t=20), crs="EPSG:25832")
    assert_true(adjustment, COLOGNE, 25832)
    assert "“t” is not applied" in warned(adjustment)
    assert "is above 5 m" in warned(
        run(control, [COLOGNE.vector("A", "B", ht=20)], crs="EPSG:25832")
    )


def test_antenna_heights_on_a_plane():
    rows = "from,to,dx,dy,dz,hi,ht\nA,B,30,40,1.5,1.6,2.0"
    assert coordinates(run("id,east,north,height\nA,0,0,10", rows))["B"] == pytest.approx(
        [30, 40, 11.1]
    )


def test_an_antenna_height_that_is_not_read_is_warned_of():
    rows = [COLOGNE.position("A", **{"Ant. Hgt. ARP": 2.0})]
    assert "looks like an antenna height" in warned(run(None, rows, crs="EPSG:25832"))


def geocentric_control(site, **more):
    return [{"id": "A", **dict(zip("xyz", site.geocentric("A"))), **more}]


@pytest.mark.parametrize(
    ("site", "crs", "settings"),
    [(COLOGNE, 25832, {}), (COLOGNE, 25832, {"x_is_north": True}), (Site(47.4, 8.5), 2056, {})],
)
def test_geocentric_control_is_brought_to_the_crs(site, crs, settings):
    adjustment = run(geocentric_control(site), site.vectors(), crs=f"EPSG:{crs}", **settings)
    assert_true(adjustment, site, crs)
    assert "geocentric, by their size" in said(adjustment)
    assert "The heights are ellipsoidal" in warned(adjustment)


def test_geocentric_control_in_a_job_in_feet():
    rows = [row | {"unit": "m"} for row in TEXAS.vectors()]
    control = geocentric_control(TEXAS)[0]
    for point in (control, headed(control, dict.fromkeys("xyz", ("m", 1.0)))):
        assert_true(run([point], rows, crs="EPSG:6588"), TEXAS, 6588, US_FOOT)


def test_geocentric_control_with_no_crs_asks_for_one():
    adjustment = run(geocentric_control(COLOGNE), COLOGNE.vectors())
    assert coordinates(adjustment)["C"] == pytest.approx(COLOGNE.geocentric("C"), abs=1e-5)
    assert "are X, Y and Z. Set the CRS" in warned(adjustment)
    rows = [*COLOGNE.vectors(), {"type": "height_difference", "from": "A", "to": "B", "value": 12}]
    with pytest.raises(NetAdjustError, match=r"geocentric, by their size.*Set the CRS"):
        run(geocentric_control(COLOGNE), rows)
    assert not warned(
        run(geocentric_control(COLOGNE), COLOGNE.vectors(), earth_model=EarthModel.PLANE)
    )


def test_a_northing_as_large_as_the_earths_radius_is_not_geocentric():
    control = "id,x,y,z\nA,320000,6370000,50"
    adjustment = run(control, "from,to,azimuth,hd\nA,B,0,10", crs="EPSG:3006", x_is_north=False)
    assert "geocentric" not in said(adjustment)


@pytest.mark.parametrize("site", [COLOGNE, Site(-36.0, 147.0), Site(1.0, 30.0), Site(64.0, -20.0)])
def test_geocentric_vectors_with_no_crs_ask_for_one(site):
    with pytest.raises(NetAdjustError, match=r"look geocentric.*their CRS"):
        run("id,east,north,height\nA,500000,5400000,100", site.vectors())
    assert "look geocentric" in warned(run("id,east,north,height\nA,1000,1000,100", site.vectors()))
    assert "look geocentric" in warned(run(None, site.vectors(), crs="EPSG:4326"))


def test_vectors_along_east_north_and_up_are_doubted_only_where_nothing_confirms_them():
    survey = Survey({name: np.add(offset, [5e5, 54e5, 0]) for name, offset in OFFSETS.items()})
    for ends in ("AB", "BC", "CD", "DA"):
        survey.vector(*ends)
    assert "read as east, north and up" in warned(survey.adjust("A"))
    assert "east, north and up" not in warned(survey.adjust("A B"))


def test_a_misspelt_type_is_named_where_it_makes_a_target_seem_missing():
    with pytest.raises(NetAdjustError, match="value “positon”: unknown type"):
        run(None, [COLOGNE.position("A", type="positon")], crs="EPSG:25832")
