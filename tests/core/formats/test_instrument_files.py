"""Files from instruments: written from a known survey, and real ones against their own results."""

import math
import random
import re

import numpy as np
import pyproj
import pytest

from netadjust.core.adjustment.pipeline import adjust
from netadjust.core.errors import NetAdjustError
from netadjust.core.report.verdict import verdict_of
from netadjust.core.settings import EarthModel
from netadjust.core.units import packed
from tests.damage import mutated
from tests.simulate import Survey, by_id, file_network

pytestmark = pytest.mark.slow

TRUTH = {"1": (100, 200, 10), "2": (180, 260, 12), "3": (60, 290, 17)}
HI, HT = 1.5, 1.8


def sights():
    """From 1 to the backsight 2 and to 3, in both faces."""
    survey = Survey(TRUTH)
    for face, target in ((1, "2"), (1, "3"), (2, "3"), (2, "2")):
        hz = (survey.azimuth("1", target) - survey.azimuth("1", "2")) % 360
        v, sd = (
            survey.exact(kind, "1", target, lifts=(HI, HT)) for kind in ("zenith", "slope_distance")
        )
        yield (
            (face, target, hz, v, sd)
            if face == 1
            else (face, target, (hz + 180) % 360, 360 - v, sd)
        )


def dms(degrees):
    return f"{float(packed(np.array(degrees))):.6f}"


def rw5():
    yield "JB,NMjob\nMO,AD0,UN1,SF1.0,EC0,EO0.0,AU0\nSP,PN1,N 200,E 100,EL10,--a\nSP,PN2,N 260,E 180,EL12"
    yield f"OC,OP1,N 200,E 100,EL10\nLS,HI{HI},HR{HT}\nBK,OP1,BP2,BS53.0748,BC0.0000"
    for face, target, hz, v, sd in sights():
        yield f"{'FB'[target == '2']}{'DR'[face - 1]},OP1,FP{target},AR{dms(hz)},ZE{dms(v)},SD{sd:.4f},--peg"


def sdr(width=16):
    def line(kind, names, *numbers):
        return (
            kind
            + "".join(name.rjust(16 if width == 16 else 4) for name in names)
            + "".join(f"{n:<{width}.5f}" for n in numbers)
        )

    yield f"\x02\n00NMSDR{'33' if width == 16 else '20'} V04-04.02     00-000-00 00:00 211111"
    yield from (line("08KI", name, TRUTH[name][1], TRUTH[name][0], TRUTH[name][2]) for name in "12")
    yield line("02TP", "1", 200, 100, 10, HI)
    yield line("03NM", "", HT)
    yield from (
        line(f"09F{face}", "1" + target, sd, v / 0.9, hz / 0.9)
        for face, target, hz, v, sd in sights()
    )
    yield "\x0312345"


def sdr2x():
    return sdr(10)


def nikon():
    yield "CO,Nikon RAW data format V2.00\nCO,Dist Units: Metres\nCO,Angle Units: DDDMMSS\nCO,Zero VA: Horizon"
    yield f"CO,Coord Order: ENZ\nMP,1,,100,200,10,\nUP,2,,180,260,12,\nST,1,,2,,{HI},53.0748,0.0000"
    yield f"*SS,3,{HT},9.0,1.0,1.0,12:00:00,wrong"
    for face, target, hz, v, sd in sights():
        yield f"F{face},{target},{HT},{sd:.4f},{dms(hz)},{dms((90 - v) % 360)},12:00:00"


def m5_line(label, *values):
    return "|".join(
        [
            "For M5",
            "Adr 00001",
            label.ljust(31),
            *(f"{value:22}" for value in (*values, "", "", "")[:3]),
            " ",
        ]
    )


def m5():
    yield m5_line("TI  KN STAT")
    yield m5_line(f"PI1{'A':>12}{'2':>16}", "Y 180 m", "X 260 m", "Z 12 m")
    yield m5_line(f"PI1{'S':>12}{'1':>16}", "Y 100 m", "X 200 m", "Z 10 m")
    yield m5_line("TI  POLAR", f"th {HT} m", f"ih {HI} m")
    for _, target, hz, v, sd in sights():
        yield m5_line(
            f"PI1{target:>28}",
            f"SD {sd:.4f} m",
            f"Hz {(hz + 53.130102) % 360 / 0.9:.5f} gon",
            f"V1 {v / 0.9:.5f} gon",
        )


def jobxml():
    yield "<JOBFile><FieldBook>"
    for name in "12":
        grid = "<East>{}</East><North>{}</North><Elevation>{}</Elevation>".format(*TRUTH[name])
        yield f"<PointRecord><Name>{name}</Name><Method>Coordinates</Method><Grid>{grid}</Grid></PointRecord>"
    yield '<AtmosphereRecord ID="a"><PPM>40</PPM></AtmosphereRecord>'
    yield f'<StationRecord ID="s"><StationName>1</StationName><TheodoliteHeight>{HI}</TheodoliteHeight>'
    yield "<AtmosphereID>a</AtmosphereID></StationRecord>"
    yield f'<TargetRecord ID="t"><PrismConstant>-0.03</PrismConstant><TargetHeight>{HT}</TargetHeight></TargetRecord>'
    for deleted, (_, target, hz, v, sd) in [
        ("true", (1, "3", 1, 80, 5)),
        *(("false", sight) for sight in sights()),
    ]:
        yield f"<PointRecord><Name>{target}</Name><Method>DirectReading</Method><Deleted>{deleted}</Deleted>"
        yield f"<Circle><HorizontalCircle>{hz}</HorizontalCircle><VerticalCircle>{v}</VerticalCircle>"
        yield f"<EDMDistance>{(sd + 0.03) / 1.00004}</EDMDistance></Circle>"
        yield "<StationID>s</StationID><TargetID>t</TargetID></PointRecord>"
    yield "</FieldBook></JOBFile>"


def landxml():
    yield '<LandXML xmlns="x"><Units><Metric linearUnit="meter"/></Units><CgPoints>'
    yield '<CgPoint name="1" pntSurv="control">200 100 10</CgPoint><CgPoint name="2" pntSurv="control">260 180 12</CgPoint>'
    yield f'</CgPoints><Survey><InstrumentSetup id="s" stationName="1" instrumentHeight="{HI}"/><ObservationGroup setupID="s">'
    for _, target, hz, v, sd in sights():
        yield f'<RawObservation targetHeight="{HT}" horizAngle="{math.radians(hz)}" zenithAngle="{math.radians(v)}"'
        yield f' slopeDistance="{sd}"><TargetPoint pntRef="{target}"/></RawObservation>'
    yield "</ObservationGroup></Survey></LandXML>"


STATIONS = [rw5, sdr, sdr2x, nikon, m5, jobxml, landxml]


def text_of(lines, end="\n"):
    return ("\n".join(lines()) + "\n").replace("\n", end)


def places(content, **settings):
    return by_id(
        adjustment := adjust(file_network(content, **settings)), adjustment.solution.coordinates
    )


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("lines", STATIONS)
def test_a_set_up_in_both_faces_comes_through(lines, end):
    adjustment = adjust(file_network(text_of(lines, end), earth_model=EarthModel.PLANE))
    assert len(adjustment.network.observations) == 12
    assert Survey(TRUTH).worst_error(adjustment) < 2e-4
    is_backsight_known = adjustment.network.points.fixed.all(axis=1).sum() == 2
    assert verdict_of(adjustment).outcome == ("passes" if is_backsight_known else "unchecked")


def dini():
    yield m5_line("TO  Start-Line  BFFB")
    yield m5_line("KD1        A", "", "", "Z 50.0 m")
    for name, code, reading in (
        ("A", "Rb", 1.5),
        ("1#####", "Rf", 9),
        ("1", "Rf", 1.0),
        ("1", "Rf", 1.002),
        ("A", "Rb", 1.502),
        ("X", "Rz", 0.701),
    ):
        yield m5_line(f"KD1 {name[0]:>8}{name[1:]}", f"{code} {reading} m", "HD 20 m")
    for name, code, reading in (
        ("B", "Rf", 2.0),
        ("1", "Rb", 1.0),
        ("1", "Rb", 1.0),
        ("B", "Rf", 2.0),
    ):
        yield m5_line(f"KD1 {name:>8}", f"{code} {reading} m", "HD 30 m")


def gsi_level():
    yield "410001+?......4\n110002+0000000A 83..06+00500000"
    for name, word, reading in (
        ("A", 331, 15010),
        ("1", 332, 10010),
        ("X", 333, 7010),
        ("B", 332, 20000),
        ("1", 331, 10000),
    ):
        yield f"110003+{name:0>8} 32...6+{200000 if reading % 100 else 300000:08} {word}.06+{reading:08}"


@pytest.mark.parametrize("lines", [dini, gsi_level])
def test_levels_in_any_order_of_sights(lines):
    found = places(text_of(lines))
    assert [found[name][2] for name in "1XB"] == pytest.approx([50.5, 50.8, 49.5])
    assert file_network(text_of(lines)).observations.length.tolist() == [40, 40, 60]


def geocentric(latitude, height):
    return np.array(pyproj.Transformer.from_crs(4979, 4978).transform(latitude, 9.0, height))


def rw5_gnss():
    vector = geocentric(50.01, 122.0) - geocentric(50, 101.6)
    yield "MO,AD0,UN1\nBP,PNB,LA50.000000,LN9.000000,EL101.6,AG1.5,PA0.1,ATAPC\nLS,HR2.0"
    yield "GPS,PNR,LA50.003600,LN9.000000,EL122.0,--peg\nG1,BPB,PNR,DX{},DY{},DZ{}".format(*vector)
    yield "G2,VX0.0001,VY0.0001,VZ0.0001\nG3,XY0,XZ0,YZ0"
    yield "GPS,PNS,LA50.011200,LN9.000000,EL132.0\n--HSDV:0.014, VSDV:0.020"


def tdef():
    vector = ":".join(map(str, geocentric(50.01, 122.0) - geocentric(50, 101.6)))
    yield "[General]\nGPSVectors=PhaseCenterToPhaseCenter\n[Stations]\nStation=2:?:B:50N:9E:100:?:?:?"
    yield f"[GPS]\nVector=1:?:B:R:{vector}:1e-4:0:0:1e-4:0:1e-4:1.6:2.0:PostProcessed:E"


@pytest.mark.parametrize("lines", [rw5_gnss, tdef])
def test_vectors_between_antennas_are_reduced_to_the_marks(lines):
    np.testing.assert_allclose(places(text_of(lines))["R"], [9, 50.01, 120], atol=1e-5, rtol=0)


@pytest.mark.parametrize("lines", [*STATIONS, dini, gsi_level, rw5_gnss, tdef])
def test_any_damage_gives_a_result_or_our_own_error(lines):
    chance, refused = random.Random(lines.__name__), 0  # noqa: S311
    for _ in range(120):
        try:
            file_network(mutated(text_of(lines).encode(), chance))
        except NetAdjustError:
            refused += 1
    assert 0 < refused < 120


def test_a_file_that_is_cut_short_or_holds_two_jobs_is_warned_of():
    assert "may be cut short" in file_network(text_of(rw5)[:-10]).messages.warnings[0]
    assert "another job begins" in file_network(text_of(rw5) * 2).messages.warnings[0]


def test_coordinates_that_do_not_follow_from_their_reading_are_warned_of():
    stored = m5_line(f"PI1{'2':>28}", "Y 180 m", "X 260 m", "Z 12.2 m")
    assert "do not follow" in file_network(text_of(m5) + stored).messages.warnings[0]


@pytest.mark.parametrize("root", ["JOBFile", "LandXML", "DnaXmlFormat"])
def test_entities_are_refused(root):
    with pytest.raises(NetAdjustError, match="entities are not read"):
        file_network(f'<!DOCTYPE x [<!ENTITY a "b">]><{root}>&a;</{root}>')


@pytest.mark.parametrize(
    ("name", "within"),
    [("180416-1.m5", 0.0015), ("180416-4.m5", 0.0015), ("141108-KIERZKOWO.jxl", 0.0015)],
)
def test_real_files_reproduce_the_instruments_coordinates(shared, name, within):
    adjustment = adjust(file_network((shared / "field-files" / name).read_bytes()))
    shifts = adjustment.solution.shifts[adjustment.solution.estimated.all(axis=1)]
    assert len(shifts) > 19
    assert np.abs(shifts).max() < within


def test_a_real_receivers_grid_coordinates_follow_from_its_vectors(shared):
    data = (shared / "field-files/141108-KIERZKOWO.jxl").read_bytes()
    theirs = re.findall(
        r"(?s)<Name>(\d+)</Name>(?:(?!</PointRecord>).)*?<ComputedGrid>\s*<North>(.*?)</North>\s*<East>(.*?)</East>",
        data.decode(),
    )
    ours = places(data, crs="EPSG:2177")
    assert len(theirs) > 300
    assert (
        max(math.dist(ours[name][:2], (float(east), float(north))) for name, north, east in theirs)
        < 0.001
    )


def test_a_real_levels_heights_follow_from_its_readings(shared):
    data = (shared / "field-files/dna03_level.gsi").read_bytes()
    heights = [
        (line[:3], float(re.search(r"83\.\..8([+-]\d+)", line)[1]) / 1e5, " 571" in line)
        for line in data.decode("latin-1").splitlines()
        if " 83." in line
    ]
    theirs = [after[1] - before[1] for before, after in zip(heights, heights[1:]) if after[2]]
    # Twice the instrument's height also holds a set-up that is no longer in the file.
    assert (np.abs(file_network(data).observations.value - theirs) < 2.1e-5).sum() == 334


def test_every_real_file_gives_coordinates(shared):
    paths = [
        path
        for path in (shared / "field-files").iterdir()
        if path.suffix in (".raw", ".sdr", ".rw5", ".asc")
    ]
    assert len(paths) == 7
    for path in paths:
        assert np.isfinite(list(places(path.read_bytes()).values())).all(axis=1).sum() >= 5, (
            path.name
        )
