"""Writing a network for gama-local, for a second opinion."""

from __future__ import annotations

import math
from dataclasses import replace
from html import escape

import numpy as np
from scipy import sparse

from ..adjustment.adjustment import Adjustment
from ..adjustment.pipeline import adjust
from ..arrays import components, members
from ..axes import UP
from ..classical.combined import block_diagonal
from ..earth.curved import Ellipsoidal
from ..earth.earth import Plane
from ..earth.geodetic import horizons
from ..earth.projection import turns
from ..errors import CancelledError, NetAdjustError
from ..language import listing, tr
from ..network.earth_choice import choose_earth, given_places
from ..network.equations import predict
from ..network.kinds import CONTROL, HEIGHT_DIFFERENCE, KINDS, NAMES, VECTOR
from ..network.network import Network
from ..network.observations import Observations
from ..progress import SILENT, Progress
from ..settings import Blunders, Variance
from ..units import GON, METRE

_TAGS = {
    "slope_distance": "s-distance",
    "zenith": "z-angle",
    "height_difference": "dh",
    "true_azimuth": "azimuth",
}


def gama_text(network: Network, progress: Progress = SILENT) -> str:
    """x is north and y east, in metres.

    What the user should know goes to the network's messages.
    """
    return _Export(network.with_settings(blunders=Blunders.FLAG), progress).text()


class _Export:
    def __init__(self, network: Network, progress: Progress) -> None:
        settings = network.settings
        self.network, self._settings = network, settings
        crs, points, observations = network.crs, network.points, network.observations
        curved = choose_earth(network).curvature
        if curved and crs is not None and crs.geographic:
            raise NetAdjustError(
                tr("Gama needs plane coordinates. Reproject the points to a projected CRS.")
            )
        self._plane = Plane(
            (np.eye(2) if crs is None else np.sign(crs.to_metres)) * network.coordinate_unit.size
        )
        self._given, self._datum = self._plane.positions(points.given), points.datum
        places = given_places(network)
        adjustment = None
        try:
            adjustment = adjust(network, progress, as_named=True)
            observations = adjustment.network.observations
            self.network = adjustment.network
        except NetAdjustError as error:  # a network that we refuse is one to ask Gama about
            if curved or isinstance(error, CancelledError):
                raise
            network.messages.warn(
                tr("NetAdjust cannot adjust this network: {reason}", reason=error.reason)
            )
        rows = (
            np.flatnonzero(observations.leads)
            if adjustment is None
            else adjustment.solution.problem.rows
        )
        if adjustment is not None:
            problem = adjustment.solution.problem
            places = problem.places(adjustment.solution.estimate.state)
            self._given = self._plane.positions(
                np.where(
                    np.isnan(points.given),
                    adjustment.solution.earth.coordinates(adjustment.solution.earth.anchors),
                    points.given,
                )
            )
            self._datum = problem.unknowns.shifts(problem.datum.carrying) > 0
        self._rows = observations.means(rows)
        if strangers := set(NAMES[self._rows.kind[self._rows.kind > CONTROL[-1].code]]):
            raise NetAdjustError(
                tr("Gama has no {types}. Leave those rows out.", types=listing(sorted(strangers)))
            )
        correlations = sparse.identity(len(observations), format="csr") + (
            0 if network.correlations is None else network.correlations
        )
        sigmas = sparse.diags(network.instruments.sigmas(self._rows, places))
        self._covariance = (sigmas @ correlations[rows][:, rows] @ sigmas).tocsr()
        if adjustment is not None and curved:
            self._reduce(adjustment)
        self._warn_of_changes(np.count_nonzero(~np.isin(observations.leaders, rows)))

    def _warn_of_changes(self, unused: int) -> None:
        """Of all in which the export differs from the job, beside the reduction to the grid."""
        network = self.network
        if unused:
            network.messages.warn(tr("{count} unused observations are not exported.", count=unused))
        if self._rows.shares_placements.any():
            network.messages.warn(
                tr(
                    "Each sight is exported as the mean of its repeats, with the errors of "
                    "centring and heights in its sigma. Gama takes those as independent, so its "
                    "figures will differ a little."
                )
            )
        if network.coordinate_unit != METRE:
            network.messages.warn(
                tr("Gama works in metres, so all coordinates and lengths are converted to them.")
            )

    def _reduce(self, adjustment: Adjustment) -> None:
        """Each value becomes what would leave the same residual between grid coordinates."""
        rows, earth = self._rows, adjustment.solution.earth
        self._plane.anchors = self._given
        on_grid = replace(
            adjustment.solution.minimum.state,
            positions=self._plane.positions(earth.coordinates(adjustment.solution.positions)),
        )
        turn = sparse.identity(len(rows), format="csr")
        vectors = np.flatnonzero(rows.are(*VECTOR))
        if isinstance(earth, Ellipsoidal) and len(vectors):
            places = adjustment.solution.positions[rows.station[vectors[::3]]]
            rotations = block_diagonal(
                turns(earth.projection.convergence(places)) @ horizons(places)
            )
            picked = turn[vectors]
            turn = turn + picked.T @ (rotations @ picked - picked)
        residuals = adjustment.solution.problem.misfits(adjustment.solution.minimum.state)
        rows.value = predict(rows, self._plane, on_grid)[0] - turn @ residuals
        self._covariance = (turn @ self._covariance @ turn.T).tocsr()
        self.network.messages.warn(
            tr(
                "Gama computes on a plane, so the observations are reduced to the grid with "
                "NetAdjust's earth model. That reduction gets no second opinion."
            )
        )

    def text(self) -> str:
        """The whole network as the XML that gama-local reads."""
        settings = self._settings
        variance = "apriori" if settings.variance == Variance.APRIORI else "aposteriori"
        lines = [
            '<?xml version="1.0" encoding="UTF-8"?>',
            '<gama-local xmlns="http://www.gnu.org/software/gama/gama-local">',
            # With x east, gama-local 2.24 mirrors y but not the signs of its covariances.
            '<network axes-xy="ne" angles="left-handed">',
            # Gama would silently drop whatever misses its start value by more than tol-abs (mm).
            '<parameters sigma-apr="1" tol-abs="1000000000" '
            f'conf-pr="{settings.confidence / 100:g}" sigma-act="{variance}"/>',
            "<points-observations>",
            *self._points(),
        ]
        for cluster in self._clusters():
            lines += self._cluster(cluster)
        return "\n".join([*lines, "</points-observations>", "</network>", "</gama-local>", ""])

    def _points(self) -> list[str]:
        points = self.network.points
        reached = self._rows.reached(len(points))
        weighted = self._rows.take(self._rows.row < 0).reached(len(points))
        lopsided = (
            (points.fixed[:, 0] != points.fixed[:, 1]) | (weighted[:, 0] != weighted[:, 1])
        ) & reached[:, 0]
        if lopsided.any():
            raise NetAdjustError(
                tr(
                    "Gama cannot hold or weight east without north, as at {points}. Treat both "
                    "alike.",
                    points=listing(points.ids[lopsided]),
                )
            )
        lines = []
        for point in np.flatnonzero(reached.any(axis=1)):
            attributes = {"id": points.ids[point], "fix": "", "adj": ""}
            for letters, axis in (("xy", 0), ("z", UP)):
                if reached[point, axis]:
                    attributes |= {
                        c: v
                        for c, v in zip(letters[::-1], self._given[point, axis:].tolist())
                        if math.isfinite(v)
                    }
                    is_datum = self._datum[point, axis : axis + len(letters)].any()
                    attributes["fix" if points.fixed[point, axis] else "adj"] += (
                        letters.upper() if is_datum else letters
                    )
            lines.append(_element("point", attributes))
        return lines

    def _clusters(self) -> list[np.ndarray]:
        """Rows that share an orientation, a vector, a point's listing or a covariance."""
        rows, count = self._rows, len(self._rows)
        directions = np.flatnonzero(rows.set >= 0)
        first_of_set = np.zeros(rows.set.max(initial=0) + 1, int)
        first_of_set[rows.set[directions]] = directions
        following = np.flatnonzero(rows.are(*VECTOR[1:], CONTROL[1]))
        first, second = self._covariance.nonzero()
        cluster = components(
            np.r_[first, directions, following],
            np.r_[second, first_of_set[rows.set[directions]], following - 1],
            count,
        )
        return members(cluster, int(cluster.max()) + 1)

    def _cluster(self, clustered: np.ndarray) -> list[str]:
        rows, ids = self._rows.take(clustered), self.network.points.ids
        families = {
            "vectors": VECTOR,
            "coordinates": CONTROL,
            "height-differences": (HEIGHT_DIFFERENCE,),
        }
        tags = {
            next((tag for tag, kinds in families.items() if kind in kinds), "obs")
            for kind, _ in rows.blocks
        }
        sets = np.unique(rows.set[rows.set >= 0])
        if len(tags) > 1 or len(sets) > 1:
            raise NetAdjustError(
                tr(
                    "Gama cannot correlate these kinds or sets of observations, at {points}. "
                    "Remove those covariances.",
                    points=listing(np.unique(ids[rows.station]), 5),
                )
            )
        tag = tags.pop()
        station = f' from="{escape(ids[rows.station[rows.set >= 0][0]])}"' if len(sets) else ""
        sizes = np.where(rows.angular, GON.size * 1e-4, 1e-3)
        order, east = clustered.copy(), np.flatnonzero(rows.are(VECTOR[0], CONTROL[0]))
        order[east], order[east + 1] = clustered[east + 1], clustered[east]
        covariance = self._covariance[order][:, order].tocoo()
        band = int(np.abs(covariance.row - covariance.col).max())
        entries = np.zeros((len(clustered), band + 1))
        upper = covariance.col >= covariance.row
        entries[covariance.row[upper], (covariance.col - covariance.row)[upper]] = (
            covariance.data / sizes[covariance.row] / sizes[covariance.col]
        )[upper]
        as_matrix = bool(band) or tag in ("vectors", "coordinates")
        lines = [
            f"<{tag}{station}>",
            *self._elements(rows, None if as_matrix else np.sqrt(entries[:, 0])),
        ]
        if as_matrix:
            matrix = [
                " ".join(map(repr, row[: len(clustered) - i]))
                for i, row in enumerate(entries.tolist())
            ]
            lines += [f'<cov-mat dim="{len(clustered)}" band="{band}">', *matrix, "</cov-mat>"]
        return [*lines, f"</{tag}>"]

    def _elements(self, rows: Observations, sigmas: np.ndarray | None) -> list[str]:
        ids = self.network.points.ids
        elements: list[tuple[str, dict[str, object]]] = []
        for i, value in enumerate(rows.value.tolist()):
            kind, target = KINDS[rows.kind[i]], ids[rows.target[i]]
            ends = {"from": "" if rows.set[i] >= 0 else ids[rows.station[i]], "to": target}
            if kind in CONTROL:
                if kind is not CONTROL[1]:
                    elements.append(("point", {"id": target}))
                elements[-1][1]["yxz"[kind.axes[0]]] = (
                    float(self._given[rows.target[i], kind.axes[0]]) + value
                )
            elif kind in VECTOR:
                if kind is VECTOR[0]:
                    elements.append(("vec", ends))
                elements[-1][1][("dy", "dx", "dz")[VECTOR.index(kind)]] = value
            else:
                if rows.back[i] >= 0:
                    ends = {"from": ends["from"], "bs": ids[rows.back[i]], "fs": target}
                ends["val"] = value % math.tau / GON.size if kind.angular else value
                ends["stdev"] = "" if sigmas is None else float(sigmas[i])
                if kind.raised:
                    ends |= {
                        "from_dh": float(rows.instrument_height[i]),
                        "to_dh": float(rows.target_height[i]),
                    }
                elements.append((_TAGS.get(kind.name, kind.name), ends))
        return [_element(tag, attributes) for tag, attributes in elements]


def _element(tag: str, attributes: dict[str, object]) -> str:
    texts = {
        name: np.format_float_positional(value, trim="0")
        if isinstance(value, float)
        else escape(str(value))
        for name, value in attributes.items()
    }
    return f"<{tag} " + " ".join(f'{name}="{text}"' for name, text in texts.items() if text) + "/>"
