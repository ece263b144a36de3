"""Whose settings count: the user's, then those that a file asks for, then the defaults."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from enum import IntEnum
from typing import Any

import numpy as np

from ..earth import proj
from ..errors import Messages, NetAdjustError
from ..formats.requests import parse_requests
from ..language import tr
from ..settings import EarthModel, Settings
from ..tables.reader import Reader, coded, recognise
from ..tables.vocabulary import OBSERVATION_FIELDS
from .holdings import Holding
from .job import Job, Role


def settings_of(job: Job, holdings: Sequence[Holding], messages: Messages) -> Settings:
    """The job's settings, with what its files ask for wherever the user has set nothing."""
    taken: dict[str, Any] = {}
    first_to_ask: dict[str, str] = {}
    for file, name, value in _requests(job, holdings, messages):
        users_value = getattr(job.settings, name)
        is_users = name in job.insisted or users_value != getattr(Settings, name)
        if name != "crs":  # the reader has already used the file's, if the user set none
            is_users |= job.settings.ignore_file_settings
        if _spelled(name, value) != _spelled(name, users_value):
            messages.note(_told(file, name, value, users_value, overruled=is_users))
        if is_users:
            continue
        first_to_ask.setdefault(name, file)
        if taken.setdefault(name, value) != value:
            raise NetAdjustError(
                tr(
                    "“{one}” and “{other}” ask for different values of the setting {name}. "
                    "Set it yourself.",
                    one=first_to_ask[name],
                    other=file,
                    name=name,
                )
            )
    return replace(job.settings, **taken)


def _requests(
    job: Job, holdings: Sequence[Holding], messages: Messages
) -> Iterator[tuple[str, str, Any]]:
    """Each setting that a file asks for: the file's name, the setting's name, and the value."""
    asked = [request for holding in holdings for request in _asked_by(holding, messages)]
    on_earth = (
        job.settings.crs
        or any(table.crs for holding in holdings for table in holding.tables.values())
        or any("crs" in settings for _, settings in asked)
    )
    for file, settings in asked:
        for name, value in settings.items():
            has_better_earth = on_earth and name == "earth_model" and value == EarthModel.LOCAL
            if not has_better_earth:
                yield file, name, value


def _asked_by(holding: Holding, messages: Messages) -> Iterator[tuple[str, Mapping[str, Any]]]:
    """By a survey file, or by the layer that was imported from one."""
    table = holding.tables.get(Role.OBSERVATIONS)
    if holding.survey:
        yield holding.survey.name, holding.survey.settings
    elif table is not None and "file_settings" in recognise(table, OBSERVATION_FIELDS):
        reader = Reader(table, OBSERVATION_FIELDS, messages)
        texts, which = coded(reader.texts("file_settings"))
        for number, text in enumerate(texts):
            try:
                yield table.name, parse_requests(text)
            except ValueError as error:
                reader.complain(np.flatnonzero(which == number), "file_settings", str(error))


def _told(file: str, name: str, asked: object, users: object, *, overruled: bool) -> str:
    setting = "CRS" if name == "crs" else name.replace("_", " ")
    words = {"file": file, "setting": setting, "asked": _spelled(name, asked)}
    if not overruled:
        return tr("“{file}” sets the {setting} to {asked}.", **words)
    return tr(
        "“{file}” sets the {setting} to {asked}, but your setting is used: {users}.",
        users=_spelled(name, users),
        **words,
    )


def _spelled(name: str, value: Any) -> str:
    if value is None:
        return tr("none")
    if name == "crs":
        return proj.describe(value).name if value else tr("none")
    return value.name.lower() if isinstance(value, IntEnum) else f"{value:g}"
