"""The sigmas that rows without their own were given, and the errors that they share, in words."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from ..arrays import numbered
from ..language import listing, tr
from ..network.instruments import COLLIMATION, REFRACTION, STAFF_SEAT, Instrument
from ..network.kinds import DISTANCE, HEIGHT_DIFFERENCE, SLOPE_DISTANCE, ZENITH, Gauge, gauged_by
from ..network.network import Network
from ..network.observations import Method, Observations, Support
from ..network.sources_of_error import WITH_HEIGHTS
from ..network.wording import amount
from ..settings import AngleUnit
from ..units import DEGREE, GON, Unit

Wording = Callable[[Network, Instrument, Observations], Iterator[str]]


def default_sigmas(network: Network) -> str:
    """Of measuring, with the number of rows that took each."""
    lacking = np.isnan(network.observations.sigma)
    return _by_instrument(network, lacking, _of_measuring) or tr(
        "not needed: every row has its own"
    )


def shared_errors(network: Network) -> str:
    """Empty where all values are independent."""
    return _by_instrument(network, network.observations.shares_placements, _of_placements)


def _by_instrument(network: Network, rows: np.ndarray, words: Wording) -> str:
    observations = network.observations
    sentences = []
    for instrument, mask in network.instruments.each_with_its_rows(
        observations, rows & observations.used
    ):
        if text := "; ".join(words(network, instrument, observations.among(mask))):
            sentences.append(f"“{instrument.name}” – {text}" if instrument.name else text)
    return ". ".join(sentences)


def _angle_unit(network: Network) -> Unit:
    return GON if network.settings.angle_unit == AngleUnit.GON else DEGREE


def _of_measuring(network: Network, instrument: Instrument, rows: Observations) -> Iterator[str]:
    length = network.length_unit
    angle = _angle_unit(network)
    uses = [
        (
            rows.are(*gauged_by(Gauge.DISTANCE)),
            tr("distances"),
            f"{amount(instrument.distance, length)} + {instrument.ppm:g} ppm",
        ),
        (
            rows.angular & ~rows.are(ZENITH),
            tr("directions, angles and azimuths"),
            tr("{sigma} a pointing", sigma=amount(instrument.direction, angle)),
        ),
        (rows.are(ZENITH), tr("zenith angles"), amount(instrument.zenith, angle)),
        (
            rows.are(HEIGHT_DIFFERENCE),
            tr("height differences"),
            tr("{sigma} for 1 km", sigma=amount(instrument.levelling, length)),
        ),
    ]
    taken = [f"{int(some.sum())} {what}: {sigma}" for some, what, sigma in uses if some.any()]
    yield from taken
    if taken and not rows.shares_placements.any():
        in_each_value = {
            tr("centring"): instrument.centring,
            tr("target"): instrument.target,
            tr("heights"): instrument.vertical,
        }
        for what, sigma in in_each_value.items():
            if sigma:
                yield f"{what}: {amount(sigma, length)}"


def _of_placements(network: Network, instrument: Instrument, rows: Observations) -> Iterator[str]:
    length = network.length_unit
    is_levelled = rows.method == Method.LEVEL
    if not is_levelled.all():
        yield from _of_total_station(network, instrument, rows.among(~is_levelled))
    if is_levelled.any():
        yield tr("each backsight of a level, for all the sights of its set-up")
        seat = amount(STAFF_SEAT * instrument.levelling, length)
        yield tr("each staff on its mark: {sigma}", sigma=seat)
    if rows.imbalance[is_levelled].any():
        yield tr("a level's collimation: {sigma}", sigma=amount(COLLIMATION, _angle_unit(network)))


def _of_total_station(
    network: Network, instrument: Instrument, rows: Observations
) -> Iterator[str]:
    length = network.length_unit
    yield tr("the instrument's centring: {sigma}", sigma=amount(instrument.centring, length))
    supports = rows.supports[:, 0]
    sigmas = instrument.centring_sigmas(rows)[:, 1]
    for support, what in ((Support.TRIPOD, tr("tripod")), (Support.POLE, tr("pole"))):
        if (on_it := supports == support).any():
            yield tr(
                "a prism on a {support} ({count} placed): {sigma}",
                support=what,
                count=numbered(rows.stand[on_it], rows.target[on_it]).max() + 1,
                sigma=amount(sigmas[on_it].max(), length),
            )
    if len(forced := np.unique(rows.target[supports == Support.FORCED])):
        yield tr("forced centring on {points}", points=listing(network.points.ids[forced], 6))
    if rows.are(*WITH_HEIGHTS).any():
        yield tr("a taped height: {sigma}", sigma=amount(instrument.vertical, length))
    if rows.are(ZENITH, HEIGHT_DIFFERENCE).any():
        yield tr("a set-up's refraction: ± {sigma:g}", sigma=REFRACTION)
    if rows.in_one_face.any():
        index_error = amount(instrument.zenith, _angle_unit(network))
        yield tr("the index error, for sights in one face: {sigma}", sigma=index_error)
    if rows.are(DISTANCE, SLOPE_DISTANCE).any():
        yield tr("a set-up's scale: {ppm:g} ppm", ppm=instrument.ppm)
