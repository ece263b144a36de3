"""Small books, written value by value."""

import math

import numpy as np

from netadjust.core.book.book import Occupations, Rows, SetUps, Staff
from netadjust.core.book.composing import Values, compose
from netadjust.core.book.reduction import reduce
from netadjust.core.errors import Messages
from netadjust.core.network.instruments import IN_THE_FIELD, INDEPENDENT, Instrument, Instruments
from netadjust.core.network.kinds import BY_NAME
from netadjust.core.settings import Settings
from netadjust.core.units import METRE

SECOND = math.radians(1 / 3600)
INSTRUMENTS = Instruments(
    *([Instrument.of(Settings(), METRE, o)] for o in (INDEPENDENT, IN_THE_FIELD))
)
NAMES = list("SABCD")


def pointing(target, set_up=0, heights=(0.0, 0.0), **values):
    """From S. Values are by their type, in degrees and metres; all else are ``Values``' columns."""
    more = {name: values.pop(name) for name in list(values) if name not in BY_NAME}
    return target, set_up, heights, values, more


def book_of(*pointings, **stated):
    """A row for each pointing."""
    blocks = []
    for row, (target, set_up, heights, values, more) in enumerate(pointings):
        for name, value in values.items():
            kind = BY_NAME[name]
            columns = {
                "row": row,
                "kind": kind.code,
                "station": 0,
                "target": NAMES.index(target),
                "set_up": set_up,
                "set": set_up if name == "direction" else -1,
                "value": math.radians(value) if kind.angular else float(value),
                "heights": heights,
                **more,
            }
            blocks.append(Values.blank_rows(1, **{n: np.array([v]) for n, v in columns.items()}))
    count = len(pointings)
    rows = Rows.blank_rows(count, source=np.full(count, "book", object), line=np.arange(count) + 1)
    set_ups = SetUps.blank_rows(count, **{n: np.full(count, v) for n, v in stated.items()})
    nothing = Staff.blank_rows(0), Occupations.blank_rows(0)
    return compose("book", NAMES, rows, set_ups, Values.joined(blocks), *nothing)


def reduced(book, messages=None, **settings):
    return reduce(book, Settings(**settings), INSTRUMENTS, messages or Messages(), has_crs=False)


def values_of(observations, name):
    """In degrees or metres."""
    values = observations.value[observations.are(BY_NAME[name])]
    return np.degrees(values) if BY_NAME[name].angular else values
