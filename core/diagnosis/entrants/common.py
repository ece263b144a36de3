"""An error common to many rows: a constant, a scale, a rotation, or a height."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ...axes import EAST, UP
from ...earth.curved import Ellipsoidal
from ...errors import Remedy
from ...language import tr
from ...network.equations import CONSTANT, ROTATION, SCALE, Parameter
from ...network.kinds import SLOPE_DISTANCE, VECTOR, ZENITH
from ...network.network import Network
from ...network.observations import Observations
from ...network.wording import amount
from ...quality.estimate import Estimate
from ...units import FOOT, US_FOOT, wrapped
from ..account import Claim
from ..cases import Case, Explanation, Patterns, parameter_columns, row_gains
from ..judge import RARER, TIE

LARGEST_CONSTANT = 0.15  # metres; prisms differ by 0.04 at most
LARGEST_SCALE = 2.5e-3  # map grids and heights reach about 1e-3
LARGEST_LIFT = 3.0  # metres
MOST_LIFTED = 4  # rows, whose heights are tried
SAME_SCALE = 0.03  # the share by which a cause's scale may differ from the one that was found
SAME_ZENITH = 4.0  # sigmas, within which a zenith angle repeats another

Placement = tuple[int, float]  # a point, and the height above it


class _Common(NamedTuple):
    """An error, its wording, and what it adds to the usual price."""

    parameter: Parameter
    claim: Callable[[Case], Claim | None]
    surcharge: float = 0.0


def common_errors(view: Estimate) -> Iterator[Explanation]:
    """Those that the coordinates cannot imitate, each with its linear estimate."""
    problem = view.problem
    observations = problem.observations
    network = problem.network
    estimated = [parameter.name.partition(":")[0] for parameter in problem.parameters]
    held = network.points.trusted[:, EAST]
    candidates = [_Common(CONSTANT, _constant), _Common(ROTATION, _rotation)]
    # Else instrument heights alone would give a scale, and take the blame for it.
    if held.sum() > 1 or observations.are(*VECTOR).any():
        candidates.append(_Common(SCALE, _scale))
    entrants = [
        common
        for common in (*candidates, *_lifts(view))
        if common.parameter.name not in estimated
        and (common.parameter.bears_on(observations) & ~view.rejected).sum() > 1
    ]
    if not entrants:
        return
    patterns = Patterns(view, parameter_columns(view, [common.parameter for common in entrants]))
    for number, (parameter, claim, surcharge) in enumerate(entrants):
        if (gain := patterns.gain(number)) is not None:
            yield Explanation(
                frozenset([(parameter.name,)]),
                claim,
                gain,
                surcharge=surcharge,
                parameters=(parameter,),
            )


def _constant(case: Case) -> Claim | None:
    constant = case.parameter(CONSTANT.name)
    if not abs(constant) <= LARGEST_CONSTANT:
        return None
    clause = tr(
        "every distance is about {size} too {way}, as from a wrong prism constant",
        size=amount(abs(constant), case.problem.network.length_unit),
        way=tr("long") if constant > 0 else tr("short"),
    )
    advice = tr(
        "Check the prism constant and correct the distances, or estimate an additive constant."
    )
    remedy = Remedy(tr("Estimate the constant"), settings=(("estimate_constant", True),))
    return Claim("constant", clause, advice, remedy=remedy)


def _rotation(case: Case) -> Claim:
    network = case.problem.network
    turn = float(wrapped(np.array(case.parameter(ROTATION.name))))
    unit = network.unit_of(int(np.argmax(ROTATION.bears_on(network.observations))))
    clause = tr(
        "all azimuths are turned by about {size} {way}, as from another north",
        size=amount(abs(turn), unit),
        way=tr("clockwise") if turn > 0 else tr("anticlockwise"),
    )
    advice = tr(
        "Check whether they are from grid, true or magnetic north, or estimate their rotation."
    )
    remedy = Remedy(tr("Estimate the rotation"), settings=(("estimate_rotation", True),))
    return Claim("rotation", clause, advice, remedy=remedy)


def _scale(case: Case) -> Claim | None:
    """Words a scale; None if it is too large for anything but a cause that is named."""
    scale = case.parameter(SCALE.name)
    cause = _cause_of_scale(case, scale)
    is_possible = abs(scale) <= LARGEST_SCALE or (cause and case.problem.earth.curvature > 0)
    if not is_possible:
        return None
    clause = tr(
        "the distances are all about {ppm:.1f} ppm {way} than the control and the other "
        "observations ask",
        ppm=abs(scale) * 1e6,
        way=tr("longer") if scale > 0 else tr("shorter"),
    )
    advice = cause or _usual_suspects(case.problem.network, scale)
    remedy = Remedy(tr("Estimate the scale"), settings=(("estimate_scale", True),))
    return Claim("scale", clause, advice, remedy=remedy)


def _cause_of_scale(case: Case, scale: float) -> str:
    """The advice of the cause that gives the nearest scale; empty if none comes near."""
    problem = case.problem
    distances = SCALE.bears_on(problem.observations)
    precisions = (problem.observations.value / problem.sigmas(case.state))[distances]
    sigma_of_scale = (precisions**2).sum() ** -0.5
    gaps = [(abs(scale - size), words) for size, words in _scale_causes(case, distances, scale)]
    gap, words = min(gaps, default=(np.inf, ""))
    return words if gap < max(6 * sigma_of_scale, SAME_SCALE * abs(scale)) else ""


def _usual_suspects(network: Network, scale: float) -> str:
    looks_projected = network.crs is None and (np.abs(network.points.given[:, :UP]) > 1e5).any()
    if looks_projected and abs(scale) > 2e-5:
        return tr("The coordinates look like those of a map projection: give the points their CRS.")
    return tr(
        "Check the heights, the instrument's ppm setting and the control, or estimate a distance "
        "scale."
    )


def _scale_causes(case: Case, distances: np.ndarray, scale: float) -> Iterator[tuple[float, str]]:
    """The scale that each known mistake would give these distances, with its advice."""
    network = case.problem.network
    earth = case.problem.earth
    if network.length_unit in (FOOT, US_FOOT):
        other = FOOT if network.length_unit == US_FOOT else US_FOOT
        words = tr(
            "That fits distances in the other foot, {unit}: set the length unit.", unit=other.name
        )
        yield network.length_unit.size / other.size - 1, words
    if isinstance(earth, Ellipsoidal):
        yield from _reductions(case, earth, distances, scale)
    elif network.crs is not None and network.crs.projected:
        words = tr(
            "Ground distances do not fit a map grid taken as a plane: choose the automatic earth "
            "model."
        )
        yield scale, words


def _reductions(
    case: Case, earth: Ellipsoidal, distances: np.ndarray, scale: float
) -> Iterator[tuple[float, str]]:
    """As ``_scale_causes``, for a reduction that is made twice, or from a wrong height."""
    network = case.problem.network
    stations = case.problem.observations.station[distances]
    positions = case.state.positions
    if earth.projection.crs.projected:
        on_grid = earth.projection.crs.to_metres @ earth.map_scale(positions)[stations]
        combined_factor = float(np.sqrt(np.abs(np.linalg.det(on_grid))).mean())
        words = tr(
            "That fits distances already reduced to the grid: give ground distances, or choose "
            "the plane earth model."
        )
        yield combined_factor - 1, words
    mean_height = float(earth.geodetic(positions)[stations, UP].mean())
    words = tr(
        "That fits distances already reduced to sea level: give ground distances, or set the "
        "mean height to 0."
    )
    yield 1 / (1 + mean_height * earth.curvature) - 1, words
    fitting_height = earth.mean_height + scale / earth.curvature
    has_heights = np.isfinite(network.points.given[:, UP]).any()
    if not has_heights and network.settings.mean_height is None and 0 < fitting_height < 5000:
        words = tr(
            "That fits a survey at a height of about {height:.0f} {unit}: set the mean height.",
            height=round(fitting_height / network.length_unit.size, -1),
            unit=network.length_unit.name,
        )
        # Some height explains any such scale, so this only just fits, and yields to a closer cause.
        yield scale * (1 + SAME_SCALE - 0.001), words


def _lifts(view: Estimate) -> Iterator[_Common]:
    """The instrument heights and the target heights where the residuals are worst."""
    observations = view.problem.observations
    ids = view.problem.network.points.ids
    raised = observations.are(SLOPE_DISTANCE, ZENITH)
    gains = np.where(raised, row_gains(view), -1)
    worst = np.argsort(-gains, kind="stable")[: min(raised.sum(), MOST_LIFTED)]
    found = {}
    for row in worst.tolist():
        station, target = observations.station[row], observations.target[row]
        instrument = station, observations.instrument_height[row]
        name = f"lift {ids[station]} {instrument[1]}"
        found[name] = _lift(name, row, instrument, None)
        at_other_heights = _repeats_at_other_heights(view, row)
        for sight in (row, *at_other_heights):
            prism = target, observations.target_height[sight]
            of_prism = f"{name} {ids[target]} {prism[1]}"
            is_repeated = bool(at_other_heights)
            found[of_prism] = _lift(of_prism, sight, instrument, prism, is_repeated=is_repeated)
    yield from found.values()


def _lift(
    name: str,
    row: int,
    instrument: Placement,
    prism: Placement | None,
    *,
    is_repeated: bool = False,
) -> _Common:
    """A wrong height of a prism, or else of the instrument. ``row`` is one that it bears on.

    Where the very same sight ``is_repeated`` under another target height, that is no coincidence.
    """
    among = partial(_sights, instrument, prism)
    parameter = Parameter(name, (SLOPE_DISTANCE, ZENITH), None, among=among)
    claim = partial(_height, parameter, row, whole_set_up=prism is None, is_repeated=is_repeated)
    return _Common(parameter, claim, -TIE - RARER if is_repeated else RARER / 2)


def _repeats_at_other_heights(view: Estimate, row: int) -> list[int]:
    """The zenith angles that repeat a row's sight, though their target heights ask for another."""
    observations = view.problem.observations
    sigmas = view.problem.sigmas(view.state)
    is_alike = observations.are(ZENITH) & (observations.setup == observations.setup[row])
    zeniths = np.flatnonzero(is_alike & (observations.target == observations.target[row]))
    is_at_this_height = observations.target_height[zeniths] == observations.target_height[row]
    if not is_at_this_height.any():
        return []
    this, others = zeniths[is_at_this_height][0], zeniths[~is_at_this_height]
    in_face_one = np.abs(wrapped(observations.value))
    gaps = np.abs(in_face_one[others] - in_face_one[this])
    noise = SAME_ZENITH * np.hypot(sigmas[others], sigmas[this])
    flat = view.problem.earth.flat(view.state.positions)
    length = np.linalg.norm(flat[observations.target[row]] - flat[observations.station[row]])
    lifts = np.abs(observations.target_height[others] - observations.target_height[this])
    return others[(gaps < noise) & (lifts > noise * length)][:2].tolist()


def _sights(instrument: Placement, prism: Placement | None, rows: Observations) -> np.ndarray:
    """Those from one placement of the instrument: to one of a prism, or else to any."""
    is_from_here = (rows.station == instrument[0]) & (rows.instrument_height == instrument[1])
    if prism is None:
        return is_from_here
    return is_from_here & (rows.target == prism[0]) & (rows.target_height == prism[1])


def _height(
    parameter: Parameter, row: int, case: Case, *, whole_set_up: bool, is_repeated: bool
) -> Claim | None:
    """Words a wrong height.

    None if it is too large; or if it changes only one row, or one target of a set-up, since other
    explanations say that.
    """
    problem = case.problem
    lift = case.parameter(parameter.name)
    observations = problem.observations
    network = problem.network
    errors = case.errors_from([parameter])
    changed = set(network.observations.target[list(errors)]) if whole_set_up else errors
    if abs(lift) > LARGEST_LIFT or len(changed) < (1 if is_repeated else 2):
        return None
    station, target = network.points.ids[[observations.station[row], observations.target[row]]]
    unit = network.length_unit
    if whole_set_up:
        written = observations.instrument_height[row]
        clause = tr(
            "at {station} the instrument height should be about {right}, not {written}",
            station=station,
            right=amount(written - lift, unit),
            written=amount(written, unit),
        )
    else:
        written = observations.target_height[row]
        clause = tr(
            "the target height on {target} from {station} should be about {right}, not {written}",
            target=target,
            station=station,
            right=amount(written + lift, unit),
            written=amount(written, unit),
        )
    advice = tr("Check it against the field notes, correct it, and adjust again.")
    return Claim("height", clause, advice, errors)
