"""The reduction of GNSS occupations."""

from dataclasses import replace

import numpy as np
import pytest

from netadjust.core.book import gnss
from netadjust.core.book.book import Occupations
from netadjust.core.book.faults import faults_of_occupations
from netadjust.core.earth.geodetic import WGS84
from netadjust.core.network.kinds import COMPONENTS
from tests.core.book.books import INSTRUMENTS

COVARIANCE = np.array([[4.0, 3.0, -2.0], [3.0, 9.0, 6.0], [-2.0, 6.0, 16.0]]) * 1e-6


def one(**columns):
    columns = {"covariance": COVARIANCE, "row": 0, **columns}
    return Occupations.blank_rows(1, **{name: np.array([value]) for name, value in columns.items()})


def test_a_position_in_degrees_becomes_geocentric():
    on_the_equator = one(values=[0.0, np.pi / 2, 100.0], in_degrees=True)
    found = gnss.geocentric(on_the_equator, WGS84).values[0]
    assert found == pytest.approx([0, 6_378_237, 0], abs=1e-6)


def test_local_factors_act_along_east_north_and_up():
    # On the equator at 90° east, x points west, y up and z north.
    found = gnss.stretched(one(local_factors=[4.0, 9.0, 25.0]), np.array([[0.0, np.pi / 2]]))
    on_sigmas = np.array([2.0, 5.0, 3.0])
    np.testing.assert_allclose(found.covariance[0], COVARIANCE * np.outer(on_sigmas, on_sigmas))


def test_the_factor_multiplies_the_covariance_before_the_antennas_are_added():
    instruments = replace(
        INSTRUMENTS, listed=[replace(INSTRUMENTS.listed[0], vector=0.02, antenna=0.003)]
    )
    stated, lacking = one(variance_factor=4.0), Occupations.blank_rows(1)
    found = gnss.weighted(Occupations.joined([stated, lacking]), np.zeros(2, int), instruments)
    np.testing.assert_allclose(found.covariance[0], 4 * COVARIANCE + 18e-6 * np.eye(3))
    np.testing.assert_allclose(found.covariance[1], 418e-6 * np.eye(3))


def test_the_three_parts_have_their_sigmas_and_correlations():
    both = Occupations.joined([one(is_vector=True), one(row=1)])
    parts = gnss.parts_of(both)
    assert COMPONENTS[parts.kind].tolist() == ["dx", "dy", "dz", "x", "y", "z"]
    assert parts.sigma[:3] == pytest.approx([0.002, 0.003, 0.004])
    first, second, correlation = gnss.correlations_of(both, parts)
    found = dict(zip(zip(first.tolist(), second.tolist()), correlation))
    assert [found[3, 4], found[3, 5], found[4, 5]] == pytest.approx([0.5, -0.25, 0.5])


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({}, None),
        ({"covariance": COVARIANCE * [[1, 2.1, 1], [2.1, 1, 1], [1, 1, 1]]}, "positive definite"),
        ({"covariance": COVARIANCE * [[1, 1, 3], [1, 1, 1], [3, 1, 1]]}, "positive definite"),
        ({"covariance": -COVARIANCE}, "a variance must be above zero"),
        ({"variance_factor": 0.0}, "a factor must be above zero"),
        ({"in_degrees": True, "values": [1.6, 0.0, 0.0]}, "beyond the pole"),
    ],
)
def test_what_no_receiver_gives_is_a_fault(columns, words):
    faults = faults_of_occupations(one(**columns), on_earth=True)
    remedies = {fault.remedy for fault in faults if len(fault.rows)}
    assert [words in remedy for remedy in remedies] == ([True] if words else [])
