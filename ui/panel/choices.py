"""What the user has chosen in the panel, as it is stored in the QGIS project."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass, field
from typing import Any

from qgis.core import QgsProject

from ...core.errors import NetAdjustError
from ...core.language import tr
from ..resources import PROJECT_ENTRY

FORMAT = 1


@dataclass
class Choices:
    """``parameters`` are the algorithm's, with layers by their ids."""

    parameters: dict[str, Any] = field(default_factory=dict)
    planning: bool = False
    unticked: list[str] = field(default_factory=list)  # as `row_keys` gives them
    released: list[str] = field(default_factory=list)
    view: str = "status"
    zoom: int = 0  # steps from the exaggeration that suits the network
    results: dict[str, str] = field(default_factory=dict)  # the result layers' ids

    def store(self, project: QgsProject) -> None:
        text = json.dumps({"format": FORMAT, **asdict(self)})
        if project.readEntry(*PROJECT_ENTRY)[0] != text:
            project.writeEntry(*PROJECT_ENTRY, text)

    @classmethod
    def stored(cls, project: QgsProject) -> Choices:
        text, found = project.readEntry(*PROJECT_ENTRY)
        try:
            values = json.loads(text) if found else {"format": FORMAT}
            if values.pop("format") > FORMAT:
                raise NetAdjustError(
                    tr(
                        "This project's choices were saved by a newer NetAdjust. Update the "
                        "plugin; choosing anything here replaces them."
                    )
                )
            choices = cls(**values)
            if any(type(value) is not type(getattr(cls(), name)) for name, value in values.items()):
                raise TypeError
        except (ValueError, TypeError, KeyError, AttributeError):
            raise NetAdjustError(
                tr("This project's NetAdjust choices are damaged. Choose the layers again.")
            ) from None
        return choices
