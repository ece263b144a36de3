"""The main job: adjusting a network."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from qgis.core import (
    QgsProcessingOutputString,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
)
from qgis.PyQt.QtCore import QLocale

from ...core.language import tr
from ...core.tables.vocabulary import OBSERVATION_ROLES, POINT_ROLES
from .. import compat
from ..layers import styles
from .base import Algorithm, paragraphs
from .outcome import Outcome

if TYPE_CHECKING:
    from ...core.adjustment.adjustment import Adjustment
    from ...core.results.table import ResultTable
    from .run import Run


class NetworkAlgorithm(Algorithm):
    """An algorithm that reads points and observations."""

    reads_files = True

    def add_network(self, *option_names: str) -> None:
        self.add_layers()
        self.add_options(*option_names)
        self.add_crs()

    def add_layers(self) -> None:
        help_text = tr(
            "A point layer or a table with id, coordinates and fix. Without fix, all are fixed."
        )
        self.add_source("POINTS", tr("Points"), help_text, optional=True)
        self.add_observations("", tr("Observations"), tr("More observations"), tr("Files"))

    def add_observations(self, epoch: str, label: str, more_label: str, files_label: str) -> None:
        self.add_source(
            f"{epoch}OBSERVATIONS",
            label,
            tr("A line layer or a table with type, from, to, value and sigma, or a field book."),
            optional=True,
        )
        more = QgsProcessingParameterMultipleLayers(
            f"MORE_{epoch}OBSERVATIONS", more_label, compat.SOURCE_TYPES[""], optional=True
        )
        self.add(more, tr("Further layers. Rows are numbered through all of them."))
        files = QgsProcessingParameterMultipleLayers(
            f"{epoch}FILES", files_label, compat.SOURCE_TYPES["file"], optional=True
        )
        self.add(
            files,
            tr("Tables, workbooks and survey files, in any order, beside or in place of layers."),
        )

    def add_ellipse_sinks(self) -> None:
        self.add_sink("OUTPUT_ELLIPSES", tr("Error ellipses"), "polygon", styles.ellipses)
        self.add_sink(
            "OUTPUT_RELATIVE",
            tr("Relative ellipses"),
            "polygon",
            styles.relative_ellipses,
            by_default=False,
        )

    def add_network_fields(self) -> None:
        self.add_fields("POINTS", POINT_ROLES)
        self.add_fields("OBSERVATIONS", OBSERVATION_ROLES)
        roles = QgsProcessingParameterString("FIELD_ROLES", tr("Roles of fields"), optional=True)
        help_text = tr("For the fields of any layer or file: backsight=Achter; foresight=Voor.")
        self.add(roles, help_text, advanced=True)

    def add_covariances(self) -> None:
        self.add_source(
            "COVARIANCES",
            tr("Covariances"),
            tr("A table of correlations between observations."),
            optional=True,
            advanced=True,
        )

    def add_geoid(self) -> None:
        raster = QgsProcessingParameterRasterLayer(
            "GEOID_RASTER", tr("Geoid raster"), optional=True
        )
        self.add(raster, tr("Geoid heights in metres, sampled at the points."), advanced=True)


class Adjust(NetworkAlgorithm):
    identifier = "adjust"

    def displayName(self) -> str:
        return tr("Adjust network")

    def tags(self) -> list[str]:
        return tr("least squares,survey,traverse,levelling,GNSS,error ellipse,blunder").split(",")

    def shortHelpString(self) -> str:
        return paragraphs(
            tr(
                "Computes the best coordinates from survey observations by least squares, says "
                "how precise they are, and points at observations that do not fit."
            ),
            tr(
                "<b>Points</b> need a field <i>id</i>. The field <i>fix</i> (xy, z or xyz) marks "
                "the control; without it all points are fixed. New points need no coordinates, "
                "and need not be listed."
            ),
            tr(
                "<b>Observations</b> need <i>type</i>, <i>from</i>, <i>to</i> and <i>value</i>, "
                "and may have <i>sigma</i>. The types are distance, direction, angle (with "
                "<i>back</i>), azimuth, true_azimuth, height_difference, slope_distance, zenith, "
                "chainage and offset (with <i>back</i>), and vector. A field book with a column "
                "for each type works too."
            ),
            tr(
                "Give distances as measured on the ground: the map projection of the points is "
                "taken into account. The log and the report end in a verdict."
            ),
        )

    def initAlgorithm(self, _configuration: object = None) -> None:
        self.add_network()
        self.add_geoid()
        self.add_covariances()
        help_text = tr("A table with a field instrument, and the sigmas for the rows that name it.")
        self.add_source("INSTRUMENTS", tr("Instruments"), help_text, optional=True, advanced=True)
        for name, label, kind in (
            ("LINES", tr("Lines to measure"), ""),
            ("POLYGONS", tr("Polygons to measure"), "polygon"),
        ):
            help_text = tr(
                "Their vertices are points of the network. They get their sizes, with sigmas."
            )
            self.add_source(name, label, help_text, kind, optional=True, advanced=True)
        self.add_network_fields()
        self.add_sink("OUTPUT_POINTS", tr("Adjusted points"), "point", styles.points)
        self.add_sink(
            "OUTPUT_OBSERVATIONS", tr("Adjusted observations"), "line", styles.observations
        )
        self.add_ellipse_sinks()
        self.add_sink("OUTPUT_LINES", tr("Measured lines"), "line", styles.measured_lines)
        self.add_sink("OUTPUT_AREAS", tr("Measured polygons"), "polygon", styles.measured_areas)
        self.add_sink(
            "OUTPUT_POINTS_3D", tr("Points in 3D"), "point", styles.plain_points, by_default=False
        )
        self.add_report()
        kinds = tr("Text (*.csv *.txt);;LandXML (*.xml)")
        self.add(
            QgsProcessingParameterFileDestination(
                "OUTPUT_LIST", tr("Coordinate list"), kinds, optional=True, createByDefault=False
            )
        )
        self.add_fit_outputs()
        self.addOutput(
            QgsProcessingOutputString(
                "VERDICT", tr("Verdict: passes, fails, undecided or unchecked")
            )
        )

    def compute(self, run: Run) -> Outcome:
        from ...core.adjustment.pipeline import adjust_job
        from ...core.export.lists import coordinate_list
        from ...core.report.facts import log_lines
        from ...core.report.network import network_report
        from ...core.report.verdict import verdict_of
        from ...core.results import network as results
        from ...core.results.deliverable import points_in_space
        from .run import fit_values

        adjustment = run.progress.apart(partial(adjust_job, run.job()))
        derived = self._derived(run, adjustment)
        facts, verdict = run.progress.apart(
            lambda _: (log_lines(adjustment), verdict_of(adjustment))
        )
        run.tell(adjustment.messages, *facts)
        run.conclude(verdict)
        tables: dict[str, Callable[[], ResultTable]] = {
            "OUTPUT_POINTS": partial(results.points_table, adjustment),
            "OUTPUT_OBSERVATIONS": partial(results.observations_table, adjustment),
            "OUTPUT_ELLIPSES": partial(results.ellipses_table, adjustment),
            "OUTPUT_RELATIVE": partial(results.relative_table, adjustment),
            "OUTPUT_POINTS_3D": partial(points_in_space, adjustment),
            **derived,
        }
        values = fit_values(adjustment.tests.fit, adjustment.suspect_count)
        values["VERDICT"] = verdict.outcome
        return Outcome(
            tables,
            values,
            {
                "OUTPUT_REPORT": partial(network_report, adjustment),
                "OUTPUT_LIST": partial(coordinate_list, adjustment, str(QLocale().decimalPoint())),
            },
            adjustment,
            verdict,
            facts,
            length_unit=adjustment.network.length_unit.name,
        )

    def _derived(self, run: Run, adjustment: Adjustment) -> dict[str, Callable[[], ResultTable]]:
        """Computed at once, so that their warnings reach the log and the report."""
        from ...core.classical.derived import areas_table, lines_table
        from ..layers.reading import read_outlines

        tables = {
            output: measure(
                adjustment, run.table(name), read_outlines(run.source(name), run.progress)
            )
            for name, output, measure in (
                ("LINES", "OUTPUT_LINES", lines_table),
                ("POLYGONS", "OUTPUT_AREAS", areas_table),
            )
            if run.given(name)
        }
        return {output: partial(tables.__getitem__, output) for output in tables}
