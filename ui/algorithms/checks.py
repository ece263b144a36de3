"""The classical computations on points and observations."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from ...core.language import tr
from ...core.settings import SharedErrors
from ..layers import styles
from ..options import DISTANCES, EARTH, INSTRUMENT, READING, WEIGHING
from .adjust import NetworkAlgorithm
from .base import paragraphs
from .outcome import Outcome

if TYPE_CHECKING:
    from .run import Run


class Trilaterate(NetworkAlgorithm):
    identifier, topic = "trilaterate", "tools"

    def displayName(self) -> str:
        return tr("Trilaterate points")

    def shortHelpString(self) -> str:
        return paragraphs(
            tr(
                "Computes each new point that has horizontal distances to two fixed points, with "
                "its error ellipse and the triangle's angles."
            ),
            tr(
                "Two distances fit two places. Choose the side as seen from the known point that "
                "was observed first, looking at the other."
            ),
        )

    def initAlgorithm(self, _configuration: object = None) -> None:
        self.add_network(
            "length_unit",
            "x_is_north",
            "confidence",
            "ignore_file_settings",
            "ellipse_scale",
            *DISTANCES,
            "shared_errors",
            *EARTH,
        )
        self.add_choice("SIDE", tr("Side of the baseline"), (tr("Left"), tr("Right")))
        self.add_number(
            "BASELINE_SIGMA",
            tr("Baseline sigma (m or ft)"),
            None,
            (0, 1e3),
            tr("In the length unit. If not set: that of a distance measured along it, else 0."),
        )
        self.add_network_fields()
        self.add_sink("OUTPUT_POINTS", tr("Trilaterated points"), "point", styles.points)
        self.add_sink("OUTPUT_ELLIPSES", tr("Error ellipses"), "polygon", styles.ellipses)

    def compute(self, run: Run) -> Outcome:
        from ...core.classical.trilateration import Trilateration

        found = Trilateration(
            run.network(),
            run.optional_number("BASELINE_SIGMA"),
            left=not run.choice("SIDE"),
        )
        run.tell(found.network.messages)
        return Outcome(
            {"OUTPUT_POINTS": found.points_table, "OUTPUT_ELLIPSES": found.ellipses_table},
            length_unit=found.network.length_unit.name,
        )


class CheckLoops(NetworkAlgorithm):
    identifier, topic = "loops", "tools"

    def displayName(self) -> str:
        return tr("Check loops and traverses")

    def shortHelpString(self) -> str:
        return paragraphs(
            tr(
                "Finds short levelling loops and lines between benchmarks, draws each with its "
                "misclosure against its tolerance, and adjusts the levelling by these conditions."
            ),
            tr(
                "Triangle sums and traverse closures are reported as checks. A wrong observation "
                "is usually the one that the failing routes share."
            ),
        )

    def initAlgorithm(self, _configuration: object = None) -> None:
        self.add_network(*READING, *WEIGHING, *EARTH, "refraction", "variance", "datum")
        self.add_number(
            "TOLERANCE",
            tr("Levelling tolerance for one kilometre (m or ft)"),
            None,
            (0, 1e3),
            tr(
                "In the length unit; it grows with the root of the length. If not set, it follows "
                "from the sigmas."
            ),
        )
        self.add_network_fields()
        self.add_sink("OUTPUT_LOOPS", tr("Loops"), "line", styles.loops)
        self.add_sink("OUTPUT_POINTS", tr("Adjusted heights"), "point", styles.points)
        self.add_sink(
            "OUTPUT_OBSERVATIONS",
            tr("Adjusted observations"),
            "line",
            styles.observations,
            by_default=False,
        )
        self.add_fit_outputs()

    def compute(self, run: Run) -> Outcome:
        from ...core.classical.loops import Loops
        from .run import fit_values

        loops = run.progress.apart(partial(Loops, run.network(), run.optional_number("TOLERANCE")))
        run.tell(loops.network.messages)
        tables = {
            "OUTPUT_LOOPS": loops.loops_table,
            "OUTPUT_POINTS": loops.points_table,
            "OUTPUT_OBSERVATIONS": loops.observations_table,
        }
        return Outcome(
            tables,
            (run.tell_fit if loops.levelling else fit_values)(
                loops.fit, int((~loops.passed).sum())
            ),
            length_unit=loops.network.length_unit.name,
        )


class AverageRepeats(NetworkAlgorithm):
    identifier, topic = "means", "tools"

    def displayName(self) -> str:
        return tr("Average repeated observations")

    def shortHelpString(self) -> str:
        return paragraphs(
            tr(
                "Gives the weighted mean of observations that were made more than once, its "
                "sigma, and each repeat's residual. Forward and back runs are paired, and so are "
                "both faces."
            ),
            tr(
                "The sigmas of the means take every reading as independent, which the repeats of "
                "one set-up are not. For true ellipses, give “Adjust network” the repeats "
                "themselves."
            ),
        )

    def initAlgorithm(self, _configuration: object = None) -> None:
        self.add_network(*READING, *INSTRUMENT)
        self.add_network_fields()
        self.add_sink("OUTPUT_MEANS", tr("Means"), "line", styles.observations)
        self.add_sink(
            "OUTPUT_OBSERVATIONS", tr("Residuals of the repeats"), "line", styles.observations
        )
        self.add_fit_outputs()

    def compute(self, run: Run) -> Outcome:
        from ...core.classical.means import Averaging

        means = Averaging(run.network(shared_errors=SharedErrors.INDEPENDENT))
        run.tell(means.network.messages)
        tables = {
            "OUTPUT_MEANS": means.means_table,
            "OUTPUT_OBSERVATIONS": means.observations_table,
        }
        return Outcome(tables, run.tell_fit(means.fit, means.suspects))
