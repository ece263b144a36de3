"""The report's figures, as SVG."""

from __future__ import annotations

import math
from html import escape

import numpy as np
from scipy import special

from ..adjustment.adjustment import Adjustment
from ..arrays import line_keys
from ..language import tr
from ..network.wording import amount
from ..quality.ellipses import Ellipses, round_down
from ..quality.residuals import Status
from ..units import Unit
from . import palette

WIDTH, TALLEST, MARGIN = 860, 470, 45
MOST_LINES, MOST_ELLIPSES, MOST_LABELS = 6000, 1500, 120
HISTOGRAM_REACH, HISTOGRAM_BINS = 5.0, 20


def _text(x: float, y: float, text: str, more: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" {more}>{escape(text)}</text>'


def _svg(width: float, height: float, parts: list[str]) -> str:
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" role="img" viewBox="0 0 {width} {height:.0f}" '
        f'width="{width}" font-size="12" font-family="sans-serif" '
        f'fill="{palette.INK}">{"".join(parts)}</svg>'
    )


class Plot:
    """A map of points, given as east and north in metres (NaN for those without a place)."""

    def __init__(self, places: np.ndarray, room: float, unit: Unit) -> None:
        self.unit = unit
        low, high = np.nanmin(places, axis=0) - room, np.nanmax(places, axis=0) + room
        span = np.maximum(high - low, 1e-3)
        self.zoom = float(min((WIDTH - 2 * MARGIN) / span[0], (TALLEST - MARGIN) / span[1]))
        self.height = span[1] * self.zoom + MARGIN
        self.pixels = (places - (low + high) / 2) * [self.zoom, -self.zoom] + [
            WIDTH / 2,
            self.height / 2,
        ]
        self._parts: list[str] = []
        self._legend: list[tuple[str, str]] = []

    def lines(
        self, first: np.ndarray, second: np.ndarray, stroke: palette.Stroke, label: str
    ) -> None:
        ends = np.c_[self.pixels[first], self.pixels[second]]
        ends = ends[np.isfinite(ends).all(axis=1)][:MOST_LINES]
        if len(ends):
            style = (
                f'stroke="{stroke.colour}" stroke-width="{stroke.width * 3:.1f}"'
                + ' stroke-dasharray="5 4"' * stroke.dashed
            )
            path = "".join("M{:.1f} {:.1f}L{:.1f} {:.1f}".format(*line) for line in ends.tolist())
            self._parts.append(f'<path d="{path}" {style}/>')
            self._legend.append((f'<path d="M-9 0H9" {style}/>', label))

    def arrows(self, rows: np.ndarray, shifts: np.ndarray, colour: str, label: str) -> None:
        """``shifts`` are in metres, already exaggerated."""
        if len(rows):
            self._legend.append(
                (f'<path d="M-9 0H9" stroke="{colour}" stroke-width="1.6"/>', label)
            )
        for (x, y), (east, north) in zip(
            self.pixels[rows].tolist(), (shifts[:, :2] * self.zoom).tolist()
        ):
            length = math.hypot(east, north)
            if math.isfinite(x + length) and length > 0:
                turn = (
                    f"translate({x:.1f} {y:.1f}) "
                    f"rotate({-math.degrees(math.atan2(north, east)):.1f})"
                )
                self._parts.append(
                    f'<path transform="{turn}" d="M0 0H{length:.1f}m-6 -3l6 3l-6 3" fill="none" '
                    f'stroke="{colour}" stroke-width="1.6"/>'
                )

    def ellipses(self, ellipses: Ellipses, scale: float) -> None:
        rows = np.flatnonzero((ellipses.major > 0) & np.isfinite(self.pixels[:, 0]))
        style = f'fill="{palette.GREEN}" fill-opacity=".18" stroke="{palette.GREEN}"'
        shapes = [
            f'<ellipse transform="translate({x:.1f} {y:.1f}) rotate({math.degrees(azimuth):.1f})" '
            f'rx="{max(minor * scale * self.zoom, 0.3):.1f}" '
            f'ry="{major * scale * self.zoom:.1f}"/>'
            for x, y, major, minor, azimuth in np.c_[self.pixels, np.transpose(ellipses)][
                rows[:MOST_ELLIPSES]
            ].tolist()
        ]
        self._parts.append(f"<g {style}>{''.join(shapes)}</g>")

    def points(self, rows: np.ndarray, ids: np.ndarray, label: str, *, control: bool) -> None:
        rows = rows[np.isfinite(self.pixels[rows, 0])][:MOST_ELLIPSES]
        size = 1 if len(self.pixels) <= MOST_LABELS else 0.5
        marker = (
            f'd="M0 -7L6 4H-6Z" fill="{palette.INK}"'
            if control
            else f'd="M-3 0a3 3 0 1 0 6 0a3 3 0 1 0 -6 0" fill="#fff" stroke="{palette.INK}"'
        )
        for (x, y), name in zip(self.pixels[rows].tolist(), ids[rows]):
            self._parts.append(
                f'<path transform="translate({x:.1f} {y:.1f}) scale({size})" {marker}/>'
            )
            if size == 1:
                for halo in ('stroke="#fff" stroke-width="3" aria-hidden="true"', ""):
                    self._parts.append(_text(x + 7, y - 6, name, halo))
        if len(rows):
            self._legend.append((f"<path {marker}/>", label))

    def svg(self, scale: float) -> str:
        """With a legend, and a scale bar that also measures figures exaggerated by ``scale``."""
        x, y = 15.0, self.height + 12
        parts = [
            *self._parts,
            f'<rect y="{self.height:.0f}" width="{WIDTH}" height="50" fill="#fff"/>',
        ]
        for symbol, label in self._legend:
            parts += [
                f'<g transform="translate({x:.0f} {y:.0f})">{symbol}</g>',
                _text(x + 14, y + 4, label),
            ]
            x += 42 + 6 * len(label)
        bar = round_down(140 / self.zoom / self.unit.size)
        length = bar * self.unit.size * self.zoom
        words = f"{bar:g} {self.unit.name}"
        if scale:
            words = tr(
                "{ground} on the ground, {error} in the ellipses",
                ground=words,
                error=amount(bar * self.unit.size / scale, self.unit),
            )
        parts.append(
            f'<path d="M6 {y + 20:.0f}v5h{length:.1f}v-5" fill="none" stroke="{palette.INK}"/>'
        )
        parts += [_text(length + 14, y + 27, words), _text(WIDTH - 34, 58, tr("N"))]
        parts.append(f'<path d="M{WIDTH - 30} 10l8 32l-8 -8l-8 8Z"/>')
        return _svg(WIDTH, y + 36, parts)


def network_plot(adjustment: Adjustment) -> str | None:
    network, observations = adjustment.network, adjustment.network.observations
    places = adjustment.solution.problem.places(adjustment.solution.minimum.state)
    places[adjustment.solution.left_out[:, 0] | ~observations.reached(len(places)).any(axis=1)] = (
        np.nan
    )
    if np.isfinite(places[:, 0]).sum() < 2:
        return None
    plot = Plot(places, adjustment.solution.room, network.length_unit)
    rows, station, end = observations.legs()
    keys = line_keys(station, end, len(places))
    crowded = len(places) > MOST_ELLIPSES
    for name, stroke in palette.STATUS_STROKES.items():
        status = Status[name.upper()]
        if not crowded or status in (Status.SUSPECT, Status.REJECTED):
            lines = np.unique(keys[(adjustment.tests.status[rows] == status) & (station != end)])
            plot.lines(
                lines // len(places), lines % len(places), stroke, palette.status_labels()[name]
            )
    control = np.isin(adjustment.solution.roles, ["fixed", "partly fixed", "weighted", "datum"])
    if not crowded:
        plot.ellipses(
            adjustment.precision.ellipses,
            adjustment.precision.ellipse_scale * adjustment.tests.fit.expansion(),
        )
    spread = np.random.default_rng(0).permutation(
        len(places)
    )  # an even sample, where not all are drawn
    plot.points(spread[~control[spread]], network.points.ids, tr("new point"), control=False)
    plot.points(spread[control[spread]], network.points.ids, tr("control"), control=True)
    return plot.svg(
        0
        if crowded or not (adjustment.precision.ellipses.major > 0).any()
        else adjustment.precision.ellipse_scale
    )


def histogram(adjustment: Adjustment) -> str | None:
    """Standardised residuals against the normal curve; the outer bars take what lies beyond."""
    rows = adjustment.solution.problem.rows
    signs = np.sign(adjustment.solution.minimum.residuals) * adjustment.network.senses[rows]
    signed = adjustment.tests.statistic[rows] * signs
    signed = signed[np.isfinite(signed) & (adjustment.tests.status[rows] != Status.REJECTED)]
    if not len(signed):
        return None
    edges = np.linspace(-HISTOGRAM_REACH, HISTOGRAM_REACH, HISTOGRAM_BINS + 1)
    counts, _ = np.histogram(signed.clip(edges[0], edges[-1]), edges)
    grid = np.linspace(edges[0], edges[-1], 101)
    half = (edges[1] - edges[0]) / 2
    expected = len(signed) * (special.ndtr(grid + half) - special.ndtr(grid - half))
    width, floor = 520, 185
    rise = (floor - 20) / max(counts.max(), expected.max())

    def across(value: float) -> float:
        return width / 2 + value * (width - 30) / (2 * HISTOGRAM_REACH)

    parts = [f'<rect width="{width}" height="{floor + 40}" fill="#fff"/>']
    for left, count in zip(edges.tolist(), counts.tolist()):
        if count:
            colour = (
                palette.VERMILION
                if max(abs(left), abs(left + 2 * half))
                > min(adjustment.tests.critical + half, HISTOGRAM_REACH - half)
                else palette.SKY
            )
            tall = max(count * rise, 2)
            parts.append(
                f'<rect x="{across(left) + 1:.1f}" y="{floor - tall:.1f}" '
                f'width="{across(2 * half) - across(0) - 2:.1f}" height="{tall:.1f}" '
                f'fill="{colour}"/>'
            )
            parts.append(
                _text(
                    across(left + half),
                    floor - tall - 3,
                    str(count),
                    'text-anchor="middle" font-size="9"',
                )
            )
    curve = " ".join(f"{across(x):.1f},{floor - y * rise:.1f}" for x, y in zip(grid, expected))
    parts.append(
        f'<polyline points="{curve}" fill="none" stroke="{palette.INK}" stroke-width="1.3"/>'
    )
    parts += [
        _text(across(tick), floor + 15, str(tick), 'text-anchor="middle" font-size="11"')
        for tick in range(-5, 6)
    ]
    parts.append(
        _text(
            width / 2,
            floor + 33,
            tr("standardised residual"),
            'text-anchor="middle" font-size="11"',
        )
    )
    return _svg(width, floor + 40, parts)
