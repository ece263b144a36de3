"""The computations on positions alone: converting, fitting and transforming them."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from qgis.core import (
    QgsProcessingOutputString,
    QgsProcessingParameterCrs,
    QgsProcessingParameterField,
    QgsProcessingParameterString,
)

from ...core.errors import NetAdjustError
from ...core.language import tr
from ...core.units import METRE
from ..compat import crs_from
from ..layers import styles
from .base import Algorithm, paragraphs
from .outcome import Copy, Outcome

if TYPE_CHECKING:
    from .run import Run


class ConvertCoordinates(Algorithm):
    identifier, picture, topic = "convertcoordinates", "convert", "tools"

    def displayName(self) -> str:
        return tr("Convert coordinates")

    def shortHelpString(self) -> str:
        return paragraphs(
            tr(
                "Converts between geocentric, geodetic and projected coordinates, with their full "
                "covariance. Every run is checked against pyproj."
            ),
            tr(
                "<b>Geocentric</b> points have the fields <i>x</i>, <i>y</i>, <i>z</i> and "
                "<i>cxx</i> to <i>czz</i>, in metres."
            ),
            tr(
                "<b>Others</b> have a geometry or <i>latitude</i> and <i>longitude</i>, a "
                "<i>height</i>, and <i>sigma_east</i>, <i>sigma_north</i> and <i>sigma_height</i>."
            ),
        )

    def initAlgorithm(self, _configuration: object = None) -> None:
        self.add_source("INPUT", tr("Points"))
        self.add_choice("FROM", tr("They are"), (tr("Geocentric"), tr("Geodetic or projected")))
        self.add(
            QgsProcessingParameterCrs("TARGET_CRS", tr("Target CRS"), optional=True),
            tr("If not set: the input's, else WGS 84."),
        )
        origin = QgsProcessingParameterString(
            "ORIGIN", tr("Origin of local coordinates"), optional=True
        )
        self.add(
            origin, tr("The name of a point. East, north and up from it are added."), advanced=True
        )
        self.add_crs()
        self.add_options("length_unit", "x_is_north", "geoid_height", "confidence", "ellipse_scale")
        self.add_sink("OUTPUT", tr("Converted points"), "point", styles.plain_points)
        self.add_sink("OUTPUT_ELLIPSES", tr("Error ellipses"), "polygon", styles.ellipses)

    def compute(self, run: Run) -> Outcome:
        from ...core.classical.conversion import Conversion

        convert = partial(
            Conversion,
            run.table("INPUT"),
            run.crs("TARGET_CRS"),
            run.settings(),
            geocentric=not run.choice("FROM"),
            reprojector=run.reprojector,
        )
        conversion = run.progress.apart(lambda _: convert())
        run.tell(conversion.messages)
        return Outcome(
            {
                "OUTPUT": partial(conversion.points_table, run.text("ORIGIN")),
                "OUTPUT_ELLIPSES": conversion.ellipses_table,
            },
            length_unit=METRE.name,
        )


class FitShape(Algorithm):
    identifier, topic = "fitshape", "tools"

    def displayName(self) -> str:
        return tr("Fit a circle or line")

    def shortHelpString(self) -> str:
        return paragraphs(
            tr(
                "Fits a circle or a straight line to points that have errors in both coordinates, "
                "and tests each point."
            ),
            tr(
                "Points may have <i>sigma_east</i> and <i>sigma_north</i>. Everything is in the "
                "unit of the coordinates, on their grid."
            ),
        )

    def initAlgorithm(self, _configuration: object = None) -> None:
        self.add_source("INPUT", tr("Points"))
        self.add_choice("SHAPE", tr("Shape"), (tr("Circle"), tr("Line")))
        self.add_number("SIGMA", tr("Sigma of points that have none"), 0.01, (0, 1e6))
        self.add(
            QgsProcessingParameterField(
                "FIELD_GROUP", tr("One fit for each value of"), None, "INPUT", optional=True
            )
        )
        self.add_crs()
        self.add_options("x_is_north", "variance", "confidence")
        self.add_sink("OUTPUT_SHAPE", tr("Fitted shapes"), "line", styles.shapes)
        self.add_sink("OUTPUT_POINTS", tr("Fitted points"), "point", styles.tested_points)
        self.add_fit_outputs()

    def compute(self, run: Run) -> Outcome:
        from ...core.classical.shapes import Fitting

        fit = partial(
            Fitting,
            run.table("INPUT", ["group"]),
            run.number("SIGMA"),
            run.settings(),
            circle=not run.choice("SHAPE"),
        )
        fitting = run.progress.apart(fit)
        run.tell(fitting.messages)
        tables = {"OUTPUT_SHAPE": fitting.shapes_table, "OUTPUT_POINTS": fitting.points_table}
        return Outcome(tables, run.tell_fit(fitting.fit, len(fitting.suspects)))


class HelmertTransformation(Algorithm):
    identifier, topic = "helmert", "tools"

    def displayName(self) -> str:
        return tr("Helmert transformation")

    def shortHelpString(self) -> str:
        return paragraphs(
            tr(
                "Finds the shift, rotation and scale between two coordinate systems from the "
                "points that have the same <i>id</i> in both, and tests each of them."
            ),
            tr(
                "It transforms all source points and, if you wish, any other layer in the source "
                "system. The log gives the parameters and a PROJ string."
            ),
        )

    def initAlgorithm(self, _configuration: object = None) -> None:
        self.add_source("SOURCE", tr("Points in the source system"))
        self.add_source("TARGET", tr("Points in the target system"))
        self.add_choice(
            "MODEL", tr("Model"), (tr("2D similarity"), tr("2D rigid"), tr("3D, seven parameters"))
        )
        self.add_number("SOURCE_SIGMA", tr("Sigma of source points that have none"), 0.01, (0, 1e6))
        self.add_number("TARGET_SIGMA", tr("Sigma of target points that have none"), 0.01, (0, 1e6))
        self.add_source(
            "LAYER",
            tr("Layer to transform"),
            tr("Its coordinates are taken to be in the source system."),
            "geometry",
            optional=True,
        )
        self.add_options("x_is_north", "variance", "confidence")
        self.add_sink("OUTPUT_POINTS", tr("Transformed points"), "point", styles.tested_points)
        self.add_sink("OUTPUT_RESIDUALS", tr("Residual vectors"), "line", styles.arrows)
        self.add_sink("OUTPUT", tr("Transformed layer"), "geometry")
        self.addOutput(QgsProcessingOutputString("PROJ", tr("PROJ string")))
        self.add_fit_outputs()

    def compute(self, run: Run) -> Outcome:
        from ...core.classical.helmert import Transformation
        from ..layers.transforming import transformed

        model = run.choice("MODEL")
        found = Transformation(
            (run.table("SOURCE"), run.table("TARGET")),
            (run.number("SOURCE_SIGMA"), run.number("TARGET_SIGMA")),
            run.settings(),
            run.progress,
            axes=3 if model == 2 else 2,
            rigid=model == 1,
        )
        run.tell(found.messages)
        copies = {}
        if run.given("LAYER"):
            source, stated = run.source("LAYER"), run.source("SOURCE").crs
            if stated and source.crs and crs_from(stated) != crs_from(source.crs):
                raise NetAdjustError(
                    tr(
                        "“{layer}” is in another CRS than the source points. Reproject it to "
                        "theirs, or assign theirs if its own is wrong.",
                        layer=source.name,
                    )
                )
            moved = transformed(source, found.helmert.matrix, found.helmert.shift)
            copies["OUTPUT"] = Copy(source, crs_from(found.crs), moved)
        tables = {"OUTPUT_POINTS": found.points_table, "OUTPUT_RESIDUALS": found.residuals_table}
        values = {"PROJ": found.helmert.proj, **run.tell_fit(found.fit, len(found.suspects))}
        return Outcome(tables, values, copies=copies)
