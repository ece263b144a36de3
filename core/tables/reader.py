"""Reading a table's columns by role, with complaints that say where the fault is."""

from __future__ import annotations

import contextlib
import copy
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import MOST_ALIKE, Messages, Problem, kind_of
from ..language import listing, tr
from .interpretation import WorkedOut
from .spelling import is_ambiguous, parse_number, plain
from .table import UNREAD, Moment, Table, Uncalculated, text_of
from .vocabulary import NO, YES, Vocabulary, split_unit, unit_of
from .words import words_of

LARGEST_NUMBER = 1e12
_ITERATES_OBJECTS = np.lib.NumpyVersion(np.__version__) >= "1.23.0"
DITTO = frozenset(['"', "''", "〃", "”", "„", ",,"])
NOTHING = frozenset(
    {"NULL", "null", "NA", "N/A", "n/a", "#N/A", "-", "–", "—", "--", "---"} | DITTO
)
_EMPTY = NOTHING | {""}


def objects(cells: Sequence[Any]) -> np.ndarray:
    """A flat array of the cells, even where they are lists."""
    if _ITERATES_OBJECTS and isinstance(cells, list):  # four times as fast
        return np.fromiter(cells, object, len(cells))
    array = np.empty(len(cells), dtype=object)
    array[:] = cells
    return array


def _joined_texts(cells: list[Any]) -> str:
    try:
        return "".join(cells)
    except TypeError:
        return "".join(filter(str.__instancecheck__, cells))


def _are_filled(texts: np.ndarray) -> np.ndarray:
    return ~np.fromiter(map(_EMPTY.__contains__, texts.tolist()), bool, len(texts))


def coded(texts: np.ndarray) -> tuple[list[str], np.ndarray]:
    """The distinct texts in order of appearance, and each text's place among them."""
    cells = texts.tolist()
    places = {text: place for place, text in enumerate(dict.fromkeys(cells))}
    if len(places) == 1:
        return list(places), np.zeros(len(cells), np.intp)
    return list(places), np.fromiter(map(places.__getitem__, cells), np.intp, len(cells))


def label_numbers(texts: np.ndarray) -> np.ndarray:
    """Numbers that are equal where the texts are; -1 for an empty one."""
    return np.where(texts == "", -1, coded(texts)[1])


def first_places(texts: np.ndarray) -> np.ndarray:
    """For each text, where it first occurs."""
    _, which = coded(texts)
    return np.unique(which, return_index=True)[1][which]


def recognise(table: Table, vocabulary: Vocabulary) -> dict[str, list[str]]:
    """For each role, the fields that could play it.

    A table that has not been interpreted goes by its fields' names, and by the user's own choice.
    """
    if table.interpretations:
        return {role: [name] for role, name in table.interpretations[0].fields.items()}
    others = [name for name in table.columns if name not in table.chosen.values()]
    chosen = {role: [name] for role, name in table.chosen.items() if not role.startswith(UNREAD)}
    return {**vocabulary.match(others), **chosen}


def _name_of(joined: WorkedOut) -> str:
    """One that no field of the table has, and that states the unit."""
    return " + ".join(joined.read) + (f" ({joined.unit})" if joined.unit else " ")


class Reader:
    """A table's cells by their roles. ``fields`` maps each role to the field that plays it.

    A reader is never changed: to read the table another way, derive another from it.
    """

    def __init__(self, table: Table, vocabulary: Vocabulary | None, messages: Messages) -> None:
        """With no ``vocabulary``, the table is one that we wrote, and its fields have our names."""
        self.table = table
        self.messages = messages
        if vocabulary is None:
            self._candidates = {name: [name] for name in table.columns}
        else:
            self._candidates = recognise(table, vocabulary)
        fields = {role: names[0] for role, names in self._candidates.items()}
        self.label: Callable[[int], str] = lambda _: ""
        self._texts: dict[str, np.ndarray] = {}
        self._filled: dict[str, np.ndarray] = {}
        self._worked_out: Mapping[str, WorkedOut] = {}
        self._specific: Mapping[str, str] = {}
        if table.interpretations:
            joined = table.interpretations[0].joined
            names = {name: _name_of(parts) for name, parts in joined.items()}
            in_use = joined.keys() & fields.values()
            self._worked_out = {names[name]: joined[name] for name in in_use}
            fields = {role: names.get(name, name) for role, name in fields.items()}
            self._candidates = {role: [name] for role, name in fields.items()}
        for role, name in table.chosen.items():
            if name not in table.columns and role in fields:
                del fields[role]
                self.refuse(
                    tr(
                        "there is no field “{field}”. Choose another for {role}",
                        field=name,
                        role=role,
                    )
                )
        self.fields: Mapping[str, str] = fields
        for remark in table.remarks:
            messages.warn(remark)
        for note in table.notes:
            messages.note(note)

    def _but(self, **attributes: Any) -> Reader:
        other = copy.copy(self)
        vars(other).update(attributes)
        return other

    def without(self, *roles: str) -> Reader:
        """A reader in which no field plays these roles."""
        return self._but(fields={r: name for r, name in self.fields.items() if r not in roles})

    def renamed(self, role: str, new_role: str) -> Reader:
        """A reader in which the field of a role, if it has one, plays another instead."""
        if role not in self.fields:
            return self
        return self._but(fields={**self.without(role).fields, new_role: self.fields[role]})

    def generalised(self, role: str, general_role: str) -> Reader:
        """As ``renamed``, for a role that is a kind of another. ``specific`` still tells which."""
        if role not in self.fields:
            return self
        specific = {**self._specific, general_role: role}
        return self.renamed(role, general_role)._but(_specific=specific)

    def specific(self, role: str) -> str:
        """The role that a field had before it was ``generalised`` to this one."""
        return self._specific.get(role, role)

    def as_general(self) -> Reader:
        """A reader that no longer tells the specific roles."""
        return self._but(_specific={})

    def is_settled(self, role: str) -> bool:
        """Whether the user has chosen the role's field, or its specific role is known."""
        return role in self._specific or role in self.table.chosen

    def with_field(self, role: str, name: str) -> Reader:
        """A reader in which this field plays the role, with no doubt of it."""
        candidates = {**self._candidates, role: [name]}
        return self._but(fields={**self.fields, role: name}, _candidates=candidates)

    def with_texts(self, role: str, texts: np.ndarray, *read: str) -> Reader:
        """A reader in which the role is played by texts that come from the ``read`` fields."""
        name = " + ".join(read) or role
        read = tuple(field for name in read for field in self.sources_of(name))
        while name in self.table.columns or name in self._worked_out:
            name += " "
        worked_out = {**self._worked_out, name: WorkedOut(texts, read)}
        return self._but(_worked_out=worked_out).with_field(role, name)

    def sources_of(self, name: str) -> Sequence[str]:
        """The table's fields from which one that plays a role was worked out; else just that."""
        return self._worked_out[name].read if name in self._worked_out else [name]

    def heading(self, role: str) -> str:
        """That of the field which plays a role, or of its first part; empty if there is none."""
        return next(iter(self.sources_of(self.fields.get(role, ""))), "")

    def labelled(self, label: Callable[[int], str]) -> Reader:
        """A reader whose complaints give each row's label beside its number."""
        return self._but(label=label)

    def publish(self) -> None:
        """Notes in the table's overview which role each field plays."""
        sources = self.messages.sources
        key = self.table.key
        if key in sources:
            roles = {
                field: self.specific(role)
                for role, name in self.fields.items()
                for field in self.sources_of(name)
            }
            sources[key] = replace(sources[key], roles=roles)

    def has(self, *roles: str) -> bool:
        """Whether any of these roles is played."""
        return any(role in self.fields for role in roles)

    def _cells(self, name: str) -> Sequence[Any]:
        if name in self._worked_out:
            return self._worked_out[name].texts.tolist()
        return self.table.columns[name]

    def blank_rows(self) -> np.ndarray:
        """Rows with nothing in any recognised field."""
        blank = np.ones(self.table.size, bool)
        for name in self.fields.values():
            rows = np.flatnonzero(blank).tolist()
            cells = self._cells(name)
            blank[rows] = (
                self.column(name) == ""
                if len(rows) == len(blank)
                else [not text_of(cells[i]) for i in rows]
            )
        return blank

    def column(self, name: str) -> np.ndarray:
        """A field's cells as trimmed text."""
        if name in self._worked_out:
            return self._worked_out[name].texts
        if name not in self._texts:
            cells = self.table.columns[name]
            try:
                self._texts[name] = objects(list(map(str.strip, cells)))
            except TypeError:
                self._texts[name] = objects(list(map(text_of, cells)))
        return self._texts[name]

    def _field(self, role: str) -> str:
        name = self.fields[role]
        rivals = [other for other in self._candidates.get(role, []) if other != name]
        if rivals and name.lower() != role:
            self.messages.warn(
                tr(
                    "In “{table}”, the field “{field}” is read as {role}, not {rivals}. Choose "
                    "the field yourself if that is wrong.",
                    table=self.table.name,
                    field=name,
                    role=role,
                    rivals=listing(f"“{rival}”" for rival in rivals),
                )
            )
        return name

    def texts(self, role: str) -> np.ndarray:
        """Trimmed text; empty throughout where the field is absent."""
        if role not in self.fields:
            return np.full(self.table.size, "", dtype=object)
        return self.column(self._field(role))

    def first_texts(self, role: str, count: int) -> list[str]:
        """As ``texts``, of so many rows, for a look at a long table."""
        if role not in self.fields:
            return [""] * min(count, self.table.size)
        name = self.fields[role]
        cells = (
            self._worked_out[name].texts if name in self._worked_out else self.table.columns[name]
        )
        return [cell if isinstance(cell, Uncalculated) else text_of(cell) for cell in cells[:count]]

    def names(self, role: str) -> np.ndarray:
        """As ``texts``, for the names of points."""
        self._refuse_spoilt_cells(role, np.arange(self.table.size))
        return self.texts(role)

    def _refuse_spoilt_cells(self, role: str, rows: np.ndarray) -> np.ndarray:
        """Returns which of the rows hold a date, a time, or a formula with no value."""
        is_spoilt = np.zeros(len(rows), bool)
        cells = self.table.columns.get(self.fields.get(role, ""), ())
        if not self.table.has_spoilt_cells or not len(cells):
            return is_spoilt
        remedies = {
            Moment: tr(
                "a spreadsheet has turned this into a date or a time. Format the column as text, "
                "and type it again"
            ),
            Uncalculated: tr(
                "this formula was never calculated. Open the workbook in a spreadsheet program, "
                "have it calculated, and save it"
            ),
        }
        for kind, remedy in remedies.items():
            found = np.array([isinstance(cells[row], kind) for row in rows.tolist()], bool)
            self.complain(rows[found], role, remedy)
            is_spoilt |= found
        return is_spoilt

    def filled(self, role: str) -> np.ndarray:
        """Which rows have something in a field of numbers."""
        name = self.fields.get(role)
        if name is None:
            return np.zeros(self.table.size, bool)
        if name in self._worked_out:
            return _are_filled(self.texts(role))
        if name not in self._filled:
            self._filled[name] = _are_filled(self.texts(role))
        return self._filled[name].copy()

    def numbers(
        self,
        role: str,
        rows: np.ndarray | None = None,
        parse: Callable[[str], float] = parse_number,
    ) -> np.ndarray:
        """The given rows' numbers: NaN for empty cells, and for those complained of.

        ``parse`` is asked only about cells that Python's own ``float`` does not read.
        """
        rows = np.arange(self.table.size) if rows is None else rows
        if role not in self.fields:
            return np.full(len(rows), np.nan)
        cells = objects(self._cells(self._field(role)))[rows]
        with contextlib.suppress(TypeError, ValueError, OverflowError):
            listed = cells.tolist()
            try:
                numbers = np.fromiter(map(float, listed), float, len(listed))
                empty = False
            except (TypeError, ValueError):
                empty = (cells == "") | np.equal(cells, None)  # type: ignore[call-overload]
                numbers = np.where(empty, np.nan, cells).astype(float)
            underscored = "_" in _joined_texts(listed)  # Python reads 1_0
            if ((np.abs(numbers) < LARGEST_NUMBER) | empty).all() and not underscored:
                return numbers
        return self.parsed(role, rows, parse)

    def parsed(self, role: str, rows: np.ndarray, parse: Callable[[str], float]) -> np.ndarray:
        """As ``numbers``, with every cell going through ``parse``."""
        texts = self.texts(role)
        self._check_decimal_marks(role, rows)
        numbers = np.full(len(rows), np.nan)
        faults: dict[str, list[int]] = {}
        texts = np.where(self._refuse_spoilt_cells(role, rows), "", texts[rows])
        for place, (row, text) in enumerate(zip(rows.tolist(), texts.tolist())):
            if text and text not in NOTHING:
                try:
                    numbers[place] = parse(text)
                except ValueError as error:
                    faults.setdefault(str(error), []).append(row)
        for remedy, faulty in faults.items():
            self.complain(np.array(faulty), role, remedy)
        huge = np.abs(numbers) >= LARGEST_NUMBER
        self.complain(rows[huge], role, tr("this number is too large. Correct it"))
        return np.where(huge, np.nan, numbers)

    def _check_decimal_marks(self, role: str, rows: np.ndarray) -> None:
        """1,234 is read with a decimal comma, unless the column also has decimal points."""
        texts = [plain(text) for text in self.texts(role).tolist()]
        if not any("," in text for text in texts):
            return
        clear = {
            m[1] for t in texts if not is_ambiguous(t) and (m := re.search(r"([.,])\d+\D*$", t))
        }
        doubtful = {text[-4] for text in texts if is_ambiguous(text)}
        if len(clear | doubtful) > 1:
            wrong = [i for i in rows.tolist() if is_ambiguous(texts[i]) and {texts[i][-4]} != clear]
            remedy = tr(
                "the field mixes decimal commas and points, so this has two readings. Use one mark"
            )
            self.complain(np.array(wrong, int), role, remedy)
        else:
            self.messages.note(
                tr(
                    "In “{table}”, “{field}” is read with a decimal {mark}.",
                    table=self.table.name,
                    field=self.fields[role].strip(),
                    mark=tr("comma") if "," in clear | doubtful else tr("point"),
                )
            )

    def choices(self, role: str, meaning: Callable[[str], int | None], remedy: str) -> np.ndarray:
        """Each row's code by ``meaning``; -1 where it is empty, or complained of."""
        if role not in self.fields:
            return np.full(self.table.size, -1)
        words, which = coded(self.texts(role))
        codes = [meaning(word) if word else -1 for word in words]
        unknown = np.array([code is None for code in codes], bool)
        self.complain(np.flatnonzero(unknown[which]), role, remedy)
        return np.array([-1 if code is None else code for code in codes], int)[which]

    def flags(self, role: str) -> np.ndarray:
        """1 for yes, 0 for no, -1 for empty."""
        return self.choices(
            role,
            lambda word: 1 if YES.meaning(word) else 0 if NO.meaning(word) else None,
            tr("write yes or no, or 1 or 0"),
        )

    def unit_word(self, role: str) -> str:
        """Our name for the unit that a field's name states, if it does."""
        return unit_of(split_unit(self.fields.get(role, "").strip())[1])

    def expect_unit(self, role: str, units: Collection[str], *, coordinate: bool = False) -> None:
        """Refuses a field whose name states a unit that is not the one it will be read in.

        An unknown word after a ``coordinate`` is no unit but its system, as in "East (UTM)".
        """
        word = split_unit(self.fields.get(role, "").strip())[1]
        stated = unit_of(word)
        words = words_of(word)
        if not stated and not coordinate and words.unknown and not words.notions:
            self.messages.warn(
                tr(
                    "In “{table}”, “{word}” in the heading “{field}” is not understood. If it is a "
                    "unit, convert the field.",
                    table=self.table.name,
                    word=word,
                    field=self.fields[role],
                )
            )
        any_foot = "us-ft" in units and stated == "ft"
        if stated and units and stated not in units and not any_foot:
            self.refuse(
                tr(
                    "the field “{field}” states its unit, but would be read in {units}. Set the "
                    "unit among the parameters, or convert the field and rename it",
                    field=self.fields[role],
                    units=listing(sorted(units)),
                )
            )

    def complain(self, rows: np.ndarray, role: str | None, remedy: str) -> None:
        """Records a fault in each of the rows; ``remedy`` is a sentence without its full stop."""
        table = self.table
        faulty = np.unique(rows).tolist()
        counted = tr("rows") if table.lines is None else tr("lines")
        for alike in [faulty] if len(faulty) > MOST_ALIKE else [[row] for row in faulty]:
            row = alike[0]
            places = [row + 1 if table.lines is None else table.lines[row] for row in alike]
            where = [table.place(row)]
            if label := self.label(row):
                where[0] += f" ({label[:100]})"
            if role is not None and role in self.fields:
                where.append(tr("field “{field}”", field=self.fields[role].strip()))
                where.append(tr("value “{value}”", value=self.texts(role)[row][:100]))
            text = f"{', '.join(where)}: {remedy}."
            kind = (table, role, kind_of(remedy))
            self.messages.problems.append(Problem(text, table, alike, places, counted, kind))

    def rows_complained_of(self, since: int) -> list[int]:
        """``since`` is how many problems there were before."""
        return [row for problem in self.messages.problems[since:] for row in problem.rows]

    def refuse(self, remedy: str) -> None:
        """Records a fault of the whole table."""
        self.messages.problems.append(Problem(f"“{self.table.name}”: {remedy}.", self.table))

    @property
    def unread(self) -> list[str]:
        """The fields that play no role."""
        read = {field for name in self.fields.values() for field in self.sources_of(name)}
        return [name for name in self.table.columns if name not in read]

    @property
    def overlooked(self) -> list[str]:
        """The fields that play no role, though the user has not asked for that."""
        return [name for name in self.unread if name not in self.table.chosen.values()]

    def refuse_missing(self, role: str) -> None:
        """Records that the table needs a field for this role."""
        self.refuse(
            tr(
                "no field gives “{role}”. Its fields are: {fields}. Not read: {unread}. Check that "
                "it is the right table; then rename a field, or {choose}",
                role=role,
                fields=listing((name[:40] for name in self.table.columns), 25),
                unread=listing((f"“{name[:40]}”" for name in self.unread), 25) or tr("none"),
                choose=self.messages.place.to_choose([(role, tr("NAME"))]),
            )
        )
