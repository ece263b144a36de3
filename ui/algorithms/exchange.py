"""Files of other programs."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from qgis.core import QgsProcessingParameterFile, QgsProcessingParameterFileDestination

from ...core.language import tr
from ..layers import styles
from ..options import CONTROL_SIGMAS, EARTH, READING, WEIGHING, options
from .adjust import NetworkAlgorithm
from .base import Algorithm, paragraphs
from .outcome import Outcome

if TYPE_CHECKING:
    from .run import Run


class ImportFile(Algorithm):
    identifier, picture, topic = "importfile", "import", "data"

    def displayName(self) -> str:
        return tr("Import survey file")

    def shortHelpString(self) -> str:
        return paragraphs(
            tr(
                "Reads an instrument's file, or another adjustment program's, whichever it is. The "
                "layers are ready for “Adjust network”, with no unit to set."
            ),
            tr(
                "A record that would change the result and is not understood is refused, with its "
                "line."
            ),
            tr(
                "Grid coordinates are only assigned the CRS; latitudes and longitudes are brought "
                "to it. The units serve where a STAR*NET or GSI file does not state its own."
            ),
        )

    def initAlgorithm(self, _configuration: object = None) -> None:
        self.add(QgsProcessingParameterFile("INPUT", tr("Survey file")))
        self.add_options("length_unit", "angle_unit", "order", "gnss_frame")
        self.add_crs(tr("CRS of its coordinates"), advanced=False)
        self.add_sink("OUTPUT_POINTS", tr("Imported points"), "point", styles.plain_points)
        self.add_sink(
            "OUTPUT_OBSERVATIONS", tr("Imported observations"), "line", styles.input_lines
        )
        self.add_sink("OUTPUT_COVARIANCES", tr("Imported covariances"), "")
        self.add_sink("OUTPUT_INSTRUMENTS", tr("Imported instruments"), "", by_default=False)

    def compute(self, run: Run) -> Outcome:
        from ...core.formats.importing import import_file
        from ...core.formats.showing import importable
        from ...core.results.inputs import drawn_tables, plain_table

        settings = run.settings()
        read = partial(import_file, Path(run.text("INPUT")), settings, reprojector=run.reprojector)
        survey = run.progress.apart(read)
        tables = run.progress.apart(lambda _: importable(survey))
        for option in options(*survey.settings) if survey.settings else ():
            value = survey.settings[option.name]
            survey.messages.note(
                tr(
                    "The file asks for “{setting}”: {value}. The imported rows carry that.",
                    setting=option.label,
                    value=option.choices[value] if option.choices else f"{value:g}",
                )
            )
        if survey.correlations:
            survey.messages.warn(
                tr(
                    "Some values are correlated: choose the imported covariances too when you "
                    "adjust."
                )
            )
        if survey.instruments:
            survey.messages.warn(
                tr(
                    "The rows are weighted by the file's instruments: import those too, and "
                    "choose them when you adjust."
                )
            )
        run.tell(survey.messages)
        crs = settings.crs or survey.settings.get("crs", "")
        points, observations = run.progress.apart(
            lambda _: drawn_tables(tables.points, [tables.observations], crs)
        )
        return Outcome(
            {
                "OUTPUT_POINTS": lambda: points,
                "OUTPUT_OBSERVATIONS": lambda: observations,
                "OUTPUT_COVARIANCES": partial(plain_table, tables.covariances),
                "OUTPUT_INSTRUMENTS": partial(plain_table, tables.instruments),
            }
        )


class ExportGama(NetworkAlgorithm):
    identifier, topic = "exportgama", "data"

    def displayName(self) -> str:
        return tr("Export for GNU Gama")

    def shortHelpString(self) -> str:
        return paragraphs(
            tr(
                "Writes the network as an input file for gama-local, with every sigma spelled "
                "out, so that you can get a second opinion."
            ),
            tr(
                "Gama computes on a plane. With an earth-bound CRS the observations are reduced "
                "to its grid first."
            ),
        )

    def initAlgorithm(self, _configuration: object = None) -> None:
        self.add_network(
            *READING, *WEIGHING, *CONTROL_SIGMAS, *EARTH, "refraction", "datum", "variance"
        )
        self.add_geoid()
        self.add_covariances()
        self.add_network_fields()
        self.add(
            QgsProcessingParameterFileDestination(
                "OUTPUT", tr("Gama file"), tr("Gama XML (*.gkf *.xml)")
            )
        )

    def compute(self, run: Run) -> Outcome:
        from ...core.export.gama import gama_text

        network = run.network()
        text = run.progress.apart(partial(gama_text, network))
        run.tell(network.messages)
        return Outcome(texts={"OUTPUT": lambda: text})
