"""A survey file's entries, gathered into the columns of its book and its points."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from operator import attrgetter
from typing import Any

import numpy as np

from ..arrays import numbered
from ..axes import UP
from ..book.book import Book, Occupations, Rows, SetUps, Staff, Use
from ..book.composing import Values, compose
from ..book.faults import Fault, faults_of_occupations, faults_of_staff, faults_of_values
from ..book.names import Names
from ..book.setups import pointing_starts, set_up_numbers
from ..book.staff import staff_of
from ..earth.frames import frame_named
from ..language import tr
from ..network.kinds import DIRECTION, KINDS, VECTOR, are
from ..network.network import Points
from ..tables.frames import frame_remedy
from ..tables.reader import LARGEST_NUMBER, coded, label_numbers, objects
from ..units import UNITS
from .entries import NO_AXES, Entry, Gnss, Mark, StatedSetUp
from .survey import Survey

_NO_HEIGHTS = (np.nan, np.nan)


class Booking:
    """The columns of a survey. They may have ``faults``; if not, they make a ``book``."""

    def __init__(self, survey: Survey) -> None:
        self._survey = survey
        self._names = Names()
        entries = survey.entries
        listed = _listed(entries, self._names)
        is_gnss = np.array([entry.gnss is not None for entry in entries], bool)
        self._values = listed.take(~is_gnss)
        self._gnss = [entry.gnss for entry in entries if entry.gnss is not None]
        self._occupations = _occupations(listed.take(is_gnss), self._gnss)
        staff = level_readings(survey, self._names)
        self._staff = replace(staff, set_up=staff.set_up + len(entries))  # after all the others

    def faults(self, *, planned: bool, on_earth: bool) -> Iterator[Fault]:
        """What no survey can have measured, by the rows of this one."""
        yield from self._absurd_numbers()
        yield from faults_of_values(self._values, planned=planned)
        yield from faults_of_occupations(self._occupations, on_earth=on_earth)
        yield from faults_of_staff(self._staff)
        is_unknown = (_texts(self._gnss, "frame") != "") & (self._occupations.frame == "")
        yield Fault(self._occupations.row[is_unknown], "frame", frame_remedy())

    def _absurd_numbers(self) -> Iterator[Fault]:
        values = self._values
        occupations = self._occupations
        staff = self._staff
        remedy = tr("this number is too large. Correct it")
        yield Fault(values.row[~(np.abs(values.value) < LARGEST_NUMBER)], "value", remedy)
        others = [
            (values.row, np.c_[values.heights, values.length, values.scale]),
            (occupations.row, np.c_[occupations.values, occupations.local_factors]),
            (occupations.row, occupations.covariance.reshape(-1, 9)),
            (staff.row, np.c_[staff.reading, staff.distance]),
        ]
        for rows, numbers in others:
            yield Fault(rows[(np.abs(numbers) >= LARGEST_NUMBER).any(axis=1)], None, remedy)

    def book(self) -> Book:
        """The book, whose rows are those of the survey."""
        survey = self._survey
        book = compose(
            survey.name,
            self._names.ids,
            _rows(survey),
            _stated(survey),
            self._values,
            self._staff,
            self._occupations,
        )
        return replace(book, made_up=survey.invented)


def _column(things: Sequence[Any], name: str, dtype: Any = float) -> np.ndarray:
    """One attribute of each. As a float, None becomes NaN."""
    return np.array(list(map(attrgetter(name), things)), dtype)


def _texts(things: Sequence[Any], name: str) -> np.ndarray:
    return objects([text or "" for text in map(attrgetter(name), things)])


def _listed(entries: Sequence[Entry], names: Names) -> Values:
    """A row for each entry, with its set-up and its set."""
    ends = objects([name for entry in entries for name in (entry.station, entry.target)])
    station, target = names.numbers(ends).reshape(-1, 2).T
    codes = {kind: code for code, kind in enumerate(KINDS)}
    kind = np.array([codes[entry.kind] for entry in entries], np.int8)
    units = {unit.name: code for code, unit in enumerate(UNITS)}
    heights = np.array([entry.heights or _NO_HEIGHTS for entry in entries], float).reshape(-1, 2)
    set_up_labels = label_numbers(_texts(entries, "set_up"))
    starts = pointing_starts(station, target, heights[:, 0])
    directions = np.flatnonzero(are(kind, DIRECTION))
    sets = np.full(len(entries), -1)
    set_labels = label_numbers(_texts(entries, "set"))
    sets[directions] = numbered(
        station[directions], set_up_labels[directions], set_labels[directions]
    )
    return Values.blank_rows(
        len(entries),
        row=np.arange(len(entries)),
        kind=kind,
        station=station,
        target=target,
        back=names.numbers(_texts(entries, "back")),
        value=_column(entries, "value"),
        sigma=_column(entries, "sigma"),
        unit=np.array([units[entry.unit.name] for entry in entries], np.int8),
        length=_column(entries, "length"),
        set_up=set_up_numbers(station, [set_up_labels], heights[:, 0], starts),
        set=sets,
        shot=_column(entries, "shot", np.int8),
        scale=np.nan_to_num(_column(entries, "scale"), nan=1.0),
        heights=heights,
    )


def _occupations(listed: Values, found: Sequence[Gnss]) -> Occupations:
    frame_names, which = coded(_texts(found, "frame"))
    frames = [frame_named(name) if name else None for name in frame_names]
    return Occupations.blank_rows(
        len(found),
        row=listed.row,
        set_up=listed.set_up,
        is_vector=are(listed.kind, VECTOR[0]),
        is_rtk=np.ones(len(found), bool),  # but for a job that is ``as_stated``
        station=listed.station,
        target=listed.target,
        unit=listed.unit,
        shot=listed.shot,
        values=_column(found, "values").reshape(-1, 3),
        in_degrees=_column(found, "in_degrees", bool),
        levelled=_column(found, "levelled", bool),
        covariance=_column(found, "covariance").reshape(-1, 3, 3),
        local_factors=_column(found, "local_factors").reshape(-1, 3),
        frame=objects([frame.definition if frame else "" for frame in frames])[which],
        epoch=_column(found, "epoch"),
        checked=_column(found, "checked", bool),
    )


def level_readings(survey: Survey, names: Names) -> Staff:
    """Their set-ups count from 0, and their points are added to the ``names``."""
    staff = staff_of(survey.levels, range(len(survey.entries), survey.row_count), names)
    return replace(staff, unit=np.full(len(staff), UNITS.index(survey.length_unit), np.int8))


def _rows(survey: Survey) -> Rows:
    entries = survey.entries
    of_entries = Rows(
        source=_texts(entries, "source"),
        line=_column(entries, "line", np.int64),
        use=np.array([Use.YES if e.use is None else e.use for e in entries], np.int8),
        instrument=_texts(entries, "instrument"),
        group=_texts(entries, "group"),
    )
    lines = survey.level_lines
    of_levels = Rows.blank_rows(
        len(lines), source=objects([survey.name] * len(lines)), line=np.array(lines, np.int64)
    )
    return Rows.joined([of_entries, of_levels])


def _stated(survey: Survey) -> SetUps:
    """For every row, what the file says of its set-up."""
    count = survey.row_count
    nothing = StatedSetUp(None, None, None)
    labels, which = coded(_texts(survey.entries, "set_up"))
    stated = [survey.stated_set_ups.get(label, nothing) for label in labels]
    numbers = np.full((count, 3), np.nan)
    numbers[: len(which)] = np.array(stated, float).reshape(-1, 3)[which]
    return SetUps.blank_rows(
        count,
        place=numbers[:, :2],
        orientation=numbers[:, 2],
        as_stated=np.full(count, not survey.by_instrument),
        faces_reduced=np.full(count, survey.faces_reduced),
    )


def points_of(survey: Survey) -> Points:
    """A row for each listing. East and north are in the unit of the CRS, or else of the file."""
    marks: Sequence[Mark] = survey.marks
    given = _column(marks, "place").reshape(-1, 3)
    given[:, :UP] /= survey.plan_size
    deflections = np.array([mark.deflections or _NO_HEIGHTS for mark in marks], float)
    ellipsoidal = np.where(np.isnan(given[:, UP]), _column(marks, "ellipsoid_height"), np.nan)
    given[:, UP] = np.where(np.isnan(ellipsoidal), given[:, UP], ellipsoidal)
    return Points(
        ids=_texts(marks, "name"),
        given=given,
        fixed=_column(marks, "held", bool).reshape(-1, 3),
        datum=np.array([mark.datum or NO_AXES for mark in marks], bool).reshape(-1, 3),
        sigma=_column(marks, "sigmas").reshape(-1, 3),
        row=np.arange(len(marks)),
        earth=np.c_[_column(marks, "geoid_height"), deflections.reshape(-1, 2), ellipsoidal],
    )
