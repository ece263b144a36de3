"""The roles that the user gives to fields, for whichever tables have them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from ..errors import NetAdjustError
from ..language import listing, tr
from ..places import NOT_READ
from ..tables.table import UNREAD, Table
from .job import Role
from .understanding import can_play, roles_of


def fields_by_role(choices: Iterable[tuple[str, str]]) -> dict[str, str]:
    """As ``Job.fields``, from pairs of a role and a field. Many fields can be “unread”."""
    fields = {}
    for role, field in choices:
        is_unread = role.rpartition(":")[2] == NOT_READ
        fields[f"{role} {field}" if is_unread else role] = field
    return fields


def _parts(key: str, field: str) -> tuple[str, str]:
    """The table that a key of ``Job.fields`` names, if any; and its role."""
    is_unread = key.endswith(UNREAD + field)
    table, _, role = (key[: -len(field) - 1] if is_unread else key).rpartition(":")
    return table, UNREAD + field if is_unread else role


def chosen_in(table: Table, fields: Mapping[str, str]) -> dict[str, str]:
    """Those of a job's choices that are for this table, by role."""
    chosen = {}
    for key, field in fields.items():
        name, role = _parts(key, field)
        if field in table.columns and name in ("", table.name, table.source):
            chosen[role] = field
    return chosen


def refuse_strange_choices(fields: Mapping[str, str], tables: Sequence[Table]) -> None:
    """Of a role that there is not, or of a field that no table has."""
    kinds = Role.POINTS, Role.OBSERVATIONS
    roles = [_parts(key, field)[1] for key, field in fields.items()]
    strangers = [
        role
        for role in roles
        if not role.startswith(UNREAD) and not any(can_play(role, kind) for kind in kinds)
    ]
    if strangers:
        known = dict.fromkeys(role for kind in kinds for role in roles_of(kind))
        raise NetAdjustError(
            tr(
                "No field can be chosen for {names}. Choose among: {roles}.",
                names=listing(sorted(strangers)),
                roles=listing([*known, NOT_READ], 200),
            )
        )
    for (key, field), role in zip(fields.items(), roles):
        if not any(chosen_in(table, {key: field}) for table in tables):
            raise NetAdjustError(
                tr(
                    "There is no field “{field}” in {tables}. Choose another for {role}.",
                    field=field,
                    tables=_parts(key, field)[0]
                    or listing(dict.fromkeys(f"“{table.name}”" for table in tables)),
                    role=NOT_READ if role.startswith(UNREAD) else role,
                )
            )
