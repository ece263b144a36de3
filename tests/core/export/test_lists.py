import pytest

import netadjust

POINTS = {
    "id": ["=A", "B;<", "007"],
    "east": [1000, 1100, 1030],
    "north": [5000, 5000, 5050],
    "height": [10, 11, 99],
    "fix": ["xyz", "xyz", ""],
    "Code": ["peg", "", 'nail "x", &'],
}
ROWS = [
    {"type": "distance", "from": "=A", "to": "007", "value": 60},
    {"type": "distance", "from": "B;<", "to": "007", "value": 80},
]


def listed(folder, points=POINTS, rows=ROWS, **settings):
    netadjust.adjust(points, rows, **settings).write(folder)
    return next(folder.glob("coordinates.*"))


def test_a_list_is_rounded_and_has_no_rough_height(tmp_path):
    assert listed(tmp_path, list_format="pnezd", list_decimals=2).read_text().splitlines() == [
        "=A,5000.00,1000.00,10.00,peg",
        "B;<,5000.00,1100.00,11.00,",
        '007,5048.00,1036.00,,"nail ""x"", &"',
    ]


@pytest.mark.parametrize("style", ["comma", "semicolon", "tab"])
@pytest.mark.parametrize("form", ["header", "pnezd", "penzd", "landxml"])
def test_each_list_reads_back_as_control(tmp_path, form, style):
    path = listed(tmp_path, list_format=form, list_style=style)
    again = netadjust.adjust(path, ROWS, order="en" if form == "penzd" else "auto").points
    assert again["id"].tolist() == POINTS["id"]
    assert (again["east"][2], again["north"][2], again["role"][2]) == (1036, 5048, "fixed")


@pytest.mark.parametrize("form", ["header", "pnezd"])
def test_a_list_of_heights_reads_back_too(tmp_path, form):
    rows = [{"type": "dh", "from": "A", "to": "B", "value": 1.5}]
    path = listed(tmp_path, {"id": ["A"], "height": [10]}, rows, list_format=form)
    again = netadjust.adjust(path, rows).points
    assert (again["height"].tolist(), again["role"].tolist()) == ([10, 11.5], ["fixed"] * 2)


@pytest.mark.parametrize(
    ("form", "mark"), [("header", "'"), ("pnezd", ""), ("penzd", ""), ("landxml", "")]
)
def test_only_the_list_for_spreadsheets_guards_text_that_looks_like_a_formula(tmp_path, form, mark):
    points = POINTS | {"Code": ["-EP", "+TC", "@X"]}
    text = listed(tmp_path, points, list_format=form).read_text(encoding="utf-8")
    assert all(f"{mark}{word}" in text for word in ("=A", *points["Code"]))
    assert text.count("'") == 4 * len(mark)
