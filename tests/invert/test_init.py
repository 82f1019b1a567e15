"""`asperity init`, on Global CMT's files as ObsPy ships them and on flags."""

import tempfile
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import obspy
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from obspy.imaging.beachball import aux_plane
from raw_records import EVENT, OBSPY

from asperity.errors import AsperityWarning, InputError
from asperity.settings import read_settings
from invert.basis import candidate_bases
from invert.new_event.draft import Draft
from invert.new_event.event_files import read_event_file
from invert.new_event.starter import init_project
from invert.project import Project
from invert.records.channels import Inputs
from invert.records.dataset import read_earth

pytestmark = pytest.mark.filterwarnings("ignore::asperity.errors.AsperityWarning")
BAM = OBSPY / "io/cmtsolution/tests/data/CMTSOLUTION"
CHILE = OBSPY / "io/ndk/tests/data/C200604092050A.ndk"
THRUST = {"magnitude": 7, "strike": 10, "dip": 30, "rake": 90}


def started(folder, *arguments, **keywords):
    return read_settings(Project, init_project(folder, *arguments, **keywords))


def angles(project):
    return [(fault.strike, fault.dip, fault.rake) for fault in project.fault]


@pytest.mark.filterwarnings("ignore:No body wave magnitude")
@pytest.mark.parametrize("file_format", ["QUAKEML", "CMTSOLUTION"])
def test_global_cmts_planes_and_hypocentre_come_back(tmp_path, file_format):
    catalogue = obspy.read_events(CHILE)
    catalogue.write(tmp_path / "event", file_format)
    project = started(tmp_path, tmp_path / "event")
    # As printed in the catalogue. Its preferred origin is the centroid, at -20.46, -70.73 and 39 km.
    np.testing.assert_allclose(angles(project), [(49, 30, 106), (211, 61, 81)], atol=1)
    assert (project.event.latitude, project.event.longitude, project.event.depth_km) == (-20.45, -70.24, 34.6)
    assert project.event.time == datetime(2006, 4, 9, 20, 50, 46, tzinfo=UTC)
    assert read_event_file(tmp_path / "event")["magnitude"] == pytest.approx(
        (np.log10(5.035e17) - 9.1) / 1.5, abs=2e-3
    )


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.lstrip().encode(),
        lambda text: text.replace(" PDE ", "PDEW").encode(),
        lambda text: ("Bam\n\n" + text.upper() + "\n\n").replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.replace(" ", "\t").replace("E+", "D+").encode("utf-8-sig"),
    ],
)
def test_a_cmtsolution_as_users_paste_it(tmp_path, change):
    (tmp_path / "event").write_bytes(change(BAM.read_text()))
    assert read_event_file(tmp_path / "event") | {"name": ""} == read_event_file(BAM) | {"name": ""}


def test_a_finite_sources_points_are_summed(tmp_path):
    (tmp_path / "event").write_text(2 * (BAM.read_text().rstrip() + "\n"))
    gain = read_event_file(tmp_path / "event")["magnitude"] - read_event_file(BAM)["magnitude"]
    assert gain == pytest.approx(np.log10(2) / 1.5)


def test_the_plane_moves_towards_the_centroid(tmp_path):
    text = BAM.read_text().replace("E+25", "E+27").replace("29.1000", "29.6000")
    (tmp_path / "event").write_text(text)
    project = started(tmp_path, tmp_path / "event")
    bases = candidate_bases(project, read_earth(project, Inputs(tmp_path)))
    (along_meridian,) = [basis for basis in bases if abs(np.sin(np.radians(basis.faults[0].strike))) < 0.3]
    assert along_meridian.cells.latitude.mean() == pytest.approx(29.6, abs=0.1)


@example(9.5, 0, 0, 90, 0)
@example(1, 700, 0, 0, 90)
@given(st.floats(3, 9.5), st.floats(0, 700), st.floats(0, 360), st.floats(0, 90), st.floats(-180, 180))
def test_any_event_gives_two_planes_that_the_inversion_accepts(magnitude, depth_km, strike, dip, rake):
    with tempfile.TemporaryDirectory() as folder:
        source = {"magnitude": magnitude, "strike": strike, "dip": dip, "rake": rake}
        project = started(folder, **EVENT | {"depth_km": depth_km}, **source)
    bases = candidate_bases(project, read_earth(project, Inputs(Path())))
    assert len(bases) == 2
    assert all(basis.faults[0].top_km > -1e-9 for basis in bases)
    assert project.waveforms[0].window_s[1] > depth_km / 4.5


def test_flags(tmp_path, run_command):
    (tmp_path / "layers.csv").write_text("top_km,vp_km_s,vs_km_s,density_g_cm3,qp,qs\n0,6,3.5,2.7,600,300\n")
    name = 'L\'Aquila "2009"\n[[fault]] {{ 1 }}'
    flags = (
        "--latitude 42.339 --longitude 13.381 --depth-km 8.8 --magnitude 6.3 --strike 140 --dip 50 --rake -80"
    )
    more = "--time", "2009-04-06 03:32:40.4+02:00", "--name", name, "--layers", tmp_path / "layers.csv"
    assert run_command("init", "-o", tmp_path, *flags.split(), *more)[::2] == (0, "")
    project = read_settings(Project, tmp_path / "project.toml")
    assert (project.event.name, project.earth.model) == (name.replace("\n", " "), "layers.csv")
    assert project.event.time == datetime(2009, 4, 6, 1, 32, 40, 400000, tzinfo=UTC)
    np.testing.assert_allclose(angles(project), [(140, 50, -80), aux_plane(140, 50, -80)], atol=0.06)
    # The published fault is 20 km by 15 km, and was fitted at 0.05 to 0.5 Hz.
    assert (project.fault[0].length_km, project.fault[0].width_km) == (30, 15)
    assert project.waveforms[0].band_hz == (0.05, 0.5)


def test_flags_replace_the_files_values(tmp_path):
    project = started(tmp_path, BAM, depth_km=7.0, **THRUST)
    assert (project.event.depth_km, project.event.latitude, angles(project)[0]) == (7, 29, (10, 30, 90))


def test_what_is_guessed_is_said(tmp_path):
    with pytest.warns(AsperityWarning) as caught:
        path = init_project(tmp_path, **EVENT | {"depth_km": -1.2}, magnitude=5)
    said = " ".join(str(warning.message) for warning in caught)
    assert all(words in said for words in ("generic layers", "no fault yet", "the depth is only -1.2 km"))
    assert "GENERIC LAYERS" in path.read_text()
    assert (read_settings(Draft, path).fault, read_settings(Draft, path).event.depth_km) == ((), 0)


def test_doubts_about_quakeml_are_said(tmp_path):
    catalogue = obspy.read_events(CHILE)
    event = catalogue[0]
    event.origins = [origin for origin in event.origins if origin.origin_type == "centroid"]
    event.origins[0].origin_type = None
    event.focal_mechanisms[0].moment_tensor.scalar_moment *= 1e7
    catalogue.write(tmp_path / "event.xml", "QUAKEML")
    with (
        pytest.warns(AsperityWarning, match="only a centroid"),
        pytest.warns(AsperityWarning, match="not in N m"),
    ):
        assert read_event_file(tmp_path / "event.xml")["magnitude"] == 5.73
    obspy.read_events()[:1].write(tmp_path / "event.xml", "QUAKEML")
    with pytest.warns(AsperityWarning, match="no Mw, so mb 4.4 stands in"):
        read_event_file(tmp_path / "event.xml")


def test_no_file_is_overwritten(tmp_path, run_command):
    (tmp_path / "project.toml").write_text("mine")
    status, _, err = run_command("init", BAM, "-o", tmp_path)
    assert (status, "exists already" in err, (tmp_path / "project.toml").read_text()) == (2, True, "mine")
    assert run_command("init", BAM, "-o", tmp_path / "second.toml")[0] == 0


@pytest.mark.parametrize(
    ("text", "keywords", "message"),
    [
        (None, {"latitude": 35}, "Give --time, --longitude, --depth-km, --magnitude, or a QuakeML"),
        (None, EVENT | {"magnitude": 6, "strike": 10}, "go together"),
        (None, EVENT | THRUST | {"latitude": 135}, "latitude is 135"),
        (None, EVENT | THRUST | {"depth_km": 8000}, "depth_km is 8000"),
        (None, EVENT | THRUST | {"magnitude": float("nan")}, "magnitude is nan"),
        (None, EVENT | THRUST | {"time": "2020-01-01"}, "Write it as"),
        (None, EVENT | THRUST | {"mw": 7}, "unknown key 'mw'"),
        ("", {}, "neither QuakeML nor a CMTSOLUTION"),
        ("<html>", {}, "cannot be read as QuakeML"),
        ((OBSPY / "io/quakeml/tests/data/neries_events.xml").read_text(), {}, "holds 3 events"),
        (BAM.with_name("CMTSOLUTION_NEW").read_text(), {}, "holds 3 events"),
        (BAM.with_name("CMTSOLUTION_EXPLOSION").read_text(), {}, "no double couple"),
        (BAM.read_text().split("Mtp")[0], {}, "the line 'mtp:' is missing"),
        (BAM.read_text().replace("12.8361", "deep"), {}, "line 7: depth is 'deep'"),
        (BAM.read_text().replace("2003 12", "2003 13"), {}, "the date in its first line is impossible"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_bad_input_writes_nothing(tmp_path, text, keywords, message):
    (tmp_path / "event").write_text(text or "")
    with pytest.raises(InputError, match=message):
        init_project(tmp_path / "new", None if text is None else tmp_path / "event", **keywords)
    assert not (tmp_path / "new").exists()


@given(
    st.integers(0, 420), st.integers(0, 12), st.sampled_from(["", "nan", "-", "9e999", "99999", "\n", ":"])
)
def test_a_damaged_cmtsolution_gives_a_project_or_our_own_error(start, length, filler):
    text = BAM.read_text()
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "event").write_text(text[:start] + filler + text[start + length :])
        try:
            assert len(started(folder, Path(folder) / "event").fault) == 2
        except InputError as error:
            assert str(error).startswith(str(Path(folder) / "event"))
