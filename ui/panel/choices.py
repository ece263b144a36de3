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
from ...core.job.job import Job, Reading, Role
from ...core.language import tr
from ...core.tables.vocabulary import POINT_ROLES
from ..resources import PROJECT_ENTRY

FORMAT = 3
AS_LISTED = "as listed"  # a point for which the user has chosen nothing


@dataclass
class Change:
    """Rows that were left out, and the values that points and parameters had before."""

    unticked: list[str] = field(default_factory=list)
    control: dict[str, Any] = field(default_factory=dict)  # as ``Job.control``, or ``AS_LISTED``
    parameters: dict[str, Any] = field(default_factory=dict)  # None for one that was not set

    def __bool__(self) -> bool:
        return bool(self.unticked or self.control or self.parameters)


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
    guess: Change = field(default_factory=Change)  # made while undecided, and not checked since
    guess_is_assumed: bool = False  # the job is from a format that did not record its guesses

    @property
    def has_sources(self) -> bool:
        return bool(self.files or self.parameters.keys() & {"OBSERVATIONS", "MORE_OBSERVATIONS"})

    @property
    def released(self) -> list[str]:
        return [name for name, sigma in self.control.items() if sigma is None]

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
        if not self.guess:
            return job
        earlier = self.without(self.guess)
        settings = {name.lower(): value for name, value in self.guess.parameters.items()}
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

    def note_guess(self, undecided: Choices, parameters: Collection[str] = ()) -> None:
        """Takes all that was chosen since these ``undecided`` choices for a guess, with theirs.

        Of the parameters only the given ones count: those that the tied explanations would set.
        """
        guess = undecided.guess
        self.guess = self.since(undecided.without(guess), {*parameters, *guess.parameters})

    def apply(self, remedy: Remedy, keys: Sequence[str]) -> None:
        """``keys`` are those of the rows of the run that proposed it."""
        self.unticked += [keys[row] for row in remedy.untick if keys[row] not in self.unticked]
        self.control.update(dict.fromkeys(remedy.release))
        self.parameters.update({name.upper(): value for name, value in remedy.settings})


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
    values = {**values, "guess": Change(**values["guess"])}
    choices, usual = Choices(**values), Choices()
    if any(type(value) is not type(getattr(usual, name)) for name, value in values.items()):
        raise TypeError
    choices.amend(Job(()))
    choices.files = [project.readPath(path) for path in choices.files]
    return choices


def _from_format_2(values: dict[str, Any]) -> dict[str, Any]:
    """It did not record guesses, so any tick or release may be one, until a run shows otherwise."""
    released = [name for name, sigma in values.get("control", {}).items() if sigma is None]
    guess = Change(list(values.get("unticked", [])), dict.fromkeys(released, AS_LISTED))
    return {**values, "guess": asdict(guess), "guess_is_assumed": bool(guess)}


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
