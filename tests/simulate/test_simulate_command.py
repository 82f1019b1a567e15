import csv
import json
from pathlib import Path

import numpy as np
import obspy
import pytest
from scipy.io import netcdf_file

import asperity
import greens
import simulate
from asperity import InputError
from asperity.geography import LocalFrame
from asperity.waveforms import read_waveforms
from simulate.study.waveform_files import write_waveforms

KUMAMOTO = Path(__file__).parents[2] / "examples" / "kumamoto-2016"
HEADER = "top_km,vp_km_s,vs_km_s,density_g_cm3,qp,qs\n"
SCENARIO = """
name = "<b>Test</b> $x$"
time = 1891-10-27T21:38:00Z
[recipe]
cell_km = 2
[shallow]
depth_km = 2
yoffe_s = [0.7, 1.6]
[[fault]]
latitude = -20
longitude = 179.95
strike = 90
dip = 60
rake = 90
length_km = 16
width_km = 12
hypocentre_along_km = 4
hypocentre_down_km = 8
surface_rupture = true
"""
QUICK = "--max-frequency-hz", 0.2


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("scenario.toml").write_text(SCENARIO)
    Path("layers.csv").write_text(HEADER + "0,6,3.46,2.7,600,300\n")
    Path("soft.csv").write_text(HEADER + "0,3,1.5,2.2,200,100\n0.5,6,3.46,2.7,600,300\n")
    Path("sites.csv").write_text(
        "site,lat,lon,sensor_depth_m,model\nUP,-20.02,180.02,,soft.csv\nUP,-20.02,180.02,200,soft.csv\n"
        "=../<i>$x$,-19.9,179.9,,\n"
    )
    return tmp_path


@pytest.fixture
def run(folder, run_command):
    return lambda *more: run_command(
        "simulate", "scenario.toml", "--layers", "layers.csv", "-o", "out", *more
    )


def column(name):
    with Path("out/motion.csv").open() as file:
        return np.array([float(row[name]) for row in csv.DictReader(file)])


@pytest.mark.parametrize("name", ["model.h5", "model.srf", "model.fsp"])
@pytest.mark.filterwarnings("ignore::asperity.AsperityWarning")
def test_a_scenario_is_an_ordinary_model_in_any_format(folder, run_command, name):
    status, out, _ = run_command("scenario", "scenario.toml", "-o", name)
    built, read = simulate.build_scenario("scenario.toml"), asperity.read_model(name)
    assert status == 0
    assert "short-period-level route" in out
    assert read.moment_nm == pytest.approx(built.moment_nm, rel=0.01)
    assert read.slip_m == pytest.approx(built.slip_m, abs=1e-3)


def test_the_yoffe_times_of_a_scenario_are_found_again(folder, run_command):
    run_command("scenario", "scenario.toml", "-o", "model.h5")
    status, out, _ = run_command("fit-yoffe", "model.h5", "--above-km", 2, "-o", "fits.csv")
    assert (status, out.splitlines()[-1]) == (0, "yoffe_s = [0.7, 1.6]")
    assert Path("fits.csv").read_text().startswith("segment,along_strike_km")


def test_listed_sites_give_waveforms_a_table_and_a_report(run):
    assert run("--sites", "sites.csv", "--axes", "fault", *QUICK)[0] == 0
    stream = read_waveforms([Path("out/waveforms/displacement.mseed")])
    trace = stream.select(station="UP", location="00", channel="BX2")[0]
    assert (len(stream), trace.stats.starttime) == (9, obspy.UTCDateTime(1891, 10, 27, 21, 38))
    assert np.abs(trace.data).max() == pytest.approx(column("pgd_normal_m")[0], rel=1e-6)
    assert trace.data[-1] == pytest.approx(column("permanent_normal_m")[0], rel=0.02)
    assert column("permanent_up_m")[0] > 0.1  # The hanging wall of a thrust.
    parts_m = column("deep_permanent_up_m") + column("shallow_permanent_up_m")
    assert parts_m == pytest.approx(column("permanent_up_m"), abs=1e-8)
    page = Path("out/report.html").read_text()
    assert "&lt;b&gt;Test" in page
    assert "<i>" not in page
    assert "\n'=../" in Path("out/motion.csv").read_text()
    assert set(json.loads(Path("out/summary.json").read_text())["inputs"]) == {
        "scenario.toml",
        "sites.csv",
        "layers.csv",
    }


@pytest.mark.slow
def test_a_grid_across_the_date_line_becomes_netcdf_and_replaces_an_earlier_run(run):
    Path("out/waveforms").mkdir(parents=True)
    for name in ("velocity.mseed", "mine.mseed"):
        Path("out/waveforms", name).touch()
    assert run("--region", 179.8, -179.8, -20.2, -19.9, "--spacing-km", 5, *QUICK)[0] == 0
    with netcdf_file("out/map.nc", mmap=False) as file:
        latitude, longitude, up_m = (
            file.variables[n][:] for n in ("latitude", "longitude", "permanent_up_m")
        )
        assert file.variables["pgv_horizontal_m_s"].units == b"m/s"
    assert (longitude[0], longitude[-1], up_m.shape) == (179.8, pytest.approx(180.2), (8, 9))
    model, layers = simulate.build_scenario("scenario.toml"), greens.LayeredModel.read("layers.csv")
    alone = simulate.permanent_displacement(model, [greens.Site("", latitude[3], longitude[5])], layers)
    assert up_m[3, 5] == pytest.approx(alone[0, 2], rel=0.005)
    assert [path.name for path in Path("out/waveforms").iterdir()] == ["mine.mseed"]


def test_a_static_profile_jumps_by_the_slip_at_the_trace(run):
    frame, model = LocalFrame(-20, 179.95), simulate.build_scenario("scenario.toml")
    ends = np.transpose(frame.to_degrees([0.015, -0.015], [7, 7])).ravel()
    assert run("--profile", *ends, "--spacing-km", 0.03, "--static")[0] == 0
    assert column("profile_km") == pytest.approx([0, 0.03], abs=1e-4)
    assert np.diff(column("permanent_up_m")) == pytest.approx(model.slip_m[3] * np.sin(np.pi / 3), rel=0.03)


@pytest.mark.parametrize("file_format", ["sac", "csv"])
def test_waveform_files_stay_in_their_folder_and_apart(folder, file_format):
    sites = [greens.Site(name, -19.9, 179.9 + n / 10) for n, name in enumerate(["../a", "益城", "b", "B"])]
    model, layers = simulate.build_scenario("scenario.toml"), greens.LayeredModel.read("layers.csv")
    motion = simulate.ground_motion(model, sites, layers, 0.1)
    write_waveforms(motion, Path("out"), file_format, "geographic")
    files = sorted(Path("out/waveforms/velocity").iterdir())
    assert len({file.name.casefold() for file in files}) == (12 if file_format == "sac" else 4)
    if file_format == "sac":
        trace = obspy.read("out/waveforms/velocity/B~4.BXE.sac")[0]
        assert (trace.stats.sac.cmpaz, trace.stats.starttime.year) == (90, 1891)
        east = trace.data
    else:
        east = np.genfromtxt("out/waveforms/velocity/B~4.csv", delimiter=",", names=True)["east_m_s"]
    assert east == pytest.approx(motion.samples("velocity")[3, 1], abs=1e-8)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((), "say where to simulate"),
        (("--grid", "--sites", "sites.csv"), "say where to simulate"),
        (("--sites", "absent.csv"), "absent.csv: cannot be read"),
        (("--grid", "--spacing-km", 0.001), "Give from 1 to 1,000,000"),
        (("--grid", "--spacing-km", 0), "spacing_km is 0"),
        (("--region", -20, -19, 179, 180), "west, east, south, north"),
        (("--profile", 179, -20, 180, -20), "swapped"),
        (("--profile", 20, 179, 20, 180), "km from the fault"),
        (("--grid", "--static", "--dt", 0.1), "dt does not apply"),
        (("--grid", "--axes", "radial"), "'geographic' or 'fault'"),
        (("--grid", "--tolerance", 0), "tolerance is 0"),
        (("--grid", "--band-hz", 0, 1e6), "Hz"),
        (("--grid", "--waveforms", "mseed", "--dt", 1e-4), "GB; the limit"),
    ],
)
def test_bad_requests_get_one_message_and_write_nothing(run, arguments, message):
    status, _, error = run(*arguments)
    assert (status, message in error, Path("out").exists()) == (2, True, False), error


def test_the_folder_of_an_inversion_is_not_overwritten(folder):
    Path("summary.json").write_text('{"mw": 6.3}')
    with pytest.raises(InputError, match="another command"):
        simulate.run_simulation("scenario.toml", "sites.csv", "layers.csv", ".")


def test_kumamoto_subsides_between_the_faults_only_with_the_idenoguchi_fault():
    layers, sites = (
        greens.LayeredModel.read(KUMAMOTO / "layers.csv"),
        greens.read_sites(KUMAMOTO / "sites.csv"),
    )
    second, third = (simulate.build_scenario(KUMAMOTO / f"model-0{n}.toml") for n in (2, 3))
    between = [site for site in sites if site.name in ("SE100", "SE1K")]
    assert (simulate.permanent_displacement(second, between, layers)[:, 2] > 0.3).all()
    assert (simulate.permanent_displacement(third, between, layers)[:, 2] < -0.3).all()
    either_side = [site for site in sites if site.name in ("NW1K", "SE1K")]
    along_strike = np.cos(np.radians(233)), np.sin(np.radians(233)), 0
    for model in (second, third):
        north_west, south_east = (
            simulate.permanent_displacement(model, either_side, layers, part="deep") @ along_strike
        )
        assert north_west < 0 < south_east
