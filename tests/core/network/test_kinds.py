"""Each type's equation and wording; and chainages and offsets from table to verdict."""

import math

import numpy as np
import pytest

from netadjust.core.errors import NetAdjustError
from netadjust.core.network.kinds import BY_NAME, KINDS
from netadjust.core.report.verdict import verdict_of
from tests.simulate import by_id, run

FORE, BACK = np.array([[3.0, 4.0, 12.0]]), np.array([[-12.0, 5.0, 7.0]])


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("slope_distance", 13),
        ("azimuth", math.asin(0.6)),
        ("zenith", math.asin(5 / 13)),
        ("height_difference", 12),
        ("angle", math.asin(0.6) + math.asin(12 / 13)),
        ("chainage", -16 / 13),  # (3 × −12 + 4 × 5) / 13
        ("offset", 63 / 13),  # the line runs west-north-west, so north-east is on its right
    ],
)
def test_each_equation_gives_its_value(name, value):
    kind = BY_NAME[name]
    assert kind.equation(FORE, *[BACK] * kind.ties_back)[0] == pytest.approx([value])


@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.name + kind.component)
def test_gradients_agree_with_finite_differences(kind):
    vectors = np.array([FORE, BACK][: 1 + kind.ties_back])
    for number, gradient in enumerate(kind.equation(*vectors)[1:]):
        for axis in range(3):
            step = np.zeros(vectors.shape)
            step[number, 0, axis] = 1e-5
            rise = kind.equation(*(vectors + step))[0] - kind.equation(*(vectors - step))[0]
            assert gradient[0, axis] == pytest.approx(rise[0] / 2e-5, abs=1e-8)


def test_each_type_is_worded_as_what_it_is():
    words = {name: kind.describe("A", "P", "B") for name, kind in BY_NAME.items()}
    assert words["slope_distance"] == "slope distance A → P"
    assert words["angle"] == "angle at A, B → P"
    assert words["offset"] == "offset of P on the line A → B"
    assert words["position"] == "position x of P"
    assert words["control"] == "given east of P"


# The line A → B runs along (0.6, 0.8). P is 40 m along it and 10 m to its right.
LINE = "id,east,north\nA,100,200\nB,160,280\nC,190,200\n"
TRUTH = {"P": (132, 226), "Q": (91, 196.33333333)}


@pytest.mark.parametrize(
    "rows",
    [
        "type,from,back,to,value\nchainage,A,B,P,40\noffset,A,B,P,10\n"
        "offset,A,B,Q,-5\nchainage,A,B,Q,-8.33333333",
        "From,Back,To,Chainage,Offset\nA,B,P,40,10\n,,Q,-8.33333333,-5\n,,B,100,0",
    ],
)
def test_a_chainage_and_an_offset_place_a_point(rows):
    adjustment = run(LINE, rows)
    places = by_id(adjustment, adjustment.solution.coordinates[:, :2])
    np.testing.assert_allclose([places["P"], places["Q"]], list(TRUTH.values()), atol=1e-6)
    assert not adjustment.messages.warnings


def test_an_offset_and_distances_place_a_point_and_a_wrong_one_is_called_an_offset():
    distances = [
        (name, math.dist(place, TRUTH["P"]))
        for name, place in zip("ABC", [(100, 200), (160, 280), (190, 200)])
    ]
    rows = "type,from,back,to,value\nchainage,A,B,P,40\noffset,A,B,P,10.3\n"
    rows += "".join(f"distance,{name},,P,{length}\n" for name, length in distances)
    headline = verdict_of(run(LINE, rows)).headline
    assert "ffset of P on the line A → B is about 300 mm too large" in headline


def test_on_a_map_grid_they_are_ground_lengths():
    # UTM's scale on its central meridian is 0.9996.
    control = "id,east,north,height\nA,500000,5500000,0\nB,500000,5501000,0"
    adjustment = run(control, "from,back,to,chainage,offset\nA,B,P,500,100", crs="EPSG:25832")
    found = adjustment.solution.coordinates[2, :2]
    assert found == pytest.approx([500099.96, 5500499.8], abs=1e-4)


def test_they_need_their_line():
    with pytest.raises(NetAdjustError, match=r"row 1 \(A → P\).*the end in “back”"):
        run(LINE, "type,from,to,value\noffset,A,P,10")


def test_a_column_of_chainages_beside_other_measurements_only_passes_through():
    rows = "from,back,to,angle,distance,chainage\nA,B,P,14.036243,41.231056,1+250"
    assert len(run(LINE, rows).network.observations) == 2


@pytest.mark.parametrize("row", ["offset,A,B,P,12", "chainage,A,B,P,34"])
def test_one_of_them_and_a_distance_leave_two_places(row):
    rows = f"type,from,back,to,value\n{row}\ndistance,A,,P,36.056"
    with pytest.raises(NetAdjustError, match="P has two mirror solutions"):
        run("id,east,north\nA,0,0\nB,60,80", rows)
