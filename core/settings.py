"""The choices of an adjustment. Users' models store the numbers, so members are only appended."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum

from .errors import NetAdjustError
from .language import tr


class AngleUnit(IntEnum):
    DEG = 0
    GON = 1
    DMS = 2
    RAD = 3
    DECIMAL_DEG = 4  # for a form, in which DEG is the default and so gives way to a field book


class LengthUnit(IntEnum):
    AUTO = 0
    M = 1
    FT = 2
    US_FT = 3


class Order(IntEnum):
    AUTO = 0
    EN = 1
    NE = 2


class Rounds(IntEnum):
    SINGLE = 0
    MEAN = 1


class SharedErrors(IntEnum):
    """Whether the readings through one tripod, prism or staff have its error in common."""

    SHARED = 0
    INDEPENDENT = 1


class Datum(IntEnum):
    POINTS = 0
    FREE = 1


class Variance(IntEnum):
    APOSTERIORI = 0
    APRIORI = 1


class EarthModel(IntEnum):
    AUTO = 0
    PLANE = 1
    LOCAL = 2
    ELLIPSOID = 3


class Blunders(IntEnum):
    FLAG = 0
    REJECT = 1
    ROBUST = 2


class RobustFunction(IntEnum):
    DANISH = 0
    HUBER = 1
    L1 = 2


class PlannedAs(IntEnum):
    DIRECTION_DISTANCE = 0
    DISTANCE = 1
    DIRECTION = 2
    TOTAL_STATION_3D = 3
    LEVELLING = 4
    VECTOR = 5


class ListFormat(IntEnum):
    HEADER = 0
    PNEZD = 1
    PENZD = 2
    LANDXML = 3


class ListStyle(IntEnum):
    AUTO = 0
    COMMA = 1
    SEMICOLON = 2
    TAB = 3


SECTIONS = ("coordinates", "geodetic", "observations", "lines", "closures", "statistics")

# The least and the greatest value of each number.
LIMITS = {
    "sigma_distance": (0.0, 1e3),
    "sigma_ppm": (0.0, 1e5),
    "sigma_direction": (0.0, 1e5),
    "sigma_zenith": (0.0, 1e5),
    "sigma_centring": (0.0, 1e3),
    "sigma_target": (0.0, 1e3),
    "sigma_vertical": (0.0, 1e3),
    "sigma_levelling": (0.0, 1e3),
    "sigma_control": (0.0, 1e3),
    "sigma_control_height": (0.0, 1e3),
    "confidence": (50.0, 99.9999),
    "tolerance_mm": (0.0, 1e6),
    "tolerance_ppm": (0.0, 1e6),
    "ellipse_scale": (0.0, 1e9),
    "mean_height": (-4e4, 1e5),
    "geoid_height": (-1e3, 1e3),
    "refraction": (-20.0, 20.0),
    "sigma_vector": (1e-6, 1e3),
    "required_mm": (0.0, 1e6),
    "sight_length": (0.0, 1e8),
    "suggestions": (0.0, 100.0),
    "list_decimals": (0.0, 9.0),
}


@dataclass(frozen=True)
class Settings:
    """Lengths and heights are in ``length_unit``; angle sigmas in arc seconds, or mgon with gon.

    An instrument sigma of None stands for that of an ordinary total station or level.
    """

    crs: str = ""
    angle_unit: AngleUnit = AngleUnit.DEG
    length_unit: LengthUnit = LengthUnit.AUTO
    anticlockwise: bool = False
    x_is_north: bool = False
    order: Order = Order.AUTO
    ignore_file_settings: bool = False
    merge_points: str = ""  # names that are one point: A_CHK=A,7b=7
    sigma_distance: float | None = None
    sigma_ppm: float = 2.0
    sigma_direction: float | None = None
    sigma_zenith: float | None = None
    sigma_centring: float | None = None
    sigma_target: float | None = None
    sigma_vertical: float | None = None
    sigma_levelling: float | None = None
    rounds: Rounds = Rounds.SINGLE
    shared_errors: SharedErrors = SharedErrors.SHARED
    sigma_control: float | None = None
    sigma_control_height: float | None = None
    datum: Datum = Datum.POINTS
    variance: Variance = Variance.APOSTERIORI
    blunders: Blunders = Blunders.FLAG
    robust_function: RobustFunction = RobustFunction.DANISH
    reweight_groups: bool = False
    confidence: float = 95.0
    tolerance_mm: float = 20.0
    tolerance_ppm: float = 50.0
    ellipse_scale: float = 0.0
    earth_model: EarthModel = EarthModel.AUTO
    mean_height: float | None = None
    geoid_height: float = 0.0
    gnss_frame: str = ""  # of the vectors and positions that name none, with any epoch after an @
    refraction: float = 0.13
    estimate_scale: bool = False
    estimate_constant: bool = False
    estimate_rotation: bool = False
    estimate_by_group: bool = False
    deflections_from_geoid: bool = False
    estimate_refraction: bool = False
    estimate_vector_frame: bool = False
    job_name: str = ""
    client: str = ""
    surveyor: str = ""
    survey_date: str = ""
    report_sections: str = ""  # some of ``SECTIONS``, with commas; empty for all
    list_format: ListFormat = ListFormat.HEADER
    list_style: ListStyle = ListStyle.AUTO
    list_decimals: float = 3.0
    planned: bool = False  # the observations have no values yet; the rest is for such a plan
    planned_as: PlannedAs = PlannedAs.DIRECTION_DISTANCE
    both_ways: bool = True
    sigma_vector: float | None = None
    required_mm: float = 20.0
    sight_length: float | None = None
    suggestions: float = 5.0

    @property
    def north_first(self) -> bool:
        """Whether, of fields x and y, the first is north."""
        return self.x_is_north or self.order == Order.NE

    @property
    def shares_errors(self) -> bool:
        """Whether the readings through one placement share its error."""
        return self.shared_errors == SharedErrors.SHARED

    @property
    def sections(self) -> list[str]:
        return self.report_sections.replace(",", " ").split() or list(SECTIONS)

    def __post_init__(self) -> None:
        if strangers := [name for name in self.sections if name not in SECTIONS]:
            raise NetAdjustError(
                tr(
                    "The report has no section “{name}”. Choose among: {sections}.",
                    name=strangers[0],
                    sections=", ".join(SECTIONS),
                )
            )
        for name, (least, most) in LIMITS.items():
            value = getattr(self, name)
            if value is not None and not least <= value <= most:
                raise NetAdjustError(
                    tr(
                        "The setting {name} is {value:g}. Give a value from {least:g} to {most:g}.",
                        name=name,
                        value=value,
                        least=least,
                        most=most,
                    )
                )
