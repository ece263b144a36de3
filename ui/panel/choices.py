"""What the user has chosen in the panel, as it is stored in the QGIS project."""

from __future__ import annotations

import copy
import json
import uuid
from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from qgis.core import QgsProject, QgsVectorLayer

from ...core.errors import NetAdjustError, Remedy
from ...core.job.exclusions import steadied
from ...core.job.job import Job, Reading, Role
from ...core.language import tr
from ...core.tables.table import UNREAD
from ...core.tables.vocabulary import POINT_ROLES
from ..resources import PROJECT_ENTRY

FORMAT = 3
AS_LISTED = "as listed"  # a point for which the user has chosen nothing
# Any tie can be made to vanish by loosening the control.
_OF_THE_CONTROL = ("SIGMA_CONTROL", "SIGMA_CONTROL_HEIGHT", "DATUM")
_OF_EXPLANATIONS = ("ESTIMATE_CONSTANT", "ESTIMATE_SCALE", "ESTIMATE_ROTATION", "SIGMA_CONTROL")


@dataclass
class Change:
    """Rows that were left out, and the values that points and parameters had before."""

    unticked: list[str] = field(default_factory=list)
    control: dict[str, Any] = field(default_factory=dict)  # as ``Job.control``, or ``AS_LISTED``
    parameters: dict[str, Any] = field(default_factory=dict)  # None for one that was not set

    def __bool__(self) -> bool:
        return bool(self.unticked or self.control or self.parameters)

    def followed_by(self, later: Change) -> Change:
        """Both as one, which goes back to the values before this one."""
        return Change(
            list(dict.fromkeys([*self.unticked, *later.unticked])),
            {**later.control, **self.control},
            {**later.parameters, **self.parameters},
        )

    def apart_from(self, other: Change) -> Change:
        """Without the rows, points and parameters of the other."""
        return Change(
            [key for key in self.unticked if key not in other.unticked],
            {name: old for name, old in self.control.items() if name not in other.control},
            {name: old for name, old in self.parameters.items() if name not in other.parameters},
        )


@dataclass
class Choices:
    """One job. ``parameters`` are the algorithm's, with layers by their ids."""

    parameters: dict[str, Any] = field(default_factory=dict)
    planning: bool = False
    name: str = field(default_factory=lambda: tr("Job {number}", number=1))
    key: str = field(default_factory=lambda: uuid.uuid4().hex)  # marks its group of results
    files: list[str] = field(default_factory=list)
    readings: dict[str, dict[str, Any]] = field(default_factory=dict)  # as ``Job.readings``
    unticked: list[str] = field(default_factory=list)  # as ``row_keys`` gives them
    control: dict[str, float | None] = field(default_factory=dict)  # as ``Job.control``
    view: str = "status"
    zoom: int = 0  # steps from the exaggeration that suits the network
    results: dict[str, str] = field(default_factory=dict)  # the result layers' ids
    # The rows, points and parameters that a tie has concerned, and that nobody has checked since.
    tied: Change = field(default_factory=Change)
    ties_are_assumed: bool = False  # the job is from a format that did not record them

    @property
    def has_sources(self) -> bool:
        return bool(self.files or self.parameters.keys() & {"OBSERVATIONS", "MORE_OBSERVATIONS"})

    @property
    def released(self) -> list[str]:
        return [name for name, sigma in self.control.items() if sigma is None]

    @property
    def guess(self) -> Change:
        """What the user has chosen among the tied rows, points and parameters."""
        return self.since(self.without(self.tied), self.tied.parameters)

    def copied(self) -> Choices:
        return copy.deepcopy(self)

    def amend(self, job: Job) -> Job:
        """With what the algorithm's parameters cannot say."""
        readings = {
            key: Reading(
                Role(reading["role"]) if reading.get("role") else None, reading.get("fields", {})
            )
            for key, reading in self.readings.items()
        }
        job = replace(job, unticked=set(self.unticked), control=self.control, readings=readings)
        if not (guess := self.guess):
            return job
        earlier = self.without(guess)
        settings = {name.lower(): value for name, value in guess.parameters.items()}
        before = replace(job, unticked=set(earlier.unticked), control=earlier.control)
        return replace(job, before_guess=before.with_settings(settings))

    def since(self, earlier: Choices, parameters: Collection[str]) -> Change:
        """What has changed in the ticks, the control and these ``parameters``."""
        left_out = set(earlier.unticked)
        return Change(
            [key for key in self.unticked if key not in left_out],
            _replaced(earlier.control, self.control, {*earlier.control, *self.control}, AS_LISTED),
            _replaced(earlier.parameters, self.parameters, parameters, None),
        )

    def take_back(self, change: Change) -> None:
        """In place. Whatever else was chosen since stays."""
        self.unticked = [key for key in self.unticked if key not in change.unticked]
        control = {**self.control, **change.control}
        self.control = {name: sigma for name, sigma in control.items() if sigma != AS_LISTED}
        parameters = {**self.parameters, **change.parameters}
        self.parameters = {name: value for name, value in parameters.items() if value is not None}

    def without(self, change: Change) -> Choices:
        choices = self.copied()
        choices.take_back(change)
        return choices

    def touched_by(self, remedies: Sequence[Remedy], keys: Sequence[str]) -> Change:
        """What any of a tie's remedies would change. ``keys`` are as for ``apply``."""
        names = [name.upper() for remedy in remedies for name, _ in remedy.settings]
        points = [name for remedy in remedies for name in remedy.release]
        return Change(
            [keys[row] for remedy in remedies for row in remedy.untick],
            {name: self.control.get(name, AS_LISTED) for name in points},
            {name: self.parameters.get(name) for name in (*names, *_OF_THE_CONTROL)},
        )

    def note_tie(self, touched: Change) -> None:
        """Records what the ties of a run have ``touched``; that is empty if it had none."""
        if not self.ties_are_assumed:
            self.tied = self.tied.followed_by(touched)
            return
        # Of all that was assumed, only what the tie names was a guess. If it names none of it,
        # the tie was hidden in another way, and all stays in doubt.
        self.ties_are_assumed = False
        unrelated = self.tied.apart_from(touched)
        if self.tied != unrelated or not touched:
            self.tied = self.tied.apart_from(unrelated)
        self.tied = self.tied.followed_by(touched)

    def apply(self, remedy: Remedy, keys: Sequence[str]) -> None:
        """``keys`` are those of the rows of the run that proposed it."""
        self.unticked += [keys[row] for row in remedy.untick if keys[row] not in self.unticked]
        self.control.update(dict.fromkeys(remedy.release))
        self.parameters.update({name.upper(): value for name, value in remedy.settings})
        for key in dict.fromkeys(key for key, _, _ in remedy.fields):
            fields = {role: field for of_table, role, field in remedy.fields if of_table == key}
            reading = self.readings.setdefault(key, {})
            unread = {r: f for r, f in reading.get("fields", {}).items() if r.startswith(UNREAD)}
            reading["fields"] = unread | fields


def _replaced(
    earlier: Mapping[str, Any], now: Mapping[str, Any], names: Collection[str], absent: object
) -> dict[str, Any]:
    """The earlier values of those ``names`` that have another now."""
    values = {name: earlier.get(name, absent) for name in sorted(names)}
    return {name: value for name, value in values.items() if value != now.get(name, absent)}


@dataclass
class Jobs:
    """A project's."""

    listed: list[Choices] = field(default_factory=lambda: [Choices()])
    current: int = 0

    def unused_name(self, stem: str = "") -> str:
        taken = {job.name for job in self.listed}
        names = [f"{stem} ({n})" if stem else tr("Job {number}", number=n) for n in range(2, 999)]
        return next(name for name in (stem, *names) if name and name not in taken)

    def add(self, choices: Choices) -> None:
        """It becomes the current one, and takes the place of a job that has nothing yet."""
        current = self.listed[self.current]
        if not (current.parameters or current.files or current.results):
            del self.listed[self.current]
        choices.name = self.unused_name(choices.name)
        self.listed.append(choices)
        self.current = len(self.listed) - 1

    def store(self, project: QgsProject) -> None:
        """Paths are written as the project writes those of its layers."""
        jobs = [
            {**asdict(job), "files": [project.writePath(path) for path in job.files]}
            for job in self.listed
        ]
        text = json.dumps({"format": FORMAT, "current": self.current, "jobs": jobs})
        if project.readEntry(*PROJECT_ENTRY)[0] != text:
            project.writeEntry(*PROJECT_ENTRY, text)

    @classmethod
    def stored(cls, project: QgsProject) -> Jobs:
        text, found = project.readEntry(*PROJECT_ENTRY)
        if not found:
            return cls()
        try:
            values = json.loads(text)
            version = values.pop("format")
            if version > FORMAT:
                raise NetAdjustError(
                    tr(
                        "This project's choices were saved by a newer NetAdjust. Update the "
                        "plugin; choosing anything here replaces them."
                    )
                )
            if version == 1:
                values = {"current": 0, "jobs": [_from_format_1(values, project)]}
            if version <= 2:
                values["jobs"] = list(map(_from_format_2, values["jobs"]))
            jobs = cls([_checked(job, project) for job in values["jobs"]], values["current"])
            jobs.current = range(len(jobs.listed))[jobs.current]
        except (ValueError, TypeError, LookupError, AttributeError):
            raise NetAdjustError(
                tr("This project's NetAdjust choices are damaged. Choose the sources again.")
            ) from None
        return jobs


def _checked(values: dict[str, Any], project: QgsProject) -> Choices:
    values = {**values, "tied": Change(**values["tied"])}
    choices, usual = Choices(**values), Choices()
    if any(type(value) is not type(getattr(usual, name)) for name, value in values.items()):
        raise TypeError
    # Releases up to 0.2.0 kept every digit of a value in the key of its row.
    choices.unticked = list(map(steadied, choices.unticked))
    choices.tied = replace(choices.tied, unticked=list(map(steadied, choices.tied.unticked)))
    choices.amend(Job(()))
    choices.files = [project.readPath(path) for path in choices.files]
    return choices


def _from_format_2(values: dict[str, Any]) -> dict[str, Any]:
    """It did not record ties, so any choice may be a guess, until a run shows otherwise."""
    tied = Change(
        list(values.get("unticked", [])),
        dict.fromkeys(values.get("control", {}), AS_LISTED),
        dict.fromkeys(name for name in _OF_EXPLANATIONS if name in values.get("parameters", {})),
    )
    return {**values, "tied": asdict(tied), "ties_are_assumed": bool(tied)}


def _from_format_1(values: dict[str, Any], project: QgsProject) -> dict[str, Any]:
    """It had one job, with a list of released points, and chose fields by parameters."""
    parameters = values.setdefault("parameters", {})
    readings: dict[str, dict[str, Any]] = {}
    for name in [name for name in parameters if name.startswith("FIELD_")]:
        role, chosen = name[len("FIELD_") :].lower(), parameters.pop(name)
        keys = [parameters.get("POINTS" if role in POINT_ROLES else "OBSERVATIONS")]
        for key in parameters.get("MORE_OBSERVATIONS", []) if role not in POINT_ROLES else ():
            layer = project.mapLayer(key)
            keys += [key] * (isinstance(layer, QgsVectorLayer) and chosen in layer.fields().names())
        for key in filter(None, keys):
            readings.setdefault(key, {"fields": {}})["fields"][role] = chosen
    control = dict.fromkeys(values.pop("released", []))
    return {**values, "readings": readings, "control": control}
