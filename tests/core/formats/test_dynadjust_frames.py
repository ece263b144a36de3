"""The frames and the kinds of height in DynAdjust's files."""

import numpy as np
import pytest

from netadjust.core.adjustment.pipeline import adjust
from netadjust.core.errors import NetAdjustError
from tests.frames import OFFSETS, Site, coordinates, said, transformed, warned
from tests.rtk import packed
from tests.simulate import files_network

pytestmark = pytest.mark.slow

SITE, GEOID = Site(-37.8, 145.0), 4.8


def header(kind, frame, epoch):
    return f"!#=DNA 3.01 {kind}    05.01.2026{frame:>14}{epoch:>14}{4:10}\n"


def stations(frame, epoch, held="CCC", kind="LLh"):
    lines = []
    for name in OFFSETS:
        longitude, latitude, height = SITE.geodetic(name, -GEOID * (kind == "LLH"))
        marks = held if name == "A" else "FFF"
        lines.append(
            f"{name:20}{marks} {kind}{packed(latitude):>20}{packed(longitude):>20}{height:20.4f}"
        )
    return header("STN", frame, epoch) + "\n".join(lines) + "\n"


def values(numbers, variances):
    return "".join(
        f"{number:>82}" + "".join(f"{cell:20.10e}" for cell in [*[0.0] * axis, variance]) + "\n"
        for axis, (number, variance) in enumerate(zip(numbers, variances))
    )


def baselines():
    """They name no frame, and so are in that of their file."""
    return "".join(
        f"G {start:20}{end:40}{1:10.2f}\n"
        + values(
            [f"{part:.4f}" for part in SITE.geocentric(end) - SITE.geocentric(start)], [1e-5] * 3
        )
        for start, end in ("AB", "BC", "CD", "DA")
    )


def adjusted(folder, files, **settings):
    return adjust(files_network(folder, files, **settings))


@pytest.mark.parametrize(
    ("frame", "epoch", "code"),
    [
        ("GDA94", "01.01.1994", 4939),
        ("ITRF2014", "01.01.2030", 7912),
        ("ITRF1997", "01.01.2001", 7908),
    ],
)
def test_stations_come_from_their_files_frame(tmp_path, frame, epoch, code):
    files = {"a.stn": stations(frame, epoch), "a.msr": header("MSR", frame, epoch) + baselines()}
    adjustment = adjusted(tmp_path, files, crs="EPSG:7855")
    for name, found in coordinates(adjustment).items():
        theirs = transformed(code, 7843, *SITE.geodetic(name), float(epoch[-4:]))[:3]
        assert found == pytest.approx(transformed(7844, 7855, *theirs), abs=5e-4)
    assert "The stations of “a.stn” go from" in said(adjustment)
    assert "Vectors go from" in said(adjustment)
    as_they_are = adjusted(tmp_path, files)
    assert coordinates(as_they_are)["A"] == pytest.approx(SITE.geodetic("A"), abs=1e-9)


def test_a_frame_with_a_space_in_its_name_and_an_unknown_one(tmp_path):
    files = {
        "a.stn": stations("WGS 84 (G1762)", "01.01.2020"),
        "a.msr": "!#=DNA 3.01 MSR\n" + baselines(),
    }
    assert files_network(tmp_path, files).crs.name == "WGS 84 (G1762)"
    with pytest.raises(NetAdjustError, match="line 1: “GDA1994” is no frame"):
        files_network(tmp_path, files | {"a.stn": stations("GDA1994", "01.01.1994")})


@pytest.mark.parametrize(("kind", "lift"), [("LLH", -GEOID), ("LLh", 0.0)])
def test_a_cluster_is_above_the_geoid_or_the_ellipsoid_as_its_letter_says(tmp_path, kind, lift):
    longitude, latitude, height = SITE.geodetic("A", lift)
    cluster = f"Y {'A':20}{kind:20}{1:<20}{1:10.2f}\n"
    cluster += values([packed(latitude), packed(longitude), f"{height:.4f}"], [1e-18, 4e-18, 9e-4])
    files = {
        "a.stn": stations("GDA2020", "01.01.2020", "FFF", "LLH"),
        "a.msr": header("MSR", "GDA2020", "01.01.2020") + cluster + baselines(),
        "a.geo": "# DNA geoid file\n" + "".join(f"{name} {GEOID} 0 0\n" for name in OFFSETS),
    }
    adjustment = adjusted(tmp_path, files, crs="EPSG:7844", variance=1)
    assert coordinates(adjustment)["C"][2] == pytest.approx(SITE.geodetic("C", -GEOID)[2], abs=2e-4)
    sigmas = np.sqrt(adjustment.precision.covariances[0].diagonal())
    assert sigmas == pytest.approx(
        [2e-9 * 6.386e6 * np.cos(np.radians(37.8)), 6.359e-3, 0.03], rel=1e-3
    )
    assert not warned(adjustment)


def test_heights_above_the_geoid_are_the_same_in_another_frame(tmp_path):
    """From GDA94 to GDA2020 the ellipsoid rises by 9 cm."""
    measured = f"R {'C':74}{SITE.geodetic('C')[2]:14.4f}{0.002:9}\n"
    files = {
        "a.stn": stations("GDA94", "01.01.1994"),
        "a.msr": header("MSR", "GDA94", "01.01.1994") + measured + baselines(),
        "a.geo": "# DNA geoid file\n" + "".join(f"{name} {GEOID} 0 0\n" for name in OFFSETS),
    }
    adjustment = adjusted(tmp_path, files, crs="EPSG:7855")
    for name, found in coordinates(adjustment).items():
        assert found[2] == pytest.approx(SITE.geodetic(name, -GEOID)[2], abs=2e-4)
    assert np.abs(adjustment.solution.residuals).max() < 2e-4
