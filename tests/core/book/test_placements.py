"""Which readings were made through the same thing."""

import pytest

from netadjust.core.earth.curved import Local
from netadjust.core.network.kinds import DIRECTION, DISTANCE, ZENITH
from netadjust.core.network.observations import Method, Support
from netadjust.core.network.sources_of_error import Source
from netadjust.core.settings import SharedErrors
from tests.fieldwork import CONTROL, Crew, book, level_book, level_line, rw5, starnet
from tests.simulate import file_network, network_of, run
from tests.tripods import Fieldwork

TRIPOD, POLE, FORCED = Support


def supports(rows):
    """By station and target."""
    network = network_of(None, rows)
    found, ids = network.observations, network.points.ids
    return dict(zip(ids[found.station] + ids[found.target], found.supports[:, 0]))


def stands(rows, kind=DIRECTION):
    observations = network_of(None, rows).observations
    found = observations.stand[observations.are(kind)].tolist()
    return [sorted(set(found)).index(stand) for stand in found]


def test_equal_heights_show_forced_centring():
    found = supports(Fieldwork().traverse(forced=True).book())
    assert [name for name, support in found.items() if support != FORCED] == ["BA", "CD"]
    assert set(supports(Fieldwork().traverse().book()).values()) == {TRIPOD}


def test_a_forced_tripod_has_one_error_for_the_instrument_and_both_prisms():
    network = network_of(None, Fieldwork().traverse(forced=True).book())
    rows, errors = network.observations, network.shared_errors
    on_p = list(network.points.ids).index("P")
    zeniths = rows.are(ZENITH)
    for at_station, at_target in ((0, 2), (1, 3), (Source.STATION_HEIGHT, Source.TARGET_HEIGHT)):
        numbers = {*errors[zeniths & (rows.station == on_p), at_station]}
        assert numbers == {*errors[zeniths & (rows.target == on_p), at_target]}
        assert len(numbers) == 1


def test_one_height_that_agrees_by_chance_shows_nothing():
    rows = Fieldwork().traverse("ABPQCDMAB").book()
    height = next(row["HI"] for row in rows if row["Station"] == "P")
    rows = [row | {"HT": height} if row["Station"] + row["Target"] == "BP" else row for row in rows]
    assert FORCED not in supports(rows).values()


@pytest.mark.parametrize(("forced", "word"), [(False, "yes"), (True, "no")])
def test_a_field_overrules_the_heights(forced, word):
    rows = [row | {"forced_centring": word} for row in Fieldwork().traverse(forced=forced).book()]
    assert supports(rows)["PQ"] == supports(rows)["PB"] == (TRIPOD if forced else FORCED)


def test_a_pole_keeps_its_height_even_where_the_instrument_has_it_too():
    rows = [row | {"HI": 1.5, "HT": 1.5} for row in Fieldwork().traverse().book()]
    assert set(supports(rows).values()) == {POLE}
    rows = [row | {"HI": 0.3, "HT": 0.2} for row in rows]
    assert set(supports(rows).values()) == {TRIPOD}


def test_a_single_shot_to_a_mark_that_is_never_occupied_is_to_a_pole():
    rows = "from,to,hz,hd\nS,T,0,50\nS,1,10,20\nS,2,20,30\nS,2,200,30\nT,S,0,50"
    assert supports(rows) == {"ST": TRIPOD, "S1": POLE, "S2": TRIPOD, "TS": TRIPOD}


def test_the_instrument_stays_until_its_mark_or_its_height_changes():
    lines = ["S,1,1.5", "S,2,1.5", "S,3,1.6", "T,4,1.6", "S,5,1.5"]
    rows = "from,setup,hi,to,hz,v,sd\n" + "".join(f"{n},A,0,90,9\n{n},B,9,90,9\n" for n in lines)
    assert stands(rows)[::2] == [0, 0, 1, 2, 3]
    anew = (
        rows.replace("from,", "forced_centring,from,")
        .replace("\nS", "\nno,S")
        .replace("\nT", "\nno,T")
    )
    assert stands(anew)[::2] == [0, 1, 2, 3, 4]


def test_a_table_that_is_sorted_by_type_has_the_stands_of_its_directions():
    sights = ["S,A,10", "S,B,50", "T,A,20", "T,B,70"]
    rows = ["type,from,to,value"] + [f"{k},{s}" for k in ("direction", "distance") for s in sights]
    observations = network_of(None, "\n".join(rows)).observations
    directions, distances = (observations.stand[observations.are(k)] for k in (DIRECTION, DISTANCE))
    assert directions.tolist() == distances.tolist() == [0, 0, 1, 1]


def test_a_height_of_zero_was_not_taped_unless_none_is_booked():
    rows = "from,to,hz,v,sd,hi,ht\nS,A,0,90,9,0,1.3\nS,B,9,90,9,0,0\nT,A,0,90,9,0,0"
    observations = network_of(None, rows).observations
    taped = observations.taped[observations.are(ZENITH)].tolist()
    assert taped == [[False, True], [False, False], [True, True]]


def test_an_instruments_file_shares_errors_and_another_programs_job_does_not():
    loop = Crew().loop()
    assert set(file_network(rw5(loop)).observations.method) == {Method.TOTAL_STATION}
    assert file_network(starnet(loop)).shared_errors is None


def test_a_books_zenith_angles_are_measured_on_a_curved_earth():
    rows = book(Crew().loop())
    assert isinstance(run(CONTROL, rows).solution.earth, Local)
    assert not run(CONTROL, rows, shared_errors=SharedErrors.INDEPENDENT).solution.earth.curvature
    # A level sight of 500 m ends 17 mm above its start: 0.87 × 500² / 2R.
    one_way = run("id,east,north,height\nA,0,0,0", "from,to,azimuth,v,sd\nA,B,0,90,500")
    assert one_way.solution.coordinates[1, 2] == pytest.approx(0.01707, abs=1e-5)


def test_distances_that_are_measured_again_on_a_return_have_a_new_stand():
    rows = "from,to,hd\nS,A,10\nT,A,20\nS,B,30\nT,A,20"
    assert stands(rows, DISTANCE) == [0, 1, 0, 2]


def test_leaving_a_row_out_is_the_same_as_deleting_it():
    work = Fieldwork().traverse("ABPQM", rounds=2)
    rows = work.book()
    stray = rows[0] | {"Station": "Q", "Target": "B"}
    without = work.adjusted(control="AB")
    left_out = work.adjusted([*rows[:4], stray, *rows[4:]], "AB", exclude_rows="5")
    assert left_out.tests.fit.degrees_of_freedom == without.tests.fit.degrees_of_freedom
    assert left_out.tests.reliability.unchecked.sum() == 3


def test_an_intermediate_sight_with_no_length_is_as_long_as_its_backsight():
    rows = "Point,BS,IS,FS,BS dist,FS dist\nA,1.5,,,30,\nF,,1.2,,,\nB,,,1.1,,40"
    assert network_of(None, rows).observations.length.tolist() == [60, 70]


def test_turning_points_that_recur_on_the_next_floor_are_others():
    names = ["BM", "1", "2", "S", "T", "1", "2", "E"]
    heights = [10, 10.2, 10.3, 11.6, 13.0, 13.2, 13.303, 13.1]
    adjustment = run("id,height\nBM,10", level_book(level_line(names, heights)))
    assert adjustment.solution.coordinates[-1, 2] == pytest.approx(13.1, abs=0.005)
