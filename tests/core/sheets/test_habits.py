"""Ways of booking that once gave wrong coordinates, or none."""

import pytest

from netadjust.core.adjustment.pipeline import adjust
from netadjust.core.settings import Order
from tests.simulate import by_id, files_network

CONTROL = "id,east,north,height\nA,0,0,100\nB,0,100,100\n"


def adjusted(folder, book, control=CONTROL, **settings):
    found = adjust(files_network(folder, {"control.csv": control, "book.csv": book}, **settings))
    return by_id(found, found.solution.coordinates), " ".join(found.messages.warnings)


@pytest.mark.parametrize(
    "book",
    [
        "Station,Backsight,BS Circle,Target,Hz,HD\nA,B,47-00-00,P,137-00-00,50",
        "Occupied Point,Target,Horizontal Circle,HD\nA,B,10,100\n〃,P,100,50",
        "Estación;Punto visado;Lectura horizontal;Distancia\nA;B;0;100\n;P;90;50",
        "Station\tTarget\tHz\tHD\nA\tB\t0\t100\nA\tP\t90\t50",
        "Station,Target,Hz,HD\nA,B,0,100\n,,,\nA,P,90,50",
        "De;Vers;Gisement (gr);Distance\nA;P;100;50",
        "Station,Bearing,Distance\nA,90,50\nP,333.434949,111.8034\nB,180,100",
    ],
)
def test_each_book_places_its_point(tmp_path, book):
    points, warnings = adjusted(tmp_path, book)
    assert points["P"][:2] == pytest.approx([50, 0], abs=1e-3)
    assert not warnings


@pytest.mark.parametrize(
    "heading", ["Sta,BS (+),HI,FS (-)", "Punto,Vista atrás,Altura,Vista adelante"]
)
def test_level_books_with_signs_and_collimation_heights(tmp_path, heading):
    book = f"{heading}\nA,1.500,101.500,\nP,1.900,102.700,0.700\nB,,,2.700"
    points, warnings = adjusted(tmp_path, book)
    assert (points["P"][2], warnings) == (pytest.approx(100.8), "")


def test_heights_beside_distances_in_feet_are_in_feet_and_the_doubt_is_told(tmp_path):
    book = "Station,HI,Target,HT,Hz,V,SD (ft)\nA,5,B,5,0,90,328.084\nA,5,P,7,90,90,100"
    points, warnings = adjusted(tmp_path, book)
    assert points["P"][2] == pytest.approx(100 - 2 * 0.3048, abs=1e-3)
    assert "only a guess" in warnings


@pytest.mark.parametrize(
    ("book", "words"),
    [
        (
            "Station,HI,Target,HT,Hz,V,SD\nA,101.6,B,1.6,0,135,141.42\nA,,P,1.6,90,90,50",
            "elevation",
        ),
        ("Station,HI,Target,HT,Hz,HD,dH\nA,1.5,B,1.5,0,100,0\nA,1.5,P,2,90,50,1", "mark to mark"),
    ],
)
def test_what_the_data_cannot_check_is_warned_of(tmp_path, book, words):
    assert words in adjusted(tmp_path, book)[1]


def test_vectors_beside_points_whose_x_is_north_are_warned_of(tmp_path):
    book, control = "from,to,dx,dy,dz\nA,P,1,2,3", "id,x,y,height\nA,0,0,0"
    assert "dx is read as east" in adjusted(tmp_path, book, control, order=Order.NE)[1]


def test_sights_with_an_unknown_heading_for_their_targets_are_no_traverse(tmp_path):
    points, _ = adjusted(tmp_path, "Station,Whither,Hz,HD\nA,B,0,100\n,P,90,50\nB,A,0,100")
    assert points["P"][:2] == pytest.approx([50, 0], abs=1e-3)


def test_a_blunder_does_not_make_another_reading_win(tmp_path):
    control = "id,east,north\nA,0,30\nB,0,100\nC,400,100\nD,400,0"
    book = "Station,Angle,Distance\nA,,\nB,270,100\n1,180,100.3\n2,180,100\n3,180,100\nC,270,\nD,,"
    network = files_network(tmp_path, {"control.csv": control, "book.csv": book})
    assert not any("from the one before" in note for note in network.messages.notes)
