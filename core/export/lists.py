"""Coordinate lists, for a spreadsheet, for CAD, and as LandXML."""

from __future__ import annotations

import csv
import datetime as dt
import io
import re
from html import escape

from ..adjustment.adjustment import Adjustment
from ..errors import NetAdjustError
from ..language import tr
from ..network.heights import heights_in_words
from ..results.deliverable import handed_over
from ..settings import ListFormat, ListStyle, Settings
from ..tables.spelling import fixed
from ..version import VERSION
from .csv_writing import as_spreadsheet_text

_MARKS = {ListStyle.SEMICOLON: (";", ","), ListStyle.TAB: ("\t", ".")}
_UNITS = {
    "m": '<Metric linearUnit="meter" areaUnit="squareMeter" volumeUnit="cubicMeter" '
    'temperatureUnit="celsius" pressureUnit="milliBars"/>',
    **{
        ours: f'<Imperial linearUnit="{theirs}" areaUnit="squareFoot" volumeUnit="cubicFeet" '
        'temperatureUnit="fahrenheit" pressureUnit="inHG"/>'
        for ours, theirs in (("ft", "foot"), ("us-ft", "USSurveyFoot"))
    },
}


def list_name(settings: Settings) -> str:
    return "coordinates.xml" if settings.list_format == ListFormat.LANDXML else "coordinates.csv"


def coordinate_list(adjustment: Adjustment, decimal_mark: str = ".") -> str:
    """As the settings ask. ``decimal_mark`` is the one that the user's spreadsheet expects."""
    settings, network = adjustment.settings, adjustment.network
    table, decimals = handed_over(adjustment).columns, int(settings.list_decimals)
    in_degrees = network.crs is not None and network.crs.geographic
    if settings.list_format == ListFormat.LANDXML:
        return _landxml(adjustment, decimals, in_degrees=in_degrees)
    headed = settings.list_format == ListFormat.HEADER
    style = settings.list_style or (
        ListStyle.SEMICOLON if headed and decimal_mark == "," else ListStyle.COMMA
    )
    separator, mark = _MARKS.get(style, (",", "."))
    axes = ["north", "east"] if settings.list_format == ListFormat.PNEZD else ["east", "north"]
    digits = dict.fromkeys(axes, decimals + 5 * in_degrees) | {"height": decimals}
    numbers = [[n.replace(".", mark) for n in fixed(table[axis], digits[axis])] for axis in digits]
    names, codes = table["id"].tolist(), table["code"].tolist()
    # CAD would take a further column for part of the code.
    kinds = {name: table[name] for name in table.keys() & {"height_kind"} if headed}
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, lineterminator="\n")
    if headed:  # it is for a spreadsheet; the others are for CAD, which takes text as it stands
        names = list(map(as_spreadsheet_text, names))
        codes = list(map(as_spreadsheet_text, codes))
        text.write("\ufeff")  # or Excel takes it for another encoding
        plan = ["longitude", "latitude"] if in_degrees else axes
        writer.writerow(["id", *plan, "height", "code", *kinds])
    writer.writerows(zip(names, *numbers, codes, *kinds.values()))
    return text.getvalue()


def _quoted(text: str) -> str:
    return escape(re.sub(r"[\x00-\x1f]", " ", text))


def _landxml(adjustment: Adjustment, decimals: int, *, in_degrees: bool) -> str:
    """Its points are north first, and have one unit. One without a position cannot be written."""
    network, table = adjustment.network, handed_over(adjustment).columns
    unit = network.coordinate_unit
    heights = table["height"] * network.length_unit.size / unit.size
    places = zip(*(fixed(values, decimals) for values in (table["north"], table["east"], heights)))
    points = [
        f'<CgPoint name="{_quoted(name)}" code="{_quoted(code)}">'
        f"{' '.join(place).strip()}</CgPoint>"
        for name, code, place in zip(table["id"], table["code"], places)
        if place[0] and place[1]
    ]
    if in_degrees or not points or unit.name not in _UNITS:
        raise NetAdjustError(
            tr("LandXML needs positions on a grid, in metres or feet. Choose another list.")
        )
    now, lacking = dt.datetime.now().astimezone(), len(heights) - len(points)
    if lacking:
        network.messages.warn(
            tr("{count} points have no position, and are not in the LandXML.", count=lacking)
        )
    system = f'<CoordinateSystem name="{_quoted(network.crs.name)}"/>' if network.crs else ""
    kind = tr("Heights: {kind}", kind=heights_in_words(network, adjustment.solution.height_kind))
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<LandXML xmlns="http://www.landxml.org/schema/LandXML-1.2" version="1.2" '
        f'date="{now:%Y-%m-%d}" time="{now:%H:%M:%S}">',
        f"<Units>{_UNITS[unit.name]}</Units>{system}",
        f'<Application name="NetAdjust" version="{VERSION}"/>',
        f'<CgPoints desc="{_quoted(kind)}">' if "height_kind" in table else "<CgPoints>",
        *points,
        "</CgPoints>",
        "</LandXML>",
    ]
    return "\n".join(lines) + "\n"
