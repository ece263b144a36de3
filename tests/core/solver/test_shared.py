"""Shared errors as unknowns, against dense least squares with the readings' full covariance."""

import math
from dataclasses import replace

import numpy as np
import pytest

from netadjust.core.network import sources_of_error
from netadjust.core.network.sources_of_error import Source
from netadjust.core.settings import Datum, Rounds, SharedErrors, Variance
from netadjust.core.studies.design import Design
from tests.core.quality.dense import NONCENTRALITY, Dense
from tests.simulate import by_id, network_of, run
from tests.tripods import BENCHMARKS, FLAT, HEIGHTS, MARKS, SECOND, STATED, Fieldwork, level_book


def dense(work, new="PQ"):
    """Of each sight's mean, from what each error and each unknown does to the simulated readings.

    Also returns the columns of the errors, by their names.
    """
    observed = work.readings().ravel()
    flawless = replace(work, errors=dict.fromkeys(work.errors, 0.0))
    true = flawless.readings().ravel()
    of_errors = {
        name: replace(work, errors=flawless.errors | {name: 0.01}).readings().ravel() - true
        for name in work.errors
    }
    columns = []
    for name in new:
        for step in np.eye(3) * 1e-5:
            moved = replace(flawless, marks=MARKS | {name: MARKS[name] + step})
            columns.append((moved.readings().ravel() - true) / 1e-5)
    set_ups = np.array([pointing[0] for pointing in work.pointings])
    columns += [np.outer(set_ups == number, [1, 0, 0]).ravel() for number in np.unique(set_ups)]
    sights = [pointing[:3] for pointing in work.pointings]
    same = np.array([[one == other for other in sights] for one in dict.fromkeys(sights)])
    mean = np.kron(same / same.sum(axis=1, keepdims=True), np.eye(3))
    of_errors = {name: mean @ column / 0.01 for name, column in of_errors.items()}
    root = np.column_stack(list(of_errors.values()))
    values = mean @ (observed - true)
    solved = Dense(mean @ np.column_stack(columns), root @ root.T, values, np.ones(len(values)))
    solved.unknowns = solved.gain @ values
    solved.sigmas = np.linalg.norm(root, axis=1)
    return solved, of_errors


def in_its_order(adjustment):
    """The observations that lead, as direction, zenith and distance of each sight."""
    rows = adjustment.solution.problem.rows
    observations = adjustment.network.observations.take(rows)
    order = np.where(observations.turned, 0, np.where(observations.angular, 1, 2))
    return rows[np.lexsort((order, observations.row))]


@pytest.fixture(params=["one face", "one round", "three rounds", "forced"])
def work(request, monkeypatch):
    monkeypatch.setattr(
        sources_of_error, "EXCHANGE", np.zeros(3)
    )  # the simulated tribrachs are perfect
    rounds = 3 if request.param == "three rounds" else 1
    work = Fieldwork(3).traverse(rounds=rounds, forced=request.param == "forced")
    if request.param == "one face":
        work.pointings = [pointing for pointing in work.pointings if pointing[3] == 0]
    return work


def adjusted(work):
    target = {"sigma_target": work.pointings[0][2].centring}
    return work.adjusted(**STATED | target, variance=Variance.APRIORI)


def test_coordinates_and_their_covariance_are_those_of_the_full_model(work):
    adjustment, (expected, _) = adjusted(work), dense(work)
    coordinates = by_id(adjustment, adjustment.solution.coordinates)
    errors = np.r_[coordinates["P"] - MARKS["P"], coordinates["Q"] - MARKS["Q"]]
    assert errors == pytest.approx(expected.unknowns[:6], abs=3e-6)
    covariances = by_id(adjustment, adjustment.precision.covariances)
    assert covariances["Q"] == pytest.approx(expected.cofactors[3:6, 3:6], rel=2e-3, abs=2e-9)
    assert adjustment.tests.fit.degrees_of_freedom == expected.freedom == 14
    assert adjustment.tests.fit.squares == pytest.approx(expected.squares, rel=2e-3)


def test_the_tests_of_each_sight_are_those_of_the_full_model(work):
    adjustment, (expected, _) = adjusted(work), dense(work)
    rows, tests = in_its_order(adjustment), adjustment.tests
    visibility = expected.visibility.diagonal()
    statistics = np.abs(expected.weights @ expected.residuals) / np.sqrt(visibility)
    assert tests.statistic[rows] == pytest.approx(statistics, abs=3e-3)
    assert tests.redundancy[rows] == pytest.approx(expected.redundancy.diagonal(), abs=1e-3)
    detectable = NONCENTRALITY / np.sqrt(visibility)
    assert tests.detectable[rows] == pytest.approx(detectable, rel=2e-3)
    in_sigmas = detectable * np.sqrt(expected.weights.diagonal() - visibility)
    found = adjustment.solution.spread(tests.reliability.in_sigmas)[rows]
    assert found == pytest.approx(in_sigmas, rel=5e-3, abs=0.02)


def test_a_set_ups_errors_are_estimated_as_by_the_full_model(work):
    adjustment, (expected, columns) = adjusted(work), dense(work)
    weighted = expected.weights @ expected.residuals
    _, instrument, prism, _ = work.pointings[0]
    names = {
        Source.STATION_EAST: ((instrument.name, 0), instrument.centring),
        Source.STATION_NORTH: ((instrument.name, 1), instrument.centring),
        Source.STATION_HEIGHT: ((instrument.name, 2), STATED["sigma_vertical"]),
        Source.TARGET_HEIGHT: ((prism.name, 2), STATED["sigma_vertical"]),
        Source.REFRACTION: (("refraction", 0), 0.3),
        Source.SCALE: (("scale", 0), 6e-6),
    }
    of_first_sight = adjustment.solution.shared_errors()[:3]
    for source, (name, sigma) in names.items():
        found = np.nanmax(of_first_sight[:, source]) / sigma
        assert found == pytest.approx(-columns[name] @ weighted, abs=3e-3), source.name


def test_each_pointing_has_its_residual_from_mark_to_mark_and_the_sigma_of_one_reading():
    work = Fieldwork(3).traverse(rounds=2)
    adjustment = work.adjusted(**STATED)
    placed = replace(
        work,
        marks=by_id(adjustment, adjustment.solution.coordinates),
        errors=dict.fromkeys(work.errors, 0.0),
    )
    distances = np.flatnonzero(~adjustment.network.observations.angular)
    residuals = placed.readings()[:, 2] - work.readings()[:, 2]
    assert adjustment.solution.residuals[distances] == pytest.approx(residuals, abs=1e-9)
    single = Fieldwork(3).traverse()
    single.pointings = [pointing for pointing in single.pointings if pointing[3] == 0]
    one_face = single.adjusted(**STATED)
    found = one_face.solution.sigmas[in_its_order(one_face)]
    assert found == pytest.approx(dense(single)[0].sigmas, rel=2e-3)


def test_an_angle_shares_the_errors_of_its_two_directions():
    work = Fieldwork(5).traverse()
    work.pointings = [pointing for pointing in work.pointings if pointing[3] == 0]
    book = work.book()
    rows = []
    for back, fore in zip(book[::2], book[1::2]):
        at = {"from": fore["Station"]}
        turn = (fore["Hz"] - back["Hz"]) % 360
        rows.append(
            at | {"type": "angle", "back": back["Target"], "to": fore["Target"], "value": turn}
        )
        for sight in (back, fore):
            at |= {"to": sight["Target"], "hi": sight["HI"], "ht": sight["HT"]}
            rows += [at | {"type": "zenith", "value": sight["V"]}]
            rows += [at | {"type": "slope_distance", "value": sight["SD"]}]
    by_angles, by_directions = work.adjusted(rows, **STATED), work.adjusted(**STATED)
    assert by_angles.solution.coordinates == pytest.approx(
        by_directions.solution.coordinates, abs=1e-7
    )
    assert by_angles.tests.fit.squares == pytest.approx(by_directions.tests.fit.squares, rel=1e-4)


def test_a_prism_in_a_tribrach_is_not_exactly_where_the_instrument_was():
    work = Fieldwork(3).traverse(forced=True)
    adjustment = work.adjusted(**STATED)
    problem, state = adjustment.solution.problem, adjustment.solution.minimum.state
    to_p = np.flatnonzero(problem.observations.turned)[1]
    length = math.hypot(70, 35)
    expected = math.hypot(2 * SECOND / math.sqrt(2), 0.1 * 0.0012 / length)
    assert problem.sigmas(state)[to_p] == pytest.approx(expected, rel=1e-3)


def test_a_levels_runs_share_their_backsight_their_staves_and_the_collimation():
    book = level_book(1)
    new = [name for name in HEIGHTS if name[0] != "B"]
    design, values, roots = [], [], []
    for set_up in range(6):
        back = book[2 * set_up]
        for place in (2 * set_up + 1, 2 * set_up + 2):
            fore = book[place]
            design.append([(n == fore["Point"]) - (n == back["Point"]) for n in new])
            rise = back["BS"] - (fore.get("IS") or fore["FS"])
            values.append(rise - HEIGHTS[fore["Point"]] + HEIGHTS[back["Point"]])
            root = np.zeros((4, len(book)))  # readings ahead, readings back, staves, collimation
            root[0, place] = 0.002 * math.sqrt(max(fore["FS dist"], back["BS dist"]) / 1000)
            root[1, set_up] = 0.002 * math.sqrt(back["BS dist"] / 1000)
            root[2, [2 * set_up, place]] = -1e-4, 1e-4
            root[3, 0] = 5 * SECOND * (back["BS dist"] - fore["FS dist"])
            roots.append(root.ravel())
    roots = np.array(roots)
    expected = Dense(np.array(design, float), roots @ roots.T, np.array(values), np.ones(12))
    adjustment = run(BENCHMARKS, book, variance=Variance.APRIORI)
    heights = by_id(adjustment, adjustment.solution.coordinates[:, 2])
    errors = [heights[name] - HEIGHTS[name] for name in new]
    assert errors == pytest.approx(expected.gain @ values, abs=1e-8)
    variances = by_id(adjustment, adjustment.precision.covariances[:, 2, 2])
    assert [variances[name] for name in new] == pytest.approx(
        expected.cofactors.diagonal(), rel=1e-5
    )
    assert adjustment.tests.fit.squares == pytest.approx(expected.squares, rel=1e-5)


def test_meaning_the_rounds_first_changes_no_coordinate_and_no_ellipse():
    work = Fieldwork(1).traverse(rounds=4)
    single, meaned = work.adjusted(), work.adjusted(rounds=Rounds.MEAN)
    assert meaned.solution.coordinates == pytest.approx(single.solution.coordinates, abs=1e-7)
    assert meaned.precision.ellipses.major == pytest.approx(
        single.precision.ellipses.major, rel=1e-4
    )


def test_rounds_shrink_the_ellipses_only_where_values_are_independent():
    def major(rounds, **settings):
        work = Fieldwork(1).traverse(rounds=rounds)
        return work.adjusted(variance=Variance.APRIORI, **settings).precision.ellipses.major.max()

    assert major(9) > 0.85 * major(1)
    independent = {"shared_errors": SharedErrors.INDEPENDENT}
    assert major(9, **independent) == pytest.approx(major(1, **independent) / 3, rel=1e-3)


def test_rows_with_their_own_sigmas_are_used_as_stated():
    work = Fieldwork(1).traverse(rounds=2)
    sigmas = {"sigma_direction": 2, "sigma_zenith": 3, "sigma_slope_distance": 0.002}
    book = [row | sigmas for row in work.book()]
    usual = work.adjusted(book)
    independent = work.adjusted(book, shared_errors=SharedErrors.INDEPENDENT)
    assert usual.tests.fit == independent.tests.fit
    assert usual.tests.fit.degrees_of_freedom == 96 - 10


def test_a_free_network_has_the_misfit_of_one_that_is_just_held():
    work = Fieldwork(2).traverse("ABPQMAB")
    free = work.adjusted(control="ABM", datum=Datum.FREE)
    held = run([work.control("A")[0] | {"fix": "xyz"}], work.book(), datum=Datum.FREE, **FLAT)
    assert free.tests.fit.degrees_of_freedom == held.tests.fit.degrees_of_freedom == 14
    assert free.tests.fit.squares == pytest.approx(held.tests.fit.squares, rel=1e-4)


def test_a_plan_has_the_precision_of_its_survey():
    work = Fieldwork(1).traverse(rounds=3)
    points = [row | {"fix": "xyz" * (row["id"] in "ABCD")} for row in work.control("ABCDPQ")]
    book = [
        {
            "from": row["Station"],
            "to": row["Target"],
            "type": kind,
            "hi": row["HI"],
            "ht": row["HT"],
        }
        for row in work.book()
        for kind in ("direction", "zenith", "slope_distance")
    ]
    plan = Design(network_of(points, book, planned=True, **STATED, **FLAT)).adjustment
    survey = work.adjusted(variance=Variance.APRIORI, **STATED)
    assert plan.precision.covariances == pytest.approx(survey.precision.covariances, rel=2e-3)


@pytest.mark.slow
def test_a_station_with_thousands_of_shots_makes_nothing_dense():
    work = Fieldwork(1)
    shots = {str(n): (*work.random.uniform(-80, 80, 2), 10.0) for n in range(2000)}
    work.marks |= shots
    work.set_up(work.thing("A", "centring"), [work.thing(n, "target", 1.8) for n in ["B", *shots]])
    fronts = work.adjusted(control="AB").solution.problem.structure.fronts
    assert max(front.pivots + len(front.boundary) for front in fronts) < 200


def test_good_readings_do_not_vouch_for_a_centring_that_nobody_has_stated():
    work = Fieldwork(1).traverse()
    work.readings()
    work.errors = {name: error / 10 for name, error in work.errors.items()}

    def scale(**settings):
        posterior, prior = (work.adjusted(variance=way, **settings) for way in Variance)
        ratios = posterior.precision.ellipses.major[4:] / prior.precision.ellipses.major[4:]
        return ratios, posterior.tests.fit.sigma0

    ratios, sigma0 = scale()
    assert (sigma0 < 0.2, ratios) == (True, pytest.approx(0.7))
    ratios, sigma0 = scale(sigma_centring=0.001)
    assert ratios == pytest.approx(sigma0)
