"""One simulated survey, written down in every layout, must give the same coordinates."""

import random

import numpy as np
import pytest

from netadjust.core.adjustment.pipeline import adjust
from netadjust.core.report.verdict import verdict_of
from netadjust.core.settings import EarthModel, Order
from tests.simulate import Survey, by_id, files_network, network_of, run

TRUTH = {
    "K1": (1000, 2000, 100.0),
    "K2": (1150, 2080, 103.1),
    "N1": (1270, 2190, 108.4),
    "N2": (1420, 2150, 112.9),
    "K3": (1560, 2290, 110.2),
    "K4": (1700, 2400, 104.7),
}
ROUTE = list(TRUTH)
FLAT = {"earth_model": EarthModel.PLANE}  # as the simulated world is
CONTROL = ["K1", "K2", "K3", "K4"]
HEADINGS = {
    "from": ["Station", "At", "Standpunkt", "Stanowisko", "测站"],
    "to": ["Target", "Point No.", "Zielpunkt", "Cel", "目标"],
    "hz": ["Hz", "Horz", "Richtung", "Kierunek", "Hz reading"],
    "v": ["V", "Zenith angle", "Zenitwinkel", "ZA", "天顶距"],
    "sd": ["Slope dist. (m)", "SDist", "Schrägstrecke", "Distance (slope)", "斜距"],
    "hi": ["HI", "Inst. H", "Instrumentenhöhe", "ih", "仪器高"],
    "ht": ["HT", "Prism H", "Zielhöhe", "Rod", "棱镜高"],
}


def pointings(faces=(1,), collimation=0.0):
    """Flawless ones, from each inner station to its neighbours."""
    survey = Survey(TRUTH)
    for number, (back, station, fore) in enumerate(zip(ROUTE, ROUTE[1:], ROUTE[2:])):
        for face in faces:
            for target in (back, fore)[:: 1 if face == 1 else -1]:
                lifts = 1.4 + number / 20, 1.3 if number < 2 else 2.0
                hz, v, sd = (
                    survey.exact(kind, station, target, lifts=lifts)
                    for kind in ("direction", "zenith", "slope_distance")
                )
                error = collimation / 3600
                hz, v = (
                    (hz + error, v + error)
                    if face == 1
                    else ((hz + 180 - error) % 360, 360 - v + error)
                )
                yield {
                    "from": station,
                    "to": target,
                    "hz": hz,
                    "v": v,
                    "sd": sd,
                    "hi": lifts[0],
                    "ht": lifts[1],
                }


def dms(degrees):
    minutes, seconds = divmod(round(degrees * 3600, 3), 60)
    return [*map(int, divmod(minutes, 60)), round(seconds, 3)]


def field_book(chance, rows=None):
    rows = list(rows or pointings())
    for name in chance.sample(["from", "hi", "ht"], chance.randint(0, 3)):
        for before, row in list(zip(map(dict, rows), rows[1:])):
            row[name] = "" if row[name] == before[name] else row[name]
    names = {
        key: chance.choice(words)
        for key, words in chance.sample(list(HEADINGS.items()), len(HEADINGS))
    }
    return [{names[key]: row[key] for key in names} for row in rows]


def both_faces(chance):
    return field_book(chance, pointings((1, 2), collimation=12.0))


def a_row_a_value(_chance):
    return [
        {
            "type": kind,
            "from": row["from"],
            "to": row["to"],
            "value": row[key],
            "hi": row["hi"],
            "ht": row["ht"],
        }
        for row in pointings((1, 2))
        for kind, key in (("direction", "hz"), ("zenith", "v"), ("slope_distance", "sd"))
    ]


def three_columns(_chance):
    headings = [f"{angle} {part}" for angle in ("Hz", "V") for part in ("deg", "min", "sec")]
    return [
        {
            "from": row["from"],
            "to": row["to"],
            **dict(zip(headings, dms(row["hz"]) + dms(row["v"]))),
            "slope (mm)": row["sd"] * 1000,
            "hi (cm)": row["hi"] * 100,
            "ht": row["ht"],
        }
        for row in pointings()
    ]


def elevations(_chance):
    return [
        {key: cell for key, cell in row.items() if key != "v"} | {"Elevation angle": 90 - row["v"]}
        for row in pointings()
    ]


def legs():
    survey = Survey(TRUTH)
    for back, station, fore in zip(ROUTE, ROUTE[1:], ROUTE[2:]):
        yield (
            back,
            station,
            fore,
            survey.exact("angle", station, fore, back),
            survey.exact("distance", station, fore),
        )


def at_from_to(chance):
    order = chance.sample(range(5), 5)
    return [{("From", "At", "To", "Angle", "Distance")[i]: leg[i] for i in order} for leg in legs()]


def from_a_backsight(_chance):
    return [dict(zip(("Backsight", "Station", "Target", "HA", "HD"), leg)) for leg in legs()]


def with_backsight_rows(_chance):
    survey = Survey(TRUTH)
    return [
        dict(zip(("BS", "At", "FS", "Angle", "Distance"), row))
        for leg in legs()
        for row in ((leg[0], leg[1], leg[0], 0, survey.exact("distance", leg[1], leg[0])), leg)
    ]


def a_row_a_station(chance):
    rows = [
        {"Station": station, "Angle": angle, "Distance": length}
        for _, station, _, angle, length in legs()
    ]
    rows = [{"Station": ROUTE[0]}, *rows, {"Station": ROUTE[-1]}]
    if chance.random() < 0.5:  # each distance on the row of the station that it leads to
        for before, row in list(zip(rows, rows[1:]))[::-1]:
            row["Distance"] = before.get("Distance")
    return rows


def bearings(_chance):
    survey = Survey(TRUTH)
    azimuths = [survey.azimuth(station, fore) for _, station, fore, *_ in legs()]
    spelled = [
        "N{}-{}-{}E".format(*dms(a)) if a < 90 else "S{}-{}-{}E".format(*dms(180 - a))
        for a in azimuths
    ]
    return [
        {"From": leg[1], "To": leg[2], "Direction": text, "Distance": leg[4]}
        for leg, text in zip(legs(), spelled)
    ]


LAYOUTS = [
    field_book,
    both_faces,
    a_row_a_value,
    three_columns,
    elevations,
    at_from_to,
    from_a_backsight,
    with_backsight_rows,
    a_row_a_station,
    bearings,
]


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("seed", range(4))
def test_every_layout_gives_the_true_coordinates_and_no_warning(layout, seed):
    survey = Survey(TRUTH)
    adjustment = run(survey.points(CONTROL), layout(random.Random(seed)), **FLAT)  # noqa: S311
    assert adjustment.solution.estimated[:, 0].sum() == 2
    assert survey.worst_error(adjustment) < 1e-4
    assert verdict_of(adjustment).outcome == "passes"
    assert not adjustment.messages.warnings


def test_collimation_and_index_are_reported_for_each_set_up():
    found = network_of(None, list(pointings((1, 2), collimation=12.0))).set_ups
    for errors in (found.collimation, found.index_error):
        assert np.degrees(list(errors.values())) * 3600 == pytest.approx([12] * 4, abs=0.05)


@pytest.mark.parametrize(
    "text",
    [
        "{id},{north},{east},{height},peg",
        "{id} {east} {north} {height}",
        "Point;X (North);Y (East);Elev.;Fest\n{id};{north};{east};{height};J",
        "Name,Easting,Northing,Elevation,HRMS (mm),VRMS (mm)\n{id},{east},{north},{height},10,20",
    ],
)
def test_lists_of_points_as_people_have_them(text, tmp_path):
    survey, (*header, line) = Survey(TRUTH), text.split("\n")
    listed = "\n".join([*header, *(line.format(**point) for point in survey.points(CONTROL))])
    book = "\n".join(
        ["from,to,hz,v,sd,hi,ht", *(",".join(map(str, row.values())) for row in pointings())]
    )
    adjustment = adjust(files_network(tmp_path, {"control.txt": listed, "book.csv": book}, **FLAT))
    assert survey.worst_error(adjustment) < 1e-4
    assert not adjustment.messages.warnings


def test_an_order_that_the_data_cannot_tell_is_warned_of_with_its_cost():
    points, rows = "id,x,y\nA,0,0\nB,0,100", "at,from,to,angle,hd\nA,B,C,90,60"
    assert "C would move by up to 120.000 m" in run(points, rows).messages.warnings[0]
    assert not run(points, rows, order=Order.EN).messages.warnings


def test_a_distance_is_taken_for_a_slope_distance_where_only_that_fits():
    rows = [
        {"Distance" if key == "sd" else key: cell for key, cell in row.items()}
        for row in pointings()
    ]
    adjustment = run(Survey(TRUTH).points(CONTROL), rows, **FLAT)
    assert Survey(TRUTH).worst_error(adjustment) < 1e-4
    assert any("slope distance: only that fits" in note for note in adjustment.messages.notes)


@pytest.mark.parametrize("wide", [True, False])
def test_a_return_to_a_station_is_a_new_set_up(wide):
    survey = (
        Survey(TRUTH, noise=0)
        .measure("direction distance", "K2", "K1 N1")
        .measure("direction distance", "K3", "K4 N1")
    )
    survey.orientations["K2"] += 77
    survey.measure("direction distance", "K2", "N2 K3 K1")
    book = [
        {"from": a["from"], "to": a["to"], "hz": a["value"], "hd": b["value"]}
        for a, b in zip(survey.rows[::2], survey.rows[1::2])
    ]
    assert survey.worst_error(run(survey.points(CONTROL), book if wide else survey.rows)) < 1e-6


@pytest.mark.parametrize(
    ("points", "rows", "said"),
    [
        (None, "from,to,hz,v,sd,hi,Stick\nS,B,0,90,100,1.5,1.8", "--field target_height=Stick"),
        ("id,height,Keep\nA,1,yes\nB,2,no", "from,to,dh\nA,B,1", "--field fix=Keep"),
        (
            "id,east,north,height\nA,0,0,0",
            "type,from,to,value,sigma\nazimuth,A,B,0,3\nzenith,A,B,89,3\nsd,A,B,1500,0.005",
            "curvature",
        ),
        ("id,east,north\nA,500000,5400000", "from,to,azimuth,hd\nA,B,0,900", "map grid"),
        (
            None,
            "from,to,hz,v,sd,hi,ht\nA,B,0,90,9,1.5,1\nB,A,0,90,9,,1",
            "no instrument height is written at B",
        ),
    ],
)
def test_what_could_be_misread_is_warned_of(points, rows, said):
    assert any(said in warning for warning in run(points, rows).messages.warnings)


def test_sigmas_may_bring_their_units():
    rows = "type,from,to,value,sigma\ndistance,A,B,500,2mm+2ppm\ndirection,A,B,0,1 mgon"
    assert network_of(None, rows).observations.sigma == pytest.approx([0.003, np.pi / 2e5])


def test_rough_and_unobserved_points_change_nothing_and_do_not_look_adjusted():
    control, rows = (
        "id,east,north,height,fix\nA,500000,5400000,50,xyz\n",
        "from,to,azimuth,hd\nA,B,0,900",
    )
    far = "FAR,510000,5400000,2500,xyz"
    results = [run(control + more, rows, crs="EPSG:25832") for more in ("", far)]
    places = [by_id(result, result.solution.coordinates)["B"] for result in results]
    np.testing.assert_array_equal(*places)
    levelled = run(control + "B,500100,5400000,,", "from,to,dh\nA,B,1").solution.known_coordinates[
        1
    ]
    assert np.isnan(levelled).tolist() == [True, True, False]
    assert (
        "No point was adjusted"
        in verdict_of(run("id,height\nA,1\nB,2", "from,to,dh\nA,B,1")).headline
    )
