"""What all our algorithms share: declaring parameters, and turning refusals into QGIS's errors."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputBoolean,
    QgsProcessingOutputNumber,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
)
from qgis.PyQt.QtGui import QIcon

from ...core.errors import NetAdjustError
from ...core.language import tr
from ...core.settings import LIMITS
from .. import compat
from ..layers.styles import Style
from ..manual import page_url
from ..options import Option, options
from ..resources import icon_path, require_packages
from .inputs import Inputs
from .outcome import Listener, Outcome

if TYPE_CHECKING:
    from .run import Run

# Of the manual, by algorithm.
PAGES = {
    "adjust": "input",
    "importfile": "formats",
    "exportgama": "formats",
    "convertcoordinates": "conversion",
    "trilaterate": "trilateration",
    "loops": "loops",
    "fitshape": "fitting",
    "helmert": "helmert",
    "means": "means",
    "design": "planning",
    "deformation": "deformation",
}


class Algorithm(QgsProcessingAlgorithm):
    """A subclass declares its parameters in ``initAlgorithm`` and does its work in ``compute``."""

    identifier = ""
    picture = "netadjust"
    topic = ""  # none for the main job, which then stands first in the toolbox
    reads_files = False  # survey files, which can ask for settings

    def __init__(self) -> None:
        super().__init__()
        self.options: list[Option] = []
        self.styles: dict[str, Style] = {}
        self._inputs: Inputs | NetAdjustError | None = None

    def compute(self, run: Run) -> Outcome:
        raise NotImplementedError

    def name(self) -> str:
        return self.identifier

    def groupId(self) -> str:
        return self.topic

    def group(self) -> str:
        groups = {"data": tr("Data exchange"), "studies": tr("Planning and monitoring")}
        return {**groups, "tools": tr("Survey computations")}.get(self.topic, "")

    def helpUrl(self) -> str:
        return page_url(PAGES[self.identifier])

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def svgIconPath(self) -> str:
        return icon_path(self.picture)

    def createInstance(self) -> Algorithm:
        return type(self)()

    def prepareAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, _feedback: object
    ) -> bool:
        """A refusal waits for the run: a task that fails here never says that it has ended."""
        try:
            require_packages()
            self._inputs = Inputs(self, parameters, context)
        except NetAdjustError as error:
            self._inputs = error.with_traceback(None)
        return True

    def processAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> dict[str, Any]:
        try:
            inputs, self._inputs = self._inputs or Inputs(self, parameters, context), None
            if isinstance(inputs, NetAdjustError):
                raise inputs
            from .delivery import deliver
            from .run import Run

            run = Run(
                self, self.options, parameters, inputs, context, feedback or QgsProcessingFeedback()
            )
            outcome = self.compute(run)
            if isinstance(feedback, Listener):
                feedback.receive(outcome, run.progress)
            return deliver(run, outcome, self.styles)
        except NetAdjustError as error:
            if isinstance(feedback, Listener):
                feedback.error = error.with_traceback(None)
            raise QgsProcessingException(str(error)) from None

    def add(
        self,
        parameter: QgsProcessingParameterDefinition,
        help_text: str = "",
        *,
        advanced: bool = False,
    ) -> None:
        parameter.setHelp(help_text)
        if advanced:
            parameter.setFlags(parameter.flags() | compat.ADVANCED)
        self.addParameter(parameter)

    def add_source(
        self,
        name: str,
        label: str,
        help_text: str = "",
        kind: str = "",
        *,
        optional: bool = False,
        advanced: bool = False,
    ) -> None:
        parameter = QgsProcessingParameterFeatureSource(
            name, label, [compat.SOURCE_TYPES[kind]], optional=optional
        )
        if not optional:  # or the dialog would choose the project's first layer, whatever it is
            parameter.setGuiDefaultValueOverride(tr("Choose a layer"))
        self.add(parameter, help_text, advanced=advanced)

    def add_choice(
        self,
        name: str,
        label: str,
        choices: Iterable[str],
        help_text: str = "",
        *,
        advanced: bool = False,
    ) -> None:
        self.add(
            QgsProcessingParameterEnum(name, label, list(choices), defaultValue=0),
            help_text,
            advanced=advanced,
        )

    def add_number(
        self,
        name: str,
        label: str,
        default: float | None,
        limits: tuple[float, float],
        help_text: str = "",
        *,
        advanced: bool = False,
    ) -> None:
        """With no default it may be left empty."""
        parameter = QgsProcessingParameterNumber(
            name, label, compat.DOUBLE, default, default is None, *limits
        )
        self.add(parameter, help_text, advanced=advanced)

    def add_crs(self, label: str = "", *, advanced: bool = True) -> None:
        parameter = QgsProcessingParameterCrs(
            "CRS", label or tr("CRS of a plain table"), optional=True
        )
        self.add(
            parameter,
            tr("Leave it empty for a local grid. A layer brings its own."),
            advanced=advanced,
        )

    def add_options(self, *names: str) -> None:
        for option in options(*names):
            self.options.append(option)
            left_to_files = option.in_files and self.reads_files
            parameter = _left_to_files(option) if left_to_files else _parameter_of(option)
            self.add(parameter, option.help, advanced=option.advanced)

    def add_fields(self, parent: str, roles: Iterable[str]) -> None:
        """Optional parameters FIELD_ID and so on, for fields that are not recognised by name."""
        for role in roles:
            label = tr("Field for “{role}”", role=role)
            parameter = QgsProcessingParameterField(
                f"FIELD_{role.upper()}", label, None, parent, optional=True
            )
            self.add(
                parameter,
                tr("Needed only if the field is not recognised by its name."),
                advanced=True,
            )

    def add_sink(
        self,
        name: str,
        label: str,
        kind: str,
        style: Style | None = None,
        *,
        by_default: bool = True,
    ) -> None:
        self.add(
            QgsProcessingParameterFeatureSink(
                name, label, compat.SOURCE_TYPES[kind], None, True, by_default
            )
        )
        if style is not None:
            self.styles[name] = style

    def add_report(self) -> None:
        self.add(
            QgsProcessingParameterFileDestination(
                "OUTPUT_REPORT", tr("Report"), tr("HTML files (*.html)"), optional=True
            )
        )

    def add_fit_outputs(self) -> None:
        self.addOutput(
            QgsProcessingOutputNumber("SIGMA0", tr("Sigma0, a posteriori over a priori"))
        )
        self.addOutput(QgsProcessingOutputNumber("DEGREES_OF_FREEDOM", tr("Degrees of freedom")))
        self.addOutput(QgsProcessingOutputBoolean("GLOBAL_TEST_PASSED", tr("Global test passed")))
        self.addOutput(QgsProcessingOutputNumber("SUSPECTS", tr("Number of suspects")))


def _parameter_of(option: Option) -> QgsProcessingParameterDefinition:
    name, default = option.parameter, option.default
    if option.choices:
        return QgsProcessingParameterEnum(name, option.label, list(option.choices), defaultValue=0)
    if isinstance(default, bool):
        return QgsProcessingParameterBoolean(name, option.label, default)
    if isinstance(default, str):
        return QgsProcessingParameterString(name, option.label, optional=True)
    return _number_of(option, option.usual, optional=default is None)


def _left_to_files(option: Option) -> QgsProcessingParameterDefinition:
    """A parameter that a dialog starts without, so that any value in it is the user's own.

    Its default stays the released one, which is what QGIS's help gives.
    """
    if option.choices:
        choices = [*option.choices, option.when_unset]
        parameter = QgsProcessingParameterEnum(
            option.parameter, option.label, choices, defaultValue=0
        )
        parameter.setGuiDefaultValueOverride(len(option.choices))
        return parameter
    parameter = _number_of(option, option.when_unset.lower(), optional=True)
    # A dialog shows "Not set" for a number below the least, and has no other way to start so.
    parameter.setGuiDefaultValueOverride(parameter.minimum() - 1e9)
    return parameter


def _number_of(option: Option, usual: str, *, optional: bool) -> QgsProcessingParameterNumber:
    remarks = [option.unit, usual and tr("if not set: {usual}", usual=usual)]
    label = option.label
    if any(remarks):
        label += f" ({'; '.join(filter(None, remarks))})"
    return QgsProcessingParameterNumber(
        option.parameter, label, compat.DOUBLE, option.default, optional, *LIMITS[option.name]
    )


def paragraphs(*texts: str) -> str:
    """Help text."""
    return "".join(f"<p>{text}</p>" for text in texts)
