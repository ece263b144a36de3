"""One question for all that is in doubt about how a job's tables are read."""

from __future__ import annotations

import contextlib
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from ..errors import Messages, NetAdjustError, Remedy
from ..language import tr
from ..overview import Overview
from ..places import NOT_READ, Choice, Place
from ..tables.table import UNREAD


@contextlib.contextmanager
def asking_if_refused(messages: Messages) -> Iterator[None]:
    """A refusal in the block comes with the reading that led to it, where that was in doubt."""
    try:
        yield
    except NetAdjustError:
        ask(messages, is_refused=True)
        raise


def ask(messages: Messages, *, is_refused: bool = False) -> None:
    """Turns the doubts into one warning, with a whole reading that the user can accept."""
    doubts = messages.doubts
    if not doubts:
        return
    keys = dict.fromkeys(doubt.table for doubt in doubts)
    sources = [messages.sources[key] for key in keys if key in messages.sources]
    sentences = [doubt.text for doubt in doubts]
    choices: list[Choice] = []
    accepted = []
    for source in sources:
        marked = {name for doubt in doubts if doubt.table == source.key for name in doubt.fields}
        roles = list(_roles(source, marked))
        messages.sources[source.key] = replace(source, doubtful=marked)
        sentences.append(_proposal(source, roles, marked))
        prefix = f"{source.name}:" if _shares_fields(source, messages.sources.values()) else ""
        choices += [(prefix + role, field) for role, field in roles]
        accepted += [(source.key, UNREAD + f if role == NOT_READ else role, f) for role, f in roles]
    settings = dict(setting for doubt in doubts for setting in doubt.settings)
    label = tr("Accept this reading")
    how = messages.place.to_choose(choices, settings)
    sentences.append(_advice(messages.place, how, label, is_refused=is_refused))
    messages.warnings.insert(0, " ".join(sentences))
    messages.remedies.insert(
        0, Remedy(label, settings=tuple(settings.items()), fields=tuple(accepted))
    )
    doubts.clear()


def _advice(place: Place, how: str, label: str, *, is_refused: bool) -> str:
    """What can be pasted ends the text, with no full stop that would be pasted too."""
    if place is Place.PANEL and is_refused:
        return tr("If a field is misread, {how}.", how=how)
    if place is Place.PANEL:
        return tr("To keep this reading, click “{label}”.", label=label)
    if is_refused:
        return tr("If a field is misread, correct its role in what follows, and {how}", how=how)
    return tr("To keep this reading, {how}", how=how)


def _roles(source: Overview, marked: Collection[str]) -> Iterator[Choice]:
    """Each role with its field or the first of its parts; and the unread fields in doubt."""
    seen = set()
    for field in source.head:
        role = source.roles.get(field)
        if role is None and field in marked:
            yield NOT_READ, field
        elif role is not None and role not in seen:
            seen.add(role)
            yield role, field


def _proposal(source: Overview, roles: Sequence[Choice], marked: Collection[str]) -> str:
    fields = []
    for role, field in roles:
        reading = f"“{field}” = {tr('not read') if role == NOT_READ else role}"
        fields.append(f"{reading} (?)" if field in marked else reading)
    return tr("“{table}” is read as: {fields}.", table=source.name, fields=", ".join(fields))


def _shares_fields(source: Overview, sources: Collection[Overview]) -> bool:
    others = (other for other in sources if other.key != source.key and other.role)
    return any(source.head.keys() & other.head.keys() for other in others)
