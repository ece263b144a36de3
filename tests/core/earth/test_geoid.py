"""Interpolation in geoid grids, against scipy and by hand."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import RegularGridInterpolator

from netadjust.core.earth.geoid import Grid

CELLS = np.array([[41.3, 47.9, 44.2, 38.6, 35.1], [52.7, 49.4, 43.8, 40.5, 46.6]])


def grid_of(cells, corner, cell, *, in_degrees=False):
    def read(rows, columns):
        return cells[np.ix_(rows, columns)]

    return Grid(corner, cell, cells.shape[::-1], in_degrees, read)


def test_heights_are_bilinear_between_the_centres_of_cells_in_every_tile():
    random = np.random.default_rng(3)
    cells = random.uniform(30, 50, (139, 151))
    x, y = 1234.5 + 7.3 * (np.arange(151) + 0.5), 9876.5 - 4.1 * (np.arange(139) + 0.5)
    places = np.c_[random.uniform(x[0], x[-1], 300), random.uniform(y[-1], y[0], 300)]
    expected = RegularGridInterpolator((x, y[::-1]), cells[::-1].T)(places)
    assert_allclose(grid_of(cells, (1234.5, 9876.5), (7.3, 4.1))(places), expected)


@pytest.mark.parametrize(
    ("place", "height"),
    [
        ((100.3, 69.8), 41.3),  # the outer half of a corner cell has its value
        ((114.8, 66.1), 46.6),
        ((99.9, 68.0), np.nan),
        ((115.1, 68.0), np.nan),
        ((107.0, 70.1), np.nan),
        ((107.0, 65.9), np.nan),
    ],
)
def test_a_grid_reaches_to_the_edges_of_its_cells_and_no_further(place, height):
    assert_allclose(grid_of(CELLS, (100.0, 70.0), (3.0, 2.0))(np.array([place])), height)


@pytest.mark.parametrize(("longitude", "share"), [(-18.0, 0.25), (342.0, 0.25), (7.2, 0.6)])
def test_a_grid_round_the_earth_is_interpolated_across_its_seam(longitude, share):
    # The centres of the last and the first column lie at -36° and 36°.
    grid = grid_of(CELLS, (0.0, 90.0), (72.0, 90.0), in_degrees=True)
    assert_allclose(grid(np.array([[longitude, 45.0]])), 35.1 + share * (41.3 - 35.1))


def test_a_grid_that_covers_part_of_the_earth_has_no_seam():
    grid = grid_of(CELLS, (350.0, 51.0), (0.7, 0.4), in_degrees=True)
    assert_allclose(grid(np.array([[-9.9, 50.9], [-6.4, 50.9]])), [41.3, np.nan])
