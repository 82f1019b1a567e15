"""`asperity mechanism`: the Rumoi aftershock, another program's seismograms, and real earthquakes."""

import json
import tomllib
from pathlib import Path

import numpy as np
import obspy
import pytest
import rumoi
import tomlkit
from hypothesis import given
from hypothesis import strategies as st
from obspy import Stream, Trace
from obspy.imaging.beachball import aux_plane
from pyproj import Geod
from raw_records import ORIGIN, made_stream, project_of, wavelet

from asperity.errors import InputError
from asperity.mechanism import moment_tensor_ned
from asperity.settings import read_settings
from asperity.waveforms import write_miniseed
from invert.point_source import double_couples
from invert.point_source.double_couples import kagan_angle
from invert.point_source.mechanism import find_mechanism
from invert.project import Project

pytestmark = pytest.mark.filterwarnings("ignore::asperity.errors.AsperityWarning")
ANGLES = st.tuples(st.floats(0, 360), st.floats(0, 90), st.floats(-180, 180)).map(np.array)


@pytest.fixture(scope="module")
def rumoi_case(tmp_path_factory):
    folder = tmp_path_factory.mktemp("rumoi")
    return rumoi.write_project(folder), folder, rumoi.clean_velocity()


def degrees_from(source, angles):
    return kagan_angle(np.array(source.planes[0]), np.array(angles))


def test_rumoi_from_the_command_to_a_project_for_slip(rumoi_case, tmp_path, run_command):
    project, folder, clean = rumoi_case
    write_miniseed(rumoi.with_noise(clean, seed=0), folder / "records.mseed")
    project = project | {
        "event": project["event"] | {"time": project["event"]["time"].datetime, "name": "$<&"}
    }
    project["waveforms"] = [project["waveforms"][0] | {"files": "records.mseed"}]
    (tmp_path / "rumoi.toml").write_text(tomlkit.dumps(project))
    status, out, _ = run_command(
        "mechanism", tmp_path / "rumoi.toml", "--data", folder, "-o", tmp_path / "out"
    )
    assert (status, "Plane 2" in out) == (0, True)

    summary = json.loads((tmp_path / "out/mechanism.json").read_text())
    planes = [list(plane.values()) for plane in summary["planes"]]
    assert np.abs((np.subtract(planes[0], rumoi.ANGLES) + 180) % 360 - 180).max() < 10
    np.testing.assert_allclose(planes[1], aux_plane(*planes[0]), atol=1e-6)
    assert summary["moment_nm"] == pytest.approx(rumoi.MOMENT_NM, rel=0.1)
    assert summary["depth_km"] == pytest.approx(rumoi.DEPTH_KM, abs=0.5)
    assert summary["warnings"] == []
    assert (tmp_path / "out/mechanism.png").read_bytes().startswith(b"\x89PNG")

    assert obspy.io.quakeml.core._validate(str(tmp_path / "out/mechanism.xml"))
    (event,) = obspy.read_events(tmp_path / "out/mechanism.xml")
    assert event.focal_mechanisms[0].moment_tensor.scalar_moment == pytest.approx(summary["moment_nm"])
    assert [origin.depth for origin in event.origins] == pytest.approx([8.6e3, 1e3 * summary["depth_km"]])
    assert run_command("init", tmp_path / "out/mechanism.xml", "-o", tmp_path)[0] == 0
    faults = read_settings(Project, tmp_path / "project.toml").fault
    np.testing.assert_allclose([(f.strike, f.dip, f.rake) for f in faults], planes, atol=0.06)


@pytest.mark.slow
def test_rumoi_with_twenty_draws_of_noise(rumoi_case):
    project, folder, clean = rumoi_case
    sources = [
        find_mechanism(project, data=folder, stream=rumoi.with_noise(clean, seed)) for seed in range(20)
    ]
    off_deg = np.abs((np.array([s.planes[0] for s in sources]) - rumoi.ANGLES + 180) % 360 - 180).max(axis=0)
    moments = np.array([source.moment_nm for source in sources]) / rumoi.MOMENT_NM
    depths_km = [source.depth_km for source in sources]
    print(
        f"at most {off_deg.round(1)} degrees off; M0 {moments.min():.3f} to {moments.max():.3f} of the truth;"
    )
    print(f"depth {min(depths_km)} to {max(depths_km)} km")
    assert off_deg.max() < 10
    assert np.abs(moments - 1).max() < 0.1


def test_own_layers_matter_and_shifts_are_clock_errors(rumoi_case, tmp_path):
    project, folder, clean = rumoi_case
    late = clean.copy()
    for trace in late.select(station="RMIH04"):
        trace.stats.starttime += 0.19
    known = {"stream": late, "depths_km": (6, 6, 1), "duration_s": 0.3}
    source = find_mechanism(project, data=folder, **known)
    assert source.summary["shift_s"] == pytest.approx({"HKD020": 0, "RMIH04": 0.19, "RMIH05": 0}, abs=0.01)
    assert degrees_from(source, rumoi.ANGLES) < 1
    assert source.moment_nm == pytest.approx(rumoi.MOMENT_NM, rel=0.02)
    assert source.variance_reduction > 0.995
    recorded = {each["site"]: each["layers"] for each in source.summary["run"]["own_layers"]}
    assert set(recorded) == {"HKD020", "RMIH04", "RMIH05"} and recorded["HKD020"] != recorded["RMIH04"]

    (tmp_path / "stations.csv").write_text((folder / "stations.csv").read_text().replace("model", "remark"))
    plain = find_mechanism(project, data=tmp_path, **known)
    assert plain.variance_reduction < 0.5
    assert any("variance reduction is only" in warning for warning in plain.warnings)


@pytest.mark.parametrize("case", ["b_regional_q", "d_borehole"])
def test_the_source_of_pyprop8s_seismograms_comes_back(shared_data, tmp_path, case):
    """At 70 N, where the farthest station's north is 5 degrees from the epicentre's."""
    reference = np.load(shared_data / f"greens/{case}.npz")
    dt, sigma_s = float(reference["dt_s"]), float(reference["stf_sigma_s"])
    stream, rows = Stream(), ["station,latitude,longitude,sensor_depth_m"]
    for name, (north, east, depth_km), motion in zip(
        "ABC", reference["receivers_north_east_depth_km"], reference["displacement_neu_m"], strict=True
    ):
        azimuth = np.degrees(np.arctan2(east, north))
        longitude, latitude, back = Geod(ellps="WGS84").fwd(20, 70, azimuth, 1e3 * np.hypot(north, east))
        level = (motion[0] + 1j * motion[1]) * np.exp(1j * np.radians(back + 180 - azimuth))
        rows.append(f"{name},{latitude},{longitude},{1e3 * depth_km}")
        for letter, data in zip("NEZ", (level.real, level.imag, motion[2]), strict=True):
            stream += Trace(
                data.copy(), {"station": name, "channel": letter, "delta": dt, "starttime": ORIGIN}
            )
    (tmp_path / "stations.csv").write_text("\n".join(rows))
    # A triangle with the Gaussian's centre and variance stands in for it.
    duration_s, depth_km = sigma_s * 24**0.5, float(reference["source_depth_km"])
    time = ORIGIN + float(reference["stf_t0_s"]) - duration_s / 2
    event = {"time": time, "latitude": 70, "longitude": 20, "depth_km": 5}
    block = {"stations": "stations.csv", "quantity": "displacement", "band_hz": [0.05, 0.25]}
    project = project_of(event, **block, window_s=[0, 70 * (dt / 0.125) ** 0.5])
    project["earth"] = {"model": reference["model"].tolist()}
    source = find_mechanism(
        project, data=tmp_path, stream=stream, depths_km=(2, 14, 4), duration_s=duration_s
    )
    assert degrees_from(source, reference["strike_dip_rake_deg"]) < 1
    assert (source.depth_km, source.moment_nm) == (depth_km, pytest.approx(1e17, rel=0.01))
    assert source.variance_reduction > 0.999


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "band_hz", "published", "moment_nm"),
    [
        ("ridgecrest-2019", (0.02, 0.05), (139, 85, 181), 4.18e19),
        ("laquila-2009", (0.02, 0.1), (140, 50, -90), 3.1e18),
    ],
)
def test_real_earthquakes(shared_data, name, band_hz, published, moment_nm):
    """The stations lie within a fault's length, so a point is a rough model of either."""
    project = tomllib.loads((Path(__file__).parents[2] / "examples" / name / "project.toml").read_text())
    source = find_mechanism(
        project | {"waveforms": project["waveforms"][:1]}, data=shared_data / name, band_hz=band_hz
    )
    print(name, np.round(source.planes), f"{degrees_from(source, published):.0f} degrees off,", end=" ")
    print(f"M0 {source.moment_nm:.2g} N m, variance reduction {source.variance_reduction:.2f}")
    assert degrees_from(source, published) < 35
    assert 0.5 < source.moment_nm / moment_nm < 2


def test_doubts_are_said():
    project, stream = project_of(quantity="displacement"), made_stream(LXZ=5 * wavelet())
    project["offsets"] = [{"file": "unused.csv"}]
    said = " ".join(find_mechanism(project, stream=stream, depths_km=(5, 5, 1), duration_s=4).warnings)
    assert all(words in said for words in ("is not used", "fits nearly as well", "it is no point"))


def test_a_depth_at_the_end_of_the_search_is_said(rumoi_case):
    project, folder, clean = rumoi_case
    source = find_mechanism(project, data=folder, stream=clean, depths_km=(6.2, 7.2, 1), duration_s=0.3)
    assert "the best depth, 6.2 km, is at the end" in source.warnings[0]


@pytest.mark.parametrize(
    ("block", "options", "message"),
    [
        ({}, {"depths_km": (0, 10, 1)}, "the depths are 0 to 10"),
        ({}, {"depths_km": (1, 10, 1e-9)}, "at most 200"),
        ({}, {"duration_s": 0}, "Give a positive one"),
        ({}, {"band_hz": (1, 0.1)}, "Give the low corner"),
        ({"prefiltered": True}, {"band_hz": (0.1, 1)}, "keep their band"),
    ],
)
def test_bad_options(block, options, message):
    with pytest.raises(InputError, match=message):
        find_mechanism(
            project_of(quantity="displacement", **block), stream=made_stream(LXZ=wavelet()), **options
        )


@given(ANGLES)
def test_five_shares_make_any_double_couple_and_the_grid_comes_near_it(angles):
    summed = np.tensordot(double_couples.shares(angles), double_couples.elementary_tensors(), 1)
    np.testing.assert_allclose(summed, moment_tensor_ned(*angles), atol=1e-12)
    assert kagan_angle(angles, double_couples.whole_grid()).min() < 10


def test_kagans_angle():
    others = np.array([(25, 90, 0), (90, 90, 180), (0, 90, 180), (0, 70, 0)])
    np.testing.assert_allclose(kagan_angle(np.array([0, 90, 0]), others), [25, 0, 90, 20], atol=1e-5)
