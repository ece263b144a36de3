"""The settings as the user meets them. The toolbox, the panel and the command all build on this."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum

from ..core.language import tr
from ..core.settings import SECTIONS, Settings

# The options that go together, for the algorithms that take only some.
READING = (
    "angle_unit",
    "length_unit",
    "anticlockwise",
    "x_is_north",
    "order",
    "confidence",
    "ignore_file_settings",
    "merge_points",
)
DISTANCES = ("sigma_distance", "sigma_ppm", "sigma_centring")
CONTROL_SIGMAS = ("sigma_control", "sigma_control_height")
INSTRUMENT = (
    *DISTANCES,
    "sigma_direction",
    "sigma_zenith",
    "sigma_levelling",
    "sigma_target",
    "sigma_vertical",
)
WEIGHING = (*INSTRUMENT, "shared_errors")
PLANNING = ("required_mm", "planned_as", "both_ways", "sigma_vector", "suggestions", "sight_length")
HEADING = ("job_name", "client", "surveyor", "survey_date", "report_sections")
LISTING = ("list_format", "list_style", "list_decimals")
EARTH = ("earth_model", "mean_height", "geoid_height", "gnss_frame")


@dataclass(frozen=True)
class Option:
    """``name`` is a field of ``Settings``, which gives its type and default; else it is a list."""

    name: str
    label: str
    help: str
    choices: tuple[str, ...] = ()
    advanced: bool = True
    usual: str = ""  # what an empty number stands for
    unit: str = ""
    in_files: bool = False  # a survey file can ask for a value, which counts while it is not set

    @property
    def parameter(self) -> str:
        return self.name.upper()

    @property
    def default(self) -> object:
        return getattr(Settings, self.name, "")

    @property
    def when_unset(self) -> str:
        """What counts while an option that is ``in_files`` is not set, for a form to show."""
        usual = self.choices[0].lower() if self.choices else self.usual or f"{self.default:g}"
        return tr("As in the file, else {usual}", usual=usual)

    @property
    def words(self) -> list[str]:
        """The choices as the command and Python spell them."""
        kind = type(self.default)
        return (
            [member.name.lower().replace("_", "-") for member in kind]
            if issubclass(kind, IntEnum)
            else []
        )


def options(*names: str) -> list[Option]:
    """The named options, or all those of an adjustment."""
    usual = [*_reading(), *_instrument(), *_testing(), *_earth(), *_extras(), *_handing_over()]
    return [option for option in (*_planning(), *usual) if option.name in names] if names else usual


def _planning() -> list[Option]:
    return [
        Option(
            "required_mm",
            tr("Required precision (mm)"),
            tr("For each point's semi-major axis and height, at the confidence."),
            advanced=False,
        ),
        Option(
            "planned_as",
            tr("A line with no type is"),
            tr("What would be measured along it."),
            (
                tr("Direction and distance"),
                tr("Distance"),
                tr("Direction"),
                tr("Direction, slope distance and zenith"),
                tr("Levelling"),
                tr("GNSS vector"),
            ),
            advanced=False,
        ),
        Option(
            "both_ways",
            tr("Its angles are measured from both ends"),
            tr("Otherwise only from where the line begins."),
        ),
        Option(
            "sigma_vector",
            tr("Vector sigma"),
            tr("Of each component, for rows with no covariance."),
            usual="0.01 m",
            unit=tr("m or ft"),
        ),
        Option(
            "suggestions",
            tr("Observations to suggest"),
            tr("At most so many, in order of their use."),
            advanced=False,
        ),
        Option(
            "sight_length",
            tr("Longest sight to suggest"),
            tr("Whether it is clear is for you to judge."),
            usual=tr("as planned"),
            unit=tr("m or ft"),
            advanced=False,
        ),
    ]


def _reading() -> list[Option]:
    return [
        Option(
            "angle_unit",
            tr("Angle unit"),
            tr(
                "For angles given as plain numbers. Their sigmas are in arc seconds, or in "
                "milligon with gon. The first choice gives way to what a field book shows."
            ),
            (
                tr("Degrees"),
                tr("Gon"),
                tr("Packed DDD.MMSS"),
                tr("Radians"),
                tr("Decimal degrees, whatever a book suggests"),
            ),
            advanced=False,
        ),
        Option(
            "length_unit",
            tr("Length unit"),
            tr(
                "Of distances, heights and their sigmas. Automatic is the projected CRS's unit, "
                "else the metre."
            ),
            (tr("Automatic"), tr("Metre"), tr("Foot"), tr("US survey foot")),
            advanced=False,
        ),
        Option(
            "datum",
            tr("Datum"),
            tr(
                "A free network ignores errors in the control: it only stays as close to it as it "
                "can."
            ),
            (tr("As the points say"), tr("Free network")),
            advanced=False,
        ),
        Option(
            "anticlockwise",
            tr("Angles run anticlockwise"),
            tr("Applies to directions and angles, not to azimuths."),
        ),
        Option(
            "x_is_north",
            tr("Field x is north"),
            tr("For a table with fields x and y, as in Poland and Japan. Otherwise x is east."),
        ),
        Option(
            "order",
            tr("Order of coordinates"),
            tr("For a file that does not state it."),
            (tr("As is usual for the format"), tr("East, north"), tr("North, east")),
        ),
        Option(
            "ignore_file_settings",
            tr("Ignore the settings in files"),
            tr(
                "Otherwise a survey file's variance, refraction and so on count where you set none."
            ),
        ),
    ]


def _instrument() -> list[Option]:
    return [
        Option(
            "sigma_distance",
            tr("Distance sigma"),
            tr("For rows with no sigma, in the length unit."),
            usual="0.002 m",
            unit=tr("m or ft"),
        ),
        Option(
            "sigma_ppm",
            tr("Distance ppm"),
            tr("Added to the distance sigma, in parts per million."),
        ),
        Option(
            "sigma_direction",
            tr("Direction sigma"),
            tr("Of one pointing, for rows with no sigma, in arc seconds, or in milligon with gon."),
            usual="3″",
            unit=tr("″ or mgon"),
        ),
        Option(
            "sigma_zenith",
            tr("Zenith sigma"),
            tr("For rows with no sigma, in arc seconds, or in milligon with gon."),
            usual="3″",
            unit=tr("″ or mgon"),
        ),
        Option(
            "sigma_centring",
            tr("Centring sigma"),
            tr("Of instrument and target alike, for rows with no sigma, in the length unit."),
            usual=tr("0.001 m; 0.003 m for a pole"),
            unit=tr("m or ft"),
        ),
        Option(
            "sigma_target",
            tr("Target centring sigma"),
            tr("With it, the centring sigma is that of the instrument alone."),
            usual=tr("the centring sigma"),
            unit=tr("m or ft"),
        ),
        Option(
            "sigma_vertical",
            tr("Vertical centring sigma"),
            tr("Of each instrument height and target height, in the length unit."),
            usual="0.002 m",
            unit=tr("m or ft"),
        ),
        Option(
            "rounds",
            tr("Faces and rounds"),
            tr("Whether the results show every pointing, or only the mean of each sight."),
            (tr("Every pointing is an observation"), tr("Mean them first")),
        ),
        Option(
            "shared_errors",
            tr("Errors of tripods, prisms and staves"),
            tr(
                "A tripod is centred once, however often the circle is read. Taking every value "
                "as independent, as version 0.2.0 did, makes the ellipses too small."
            ),
            (tr("Shared by their readings"), tr("Every value is independent")),
        ),
        Option(
            "sigma_levelling",
            tr("Levelling sigma"),
            tr("Of a run of one kilometre, for rows with no sigma, in the length unit."),
            usual="0.002 m",
            unit=tr("m or ft"),
        ),
        Option(
            "sigma_control",
            tr("Control sigma"),
            tr("Control that would be held is weighted with this instead, in the length unit."),
            usual=tr("held"),
            unit=tr("m or ft"),
        ),
        Option(
            "sigma_control_height",
            tr("Control height sigma"),
            tr("The same for heights."),
            usual=tr("the control sigma"),
            unit=tr("m or ft"),
        ),
    ]


def _testing() -> list[Option]:
    return [
        Option(
            "blunders",
            tr("Blunders"),
            tr("What is done with observations that do not fit."),
            (tr("Flag only"), tr("Reject one at a time"), tr("Robust reweighting")),
            advanced=False,
        ),
        Option(
            "robust_function",
            tr("Robust function"),
            tr("For robust reweighting."),
            (tr("Danish"), tr("Huber"), tr("L1")),
        ),
        Option(
            "variance",
            tr("Precision from"),
            tr(
                "A posteriori scales the precision by how well the observations fit; a priori "
                "trusts the sigmas."
            ),
            (tr("A posteriori variance"), tr("A priori variance")),
            in_files=True,
        ),
        Option(
            "reweight_groups",
            tr("Fit the sigmas of each group"),
            tr("Iterates the variance components until each group agrees with its residuals."),
        ),
        Option(
            "confidence",
            tr("Confidence"),
            tr("In per cent, for the tests and the drawn ellipses."),
            unit="%",
            in_files=True,
        ),
        Option(
            "ellipse_scale",
            tr("Ellipse exaggeration"),
            tr("0 picks a round factor that suits the network."),
        ),
        Option(
            "tolerance_mm",
            tr("Relative tolerance (mm)"),
            tr("For the relative ellipses. ALTA/NSPS uses 20 mm + 50 ppm at 95 %."),
        ),
        Option(
            "tolerance_ppm",
            tr("Relative tolerance (ppm)"),
            tr("Added to the tolerance, in parts per million of the pair's distance."),
        ),
    ]


def _earth() -> list[Option]:
    return [
        Option(
            "earth_model",
            tr("Earth model"),
            tr(
                "Automatic is the ellipsoid where the points have an earth-bound CRS, else the "
                "plane."
            ),
            (tr("Automatic"), tr("Plane"), tr("Local, with curvature"), tr("Ellipsoid")),
            in_files=True,
        ),
        Option(
            "mean_height",
            tr("Mean height"),
            tr("The height of points that have none, in the length unit."),
            usual=tr("from the points"),
            unit=tr("m or ft"),
            in_files=True,
        ),
        Option(
            "geoid_height",
            tr("Geoid height"),
            tr(
                "Ellipsoidal height minus height, in the length unit. It is added to a geoid "
                "raster."
            ),
            unit=tr("m or ft"),
            in_files=True,
        ),
        Option(
            "gnss_frame",
            tr("Frame of the GNSS data"),
            tr(
                "For vectors, positions and receivers' files that name none: ETRS89, or "
                "ITRF2020@2025.4 with its epoch. Empty is the frame of the CRS."
            ),
        ),
        Option(
            "deflections_from_geoid",
            tr("Plumb lines follow the geoid raster"),
            tr("Its slope gives the deflections of the vertical, where the points have none."),
        ),
        Option(
            "refraction",
            tr("Refraction coefficient"),
            tr("For zenith angles in the local and the ellipsoidal model."),
            in_files=True,
        ),
    ]


def _extras() -> list[Option]:
    return [
        Option(
            "estimate_scale",
            tr("Estimate a distance scale"),
            tr("One more unknown, common to all distances."),
        ),
        Option(
            "estimate_constant",
            tr("Estimate an additive constant"),
            tr("One more unknown, such as a prism constant."),
        ),
        Option(
            "estimate_rotation",
            tr("Estimate a rotation of the azimuths"),
            tr("One more unknown, for bearings from another north."),
        ),
        Option(
            "estimate_refraction",
            tr("Estimate the refraction"),
            tr("Needs zenith angles, best measured both ways."),
        ),
        Option(
            "estimate_by_group",
            tr("Estimate them for each group"),
            tr("The scale, the constant and the refraction are then one for each “group”."),
        ),
        Option(
            "estimate_vector_frame",
            tr("Estimate the vectors' scale and rotations"),
            tr("For vectors in another frame than the points."),
        ),
        Option(
            "merge_points",
            tr("Names that are one point"),
            tr("As in A_CHK=A,7b=7. The point keeps the second name of each pair."),
        ),
        Option(
            "exclude_rows",
            tr("Rows to leave out"),
            tr("Numbers as in the result's field “row”, separated by commas."),
        ),
        Option(
            "release_points",
            tr("Control points to release"),
            tr("Their names, separated by commas."),
        ),
    ]


def _handing_over() -> list[Option]:
    as_given = tr("For the head of the report, as you write it.")
    return [
        Option("job_name", tr("Job"), as_given),
        Option("client", tr("Client"), as_given),
        Option("surveyor", tr("Surveyor"), as_given),
        Option("survey_date", tr("Date of the survey"), as_given),
        Option(
            "report_sections",
            tr("Sections of the report"),
            tr("All, unless some are named: {sections}.", sections=", ".join(SECTIONS)),
        ),
        Option(
            "list_format",
            tr("Coordinate list"),
            tr("PNEZD is point, north, east, height and description, with no header."),
            (tr("With a header"), "PNEZD", "PENZD", "LandXML"),
        ),
        Option(
            "list_style",
            tr("Separator and decimal mark"),
            tr("Automatic suits your spreadsheet in a list with a header, and CAD in the others."),
            (tr("Automatic"), "1.5,2.5", "1,5;2,5", tr("Tab, with a point")),
        ),
        Option("list_decimals", tr("Decimals in the list"), tr("Degrees get five more.")),
    ]
