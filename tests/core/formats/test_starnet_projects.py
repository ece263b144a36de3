import math

import numpy as np
import pyproj
import pytest

from netadjust.core.adjustment.guesses import network_of
from netadjust.core.adjustment.pipeline import adjust
from netadjust.core.errors import NetAdjustError
from netadjust.core.job.job import Job, Source
from netadjust.core.settings import Settings, SharedErrors
from tests.simulate import by_id, files_network, run

SIGMAS = """distance_std_err 0.002\nedm_ppm 3\nangle_std_err 4\ndirection_std_err 2\nzenith_std_err 5
instrument_centering_error 0.001\ntarget_centering_error 0.002\nvertical_centering_error 0.003
level_std_err 0.0001"""
CONTROL = "C A 0 0 0 ! ! !\nC B 0 100 0 ! ! !\n"


def project(folder, data, kind="3D", more="", source="job.snproj", others=(), **settings):
    text = f"""*STAR*NET 3\n[Adjustment]\nadjustment_type {kind}\nlinear_units Meters
coordinate_order EN\n3D_input_mode Slope/Zenith\n{more}\n[Instrument]\n{SIGMAS}
[InstrumentLibrary]\ninstrument_name Fine\ndistance_std_err 0.0005
[DataFileList]\n3 "C:\\Jobs\\DAY.DAT"\n2 "unused.dat"\n"""
    for name, content in {"job.snproj": text, "day.dat": data, **dict(others)}.items():
        (folder / name).write_text(content)
    return network_of(Job([Source(folder / source)], Settings(**settings)))


def places(network):
    return by_id(adjustment := adjust(network), adjustment.solution.coordinates)


@pytest.mark.parametrize("source", ["job.snproj", "day.dat"])
def test_weights_follow_the_manuals_formulas(tmp_path, source):
    sigmas = adjust(
        project(tmp_path, CONTROL + "M A-B-C 90-00-00 50 60-00-00", source=source)
    ).solution.sigmas
    s, d, h, ci, ct, cv, rho = 50, 50 * math.sin(math.pi / 3), 25, 0.001, 0.002, 0.003, 206264.8
    expected = [
        (4 / rho) ** 2
        + (ct / 100) ** 2
        + (ct / d) ** 2
        + (ci * math.hypot(d, 100) / (100 * d)) ** 2,
        (0.002 + 3e-6 * s) ** 2 + (d / s) ** 2 * (ci**2 + ct**2) + 2 * (h / s) ** 2 * cv**2,
        (5 / rho) ** 2 + ((h / s) ** 2 * (ci**2 + ct**2) + 2 * (d / s) ** 2 * cv**2) / s**2,
    ]
    assert sigmas**2 == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("options", "mark", "variance"),
    [
        ("", "", 0.0023**2 + 5e-6),
        ("", "0.004", 0.004**2),
        (".ADDCENTERING ON", "0.004", 0.004**2 + 5e-6),
        (".EDM PROPAGATE", "", 0.002**2 + 0.0003**2 + 5e-6),
        (".INSTRUMENT fine", "", 0.0005**2),
    ],
)
def test_options_that_change_a_weight(tmp_path, options, mark, variance):
    network = project(tmp_path, f"{CONTROL}{options}\nD A-B 100 {mark}", "2D")
    assert adjust(network).solution.sigmas[0] ** 2 == pytest.approx(variance)


@pytest.mark.parametrize(
    ("lines", "east"),
    [
        (".PRISM -30\nM A-B-C 90-00-00 50.03", 50),
        (".SCALE 0.9996\nM A-B-C 90-00-00 50", 49.98),
        (".ALIAS NAME A A1\nM A1-B-C 90-00-00 50\n.END\nanything", 50),
        (".ELLIPSE C\n.INCLUDE Feet.dat\nM A-B-C 90-00-00 50", 50),
    ],
)
def test_options_that_change_a_value_end_with_their_file(tmp_path, lines, east):
    others = {"feet.dat": f".UNITS FeetInt\nD A-C {50 / 0.3048}"}
    assert places(project(tmp_path, CONTROL + lines, "2D", others=others))["C"][0] == pytest.approx(
        east
    )


def test_a_file_that_includes_itself_or_is_given_twice_is_refused(tmp_path):
    with pytest.raises(NetAdjustError, match=r"“a.dat”, line 1.*include itself"):
        project(tmp_path, ".INCLUDE a.dat", others={"a.dat": ".INCLUDE day.dat"})
    project(tmp_path, CONTROL + "D A-B 100")
    with pytest.raises(NetAdjustError, match="given twice"):
        network_of(Job([Source(tmp_path / name) for name in ("job.snproj", "day.dat")]))


def test_levelling_is_weighted_by_the_root_of_its_metres(tmp_path):
    network = project(tmp_path, "E 1 10 !\nL1-2 1.5 400", "Lev")
    assert adjust(network).solution.sigmas == pytest.approx([0.002])


def test_a_grid_job_with_positions_and_vectors(tmp_path):
    data = "PH A 45-30-00 123-15-00 80 ! ! !\nG1 A-B 10 20 30\nG2 1e-6 1e-6 1e-6\nG3 0 0 0"
    more = "local_or_grid_adjustment 1\ngeoid_height -20\ngps_factor 2.0\ngps_centering 0.001\ncoordinate_system_name "
    network = project(tmp_path, data, more=more + "UTM83-10")
    expected = pyproj.Transformer.from_crs(4269, 26910, always_xy=True).transform(-123.25, 45.5)
    np.testing.assert_allclose(places(network)["A"], [*expected, 100], atol=1e-6)
    assert network.observations.sigma**2 == pytest.approx([6e-6] * 3)
    with pytest.raises(NetAdjustError, match=r"“Our own”.*Set the CRS"):
        project(tmp_path, data, more=more + "Our own")


def test_lines_without_values_are_a_plan(tmp_path):
    data = CONTROL + "C C 50 0 0\nM A-B-C"
    assert len(project(tmp_path, data, planned=True).observations) == 3
    with pytest.raises(NetAdjustError, match="pre-analysis"):
        project(tmp_path, data)


def test_a_table_names_its_instruments(tmp_path):
    files = {
        "kit.csv": "instrument,sigma_distance (mm),sigma_ppm\ntape,20,0\nEDM,1,0",
        "book.csv": "from,to,hd,instrument\nA,B,10,Tape\nA,B,10,EDM\nA,B,10,",
    }
    adjustment = adjust(files_network(tmp_path, files, shared_errors=SharedErrors.INDEPENDENT))
    assert adjustment.solution.sigmas == pytest.approx([0.02, 0.001, 0.00302])
    assert adjustment.network.groups == ["distance, tape", "distance, EDM", "distance"]
    with pytest.raises(NetAdjustError, match="no instrument has this name"):
        files_network(tmp_path, files | {"book.csv": "from,to,hd,instrument\nA,B,10,chain"})


def test_one_centring_sigma_keeps_its_released_meaning():
    rows = "from,to,azimuth,v,sd\nA,B,0,60,100"
    settings = {"sigma_centring": 0.004, "shared_errors": SharedErrors.INDEPENDENT}
    sigmas = run("id,east,north,height\nA,0,0,0", rows, **settings).solution.sigmas
    assert sigmas[1:] == pytest.approx(
        [math.sqrt(0.0032**2 + 2 * 0.004**2), math.radians(5 / 3600)]
    )
