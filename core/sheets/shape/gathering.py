"""The rows of a sheet's blocks, sorted into data, sums, and what is written between them."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from ...tables.words import words_of
from ..ends import split_ends
from ..titles import units_stated
from .blocks import Block, blocks_in, is_about_the_job, is_listed_point, is_writing
from .captions import caption_of
from .rows import Row
from .statements import Statement, is_labelled_value, name_in, statements_in
from .sums import sums_in


@dataclass
class Found:
    """The blocks of a sheet that have the same headings, as one table."""

    headings: Sequence[str]
    header_width: int  # how many cells the lines of its header have
    first_column: int
    rows: list[Row] = field(default_factory=list)  # blank where something else stood
    facts: list[Mapping[str, str]] = field(default_factory=list)  # of the captions, for each row
    writing: list[Row] = field(default_factory=list)
    checks: list[Row] = field(default_factory=list)  # the writing below the sums
    sums: list[tuple[Row, bool]] = field(default_factory=list)  # each, and whether it is right
    stated: list[tuple[Row, Sequence[Statement]]] = field(default_factory=list)  # in the writing


def found_in(rows: Sequence[Row]) -> list[Found]:
    """The tables that these rows hold."""
    blocks = blocks_in(rows)
    if not any(block.stack for block in blocks) and _heads_names(rows):
        blocks = [Block([], [rows[0]], list(rows[1:]), rows[0].texts)]
    tables = _gathered(blocks)
    if any(table.writing for table in tables):
        names = _names([row for table in tables for row in table.rows])
        names.update(facts["from"] for table in tables for facts in table.facts if "from" in facts)
        for table in tables:
            table.stated = list(_stated(table.writing, names))
    return tables


def _gathered(blocks: Sequence[Block]) -> list[Found]:
    """Blocks with the same headings are one table, unless their titles state other units."""
    found: dict[tuple[object, ...], Found] = {}
    units: frozenset[str] = frozenset()
    for block in blocks:
        stated = units_stated([title.text for title in block.titles])
        units = frozenset(one.unit for one in stated) or units
        key = block.first_column, units, *block.headings
        width = max((sum(cell is not None for cell in row.cells) for row in block.stack), default=0)
        _add(block, found.setdefault(key, Found(block.headings, width, block.first_column)))
    return list(found.values())


def _heads_names(rows: Sequence[Row]) -> bool:
    """Whether the first row is a header, though nothing else shows it: a plan has no values."""
    if not rows[0].labels or rows[0].values or (len(rows) > 1 and is_listed_point(rows[1].texts)):
        return False
    return len(rows[0].pieces) > 1 or not any(row.values for row in rows)


def _names(rows: Sequence[Row]) -> set[str]:
    """The texts that may name points, also as the ends of a line."""
    texts = {row.texts[column] for row in rows for column in row.filled}
    names = {text for text in texts if len(text) < 20 and not re.search(r"\d[.,°]\d", text)}
    lines = [ends for ends in split_ends(list(names), names) if len(ends) == 2]
    met = {start for start, _ in lines} & {end for _, end in lines}  # BM-7 is no line
    return names.union(*(ends for ends in lines if not met.isdisjoint(ends)))


def _stated(
    writing: Sequence[Row], names: Collection[str]
) -> Iterator[tuple[Row, list[Statement]]]:
    """Coordinates that name no point are of the one that the line above them names."""
    point = ""
    line = 0
    for row in writing:
        caption = caption_of(row)
        text = row.text
        if "from" in caption.facts:
            text = " ".join([caption.facts["from"], *caption.rest])
        statements = statements_in(text, names)
        goes_on = bool(point and caption.rest) and row.line == line + 1
        if goes_on and not statements and not name_in(text, names):
            statements = statements_in(f"{point} {text}", names)
        else:
            point = name_in(text, names)
        line = row.line
        if statements:
            yield row, statements


def _add(block: Block, table: Found) -> None:
    """Adds the rows of a block. What a caption says goes to the next row that has anything."""
    facts: dict[str, str] = {}
    for title in (title for title in block.titles if title.filled):
        facts.update(caption_of(title).facts)
        table.writing.append(title)
    writing = _writing(block.body)
    sums = dict(sums_in([_blank(row) if row in writing else row for row in block.body]))
    is_below_sums = False
    for place, row in enumerate(block.body):
        is_data = False
        if place in sums and (sums[place] or not is_below_sums):
            table.sums.append((row, sums[place]))
            is_below_sums = True
        elif row in writing or place in sums or (is_below_sums and _is_a_check(row, table.rows)):
            facts.update(caption_of(row).facts)
            table.writing.append(row)
            if is_below_sums:
                table.checks.append(row)
        else:
            is_data = bool(row.filled)
        table.rows.append(row if is_data else _blank(row))
        table.facts.append(facts if is_data else {})
        if is_data:
            facts = {}
            is_below_sums = False


def _blank(row: Row) -> Row:
    return Row(row.number, row.line, [None] * len(row.cells))


def _writing(body: Sequence[Row]) -> set[Row]:
    """The captions and remarks among a block's rows, and the known values below them."""
    writing = {row for row in body if is_writing(row)}
    writing -= _like_the_data(body, writing)
    stems = {_stem(row) for row in body if row.values and row not in writing} - {""}
    writing -= {row for row in writing if len(row.filled) == 1 and _stem(row) in stems}
    labelled = [
        row for row in body if row.labels and row.values and is_labelled_value(row.pieces[0])
    ]
    if labelled:
        names = _names([row for row in body if row not in labelled])
        labelled = [row for row in labelled if row.pieces[0] not in names]
        labelled = [
            row for row in labelled if len(row.labels) == 1 or not name_in(row.pieces[1], names)
        ]
        writing.update(row for row in labelled if statements_in(row.text, names))
    return writing


def _like_the_data(body: Sequence[Row], writing: Collection[Row]) -> set[Row]:
    """Those of the ``writing`` that are filled as the data is: “Job: old” may name a point."""
    data = [row for row in body if row.values and row not in writing]
    shapes = {tuple(row.filled) for row in data}
    alike = set()
    for row in writing:
        is_shaped_so = tuple(row.filled) in shapes or (not data and bool(row.values))
        is_plain = bool(row.values) and not re.search("[:=：#]", row.pieces[0])
        caption = caption_of(row)
        is_a_caption = bool(caption.facts) and not caption.rest and len(row.pieces[0]) > 1
        is_a_result = len(row.pieces) == 2 and is_about_the_job(row.pieces[0])
        if is_shaped_so and (len(row.pieces) > 2 or is_plain) and not (is_a_caption or is_a_result):
            alike.add(row)
    return alike


def _stem(row: Row) -> str:
    """The word with which a name such as “Stn 7” begins, if the row begins with one."""
    found = re.fullmatch(r"([^\W\d]+\.?) ?\w{1,4}", row.pieces[0]) if row.filled else None
    return found[1][:3] if found else ""


def _is_a_check(row: Row, above: Sequence[Row]) -> bool:
    """Whether a row below the sums is of the arithmetic, and does not go on with the table."""
    if not row.filled:
        return False
    if any(words_of(row.texts[column]).say("sum", "result", "difference") for column in row.labels):
        return True
    is_like_others = any(row.filled == other.filled for other in above[-200:])
    return not is_like_others or (not row.labels and len(row.values) == 1)
