"""Planning a network, and comparing two epochs of one."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from qgis.core import (
    QgsProcessingOutputBoolean,
    QgsProcessingOutputNumber,
    QgsProcessingParameterBoolean,
)

from ...core.language import tr
from ..layers import styles
from ..options import CONTROL_SIGMAS, EARTH, PLANNING, READING, WEIGHING
from .adjust import NetworkAlgorithm
from .base import paragraphs
from .outcome import Outcome

if TYPE_CHECKING:
    from collections.abc import Callable

    from ...core.results.table import ResultTable
    from .run import Run


class DesignNetwork(NetworkAlgorithm):
    identifier, topic = "design", "studies"

    def displayName(self) -> str:
        return tr("Plan a network")

    def shortHelpString(self) -> str:
        return paragraphs(
            tr(
                "Says how precise and how well checked a survey would be, before it is measured, "
                "and suggests the observations that would help most."
            ),
            tr(
                "Draw the points where they will be, fix the control, and draw a line for each "
                "sight. Lines need no values. Rows with no sigma get the instrument's."
            ),
        )

    def initAlgorithm(self, _configuration: object = None) -> None:
        testing = (
            "datum",
            "ellipse_scale",
            "tolerance_mm",
            "tolerance_ppm",
            "exclude_rows",
            "release_points",
        )
        self.add_network(*PLANNING, *READING, *WEIGHING, *CONTROL_SIGMAS, *EARTH, *testing)
        self.add_covariances()
        self.add_network_fields()
        self.add_sink("OUTPUT_POINTS", tr("Planned points"), "point", styles.points)
        self.add_sink(
            "OUTPUT_OBSERVATIONS", tr("Planned observations"), "line", styles.observations
        )
        self.add_ellipse_sinks()
        self.add_sink(
            "OUTPUT_SUGGESTIONS", tr("Suggested observations"), "line", styles.suggestions
        )
        self.add_report()
        self.addOutput(QgsProcessingOutputBoolean("PASSED", tr("The plan meets the requirements")))
        self.addOutput(QgsProcessingOutputNumber("DEGREES_OF_FREEDOM", tr("Degrees of freedom")))

    def compute(self, run: Run) -> Outcome:
        from ...core.report.design import design_facts, design_report, design_verdict
        from ...core.report.facts import as_lines, conditions
        from ...core.results.network import ellipses_table, relative_table
        from ...core.studies.design import Design

        design = run.progress.apart(partial(Design, run.network(planned=True)))
        adjustment, verdict = design.adjustment, design_verdict(design)
        facts = as_lines([*conditions(adjustment), *design_facts(design)])
        run.tell(adjustment.messages, *facts)
        run.conclude(verdict)
        tables: dict[str, Callable[[], ResultTable]] = {
            "OUTPUT_POINTS": design.points_table,
            "OUTPUT_OBSERVATIONS": design.observations_table,
            "OUTPUT_ELLIPSES": partial(ellipses_table, adjustment),
            "OUTPUT_RELATIVE": partial(relative_table, adjustment),
            "OUTPUT_SUGGESTIONS": design.suggestions_table,
        }
        values = {
            "PASSED": design.passed,
            "DEGREES_OF_FREEDOM": adjustment.tests.fit.degrees_of_freedom,
        }
        return Outcome(
            tables,
            values,
            {"OUTPUT_REPORT": partial(design_report, design)},
            adjustment,
            verdict,
            facts,
            length_unit=adjustment.network.length_unit.name,
        )


class CompareEpochs(NetworkAlgorithm):
    identifier, topic = "deformation", "studies"

    def displayName(self) -> str:
        return tr("Compare two epochs")

    def shortHelpString(self) -> str:
        return paragraphs(
            tr(
                "Finds the points that have moved between two surveys of one network, in height, "
                "in plan or in 3D."
            ),
            tr(
                "Mark the reference points, which ought to be stable, in the field <i>datum</i> "
                "or <i>fix</i>. They are tested, not trusted. If none is marked, all points are."
            ),
        )

    def initAlgorithm(self, _configuration: object = None) -> None:
        self.add_layers()
        self.add_observations(
            "LATER_",
            tr("Observations of the second epoch"),
            tr("More observations of the second epoch"),
            tr("Files of the second epoch"),
        )
        self.add_options(*READING, *WEIGHING, *EARTH, "refraction", "variance", "ellipse_scale")
        self.add_choice("BLUNDERS", tr("Blunders"), (tr("Flag only"), tr("Reject one at a time")))
        self.add(
            QgsProcessingParameterBoolean(
                "EPOCH_SCALE", tr("Estimate a scale between them"), False
            ),
            tr("For another instrument or atmosphere. An even expansion then goes unseen."),
            advanced=True,
        )
        self.add_crs()
        self.add_geoid()
        self.add_network_fields()
        self.add_sink("OUTPUT_POINTS", tr("Compared points"), "point", styles.compared_points)
        self.add_sink("OUTPUT_ARROWS", tr("Displacements"), "line", styles.displacements)
        self.add_sink("OUTPUT_ELLIPSES", tr("Confidence ellipses"), "polygon", styles.ellipses)
        self.add_report()
        self.addOutput(QgsProcessingOutputNumber("MOVED", tr("Number of points that have moved")))
        self.addOutput(QgsProcessingOutputBoolean("CONGRUENT", tr("All reference points agree")))
        self.addOutput(
            QgsProcessingOutputBoolean("VARIANCES_AGREE", tr("The variance factors agree"))
        )

    def compute(self, run: Run) -> Outcome:
        from ...core.errors import Messages
        from ...core.report import deformation as report
        from ...core.report.facts import as_lines, conditions
        from ...core.settings import Blunders, Datum
        from ...core.studies import displacements as results
        from ...core.studies.deformation import Deformation

        blunders = Blunders(run.choice("BLUNDERS"))
        first, second = [
            run.network(epoch, datum=Datum.FREE, blunders=blunders) for epoch in ("", "LATER_")
        ]
        found = run.progress.apart(
            partial(Deformation, first, second, scaled=run.flag("EPOCH_SCALE"))
        )
        messages = Messages(
            warnings=report.deformation_warnings(found), notes=found.first.messages.notes
        )
        run.tell(messages, *as_lines([*conditions(found.first), *report.deformation_facts(found)]))
        run.conclude(report.deformation_verdict(found))
        tables = {
            "OUTPUT_POINTS": partial(results.points_table, found),
            "OUTPUT_ARROWS": partial(results.arrows_table, found),
            "OUTPUT_ELLIPSES": partial(results.ellipses_table, found),
        }
        values = {
            "MOVED": int(found.moved.sum()),
            "CONGRUENT": found.congruent,
            "VARIANCES_AGREE": found.variances_agree,
        }
        return Outcome(
            tables,
            values,
            {"OUTPUT_REPORT": partial(report.deformation_report, found)},
            length_unit=first.length_unit.name,
        )
