"""Where a message is shown, so that its advice is in the words of that place."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from enum import Enum, IntEnum

from .language import tr

NOT_READ = "unread"  # the role of a field that the user wants passed over

Choice = tuple[str, str]  # a role, perhaps after its table and a colon; and the field for it


class Place(Enum):
    """The ways into the product."""

    COMMAND = "command"
    PYTHON = "python"
    TOOLBOX = "toolbox"
    PANEL = "panel"

    def setting(self, name: str, value: str = "") -> str:
        """A setting as its user spells it, with this value if one is given.

        >>> Place.COMMAND.setting("angle_unit", "gon"), Place.PYTHON.setting("order", "ne")
        ('--angle-unit gon', 'order="ne"')
        """
        if self is Place.COMMAND:
            return f"--{name.replace('_', '-')} {_quoted(value) if value else ''}".strip()
        if self is Place.PYTHON:
            return f'{name}="{value}"' if value else name
        label = f"“{_labels()[name]}”"
        return f"{label}: {value}" if value else label

    def to_choose(
        self, choices: Sequence[Choice], settings: Mapping[str, IntEnum] | None = None
    ) -> str:
        """A clause on how to give these fields their roles, and to make these settings."""
        also = [self.choice(name, value) for name, value in (settings or {}).items()]
        if self is Place.COMMAND:
            options = [f"--field {_quoted(f'{role}={field}')}" for role, field in choices]
            return tr("add to the command: {options}", options=" ".join([*options, *also]))
        if self is Place.PYTHON:
            arguments = [_as_argument(choices), *also] if choices else also
            return tr("pass {arguments}", arguments=", ".join(arguments))
        if self is Place.TOOLBOX:
            text = "; ".join(f"{role}={field}" for role, field in choices)
            roles = [tr("“Roles of fields”: {text}", text=text)] if choices else []
            return tr("set {parameters}", parameters=tr(", and ").join([*also, *roles]))
        return tr("choose its role above its column, on the tab “Input”")

    def choice(self, name: str, value: IntEnum) -> str:
        """As ``setting``, for one of a setting's choices."""
        if self in (Place.COMMAND, Place.PYTHON):
            return self.setting(name, value.name.lower().removeprefix("decimal_"))
        return self.setting(name, _choice_labels()[value.name])


def _labels() -> dict[str, str]:
    """Of the settings that advice names, as the forms show them."""
    return {
        "angle_unit": tr("Angle unit"),
        "length_unit": tr("Length unit"),
        "order": tr("Order of coordinates"),
        "rounds": tr("Faces and rounds"),
        "merge_points": tr("Names that are one point"),
        "gnss_frame": tr("Frame of the GNSS data"),
    }


def _choice_labels() -> dict[str, str]:
    """Of the choices that advice names, as the forms show them."""
    return {
        "DECIMAL_DEG": tr("Decimal degrees, whatever a book suggests"),
        "GON": tr("Gon"),
        "DMS": tr("Packed DDD.MMSS"),
        "EN": tr("East, north"),
        "NE": tr("North, east"),
    }


def _quoted(word: str) -> str:
    """In double quotes where a shell needs them: Windows knows no others."""
    if re.fullmatch(r"[\w=:./,@+-]+", word):
        return word
    if re.search(r"[$`!\\]", word):  # which a Unix shell expands between double quotes
        return "'" + word.replace("'", "'\\''") + "'"
    return '"' + word.replace('"', '\\"') + '"'


def _as_argument(choices: Sequence[Choice]) -> str:
    fields: dict[str, object] = {}
    for role, field in choices:
        if role.rpartition(":")[2] == NOT_READ:
            fields[role] = [field for its_role, field in choices if its_role == role]
        else:
            fields[role] = field
    return f"fields={fields!r}"
