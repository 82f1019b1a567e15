"""Units, formats, sites, directions and baselines."""

import re

import numpy as np
import obspy
import pytest
from hypothesis import given
from hypothesis import strategies as st
from obspy import Inventory, UTCDateTime
from obspy.core.inventory import Channel, Network, Station
from raw_records import (
    EVENT,
    ORIGIN,
    RIDGECREST,
    TIMES_S,
    filtered_by_obspy,
    made_stream,
    misfit,
    read_records,
    wavelet,
)
from scipy.special import ndtr

import digitize
from asperity.errors import AsperityWarning, InputError
from digitize.quality import mark_trace

pytestmark = pytest.mark.filterwarnings("ignore::asperity.errors.AsperityWarning")
NAGANO = {"time": UTCDateTime("2011-06-30T14:45:45"), "latitude": 36.213, "longitude": 137.943, "depth_km": 5}


def inventory_of(depth_m=0, **angles):
    channels = [Channel(code, "", 35.3, 135, 0, depth_m, *pair) for code, pair in angles.items()]
    return Inventory([Network("XX", [Station("A", 35.3, 135, 0, channels)])])


def displacements(stream, inventory=None, **block):
    return read_records(stream=stream, inventory=inventory, quantity="displacement", units="m", **block)


@pytest.mark.parametrize(
    ("quantity", "units", "per_si", "integrations"),
    [
        ("acceleration", None, 1, 2),
        ("acceleration", "cm", 100, 2),
        ("acceleration", "g", 1 / 9.80665, 2),
        ("velocity", "nm", 1e9, 1),
        ("displacement", "mm", 1e3, 0),
    ],
)
def test_physical_units(quantity, units, per_si, integrations):
    stream = made_stream(HNZ=per_si * (wavelet() + 0.3))
    record = read_records(stream=stream, quantity=quantity, units=units)["A.Z"]
    reference = filtered_by_obspy(made_stream(HNZ=wavelet())[0], record, ORIGIN, integrations)
    assert misfit(record.observed, reference) < 0.003


@pytest.mark.parametrize(
    "angles",
    [
        {"HN1": (37, 0), "HN2": (127, 0), "HNZ": (0, 90)},
        {"HN1": (200, 0), "HN2": (110, 0), "HNZ": (0, -90)},
        {"HNN": (270, 0), "HNE": (0, 0), "HNZ": (0, -90)},
        {"HN1": (0, -35.3), "HN2": (120, -35.3), "HN3": (240, -35.3)},
    ],
    ids=["downward", "left-handed", "misnamed", "symmetric"],
)
def test_rotation_of_real_records_matches_obspys(shared_data, angles):
    stream = obspy.read(shared_data / "ridgecrest-2019/waveforms/CI.CCC.*")
    for trace, code in zip(stream, angles, strict=True):
        trace.id, trace.data = f"XX.A..{code}", (trace.data - trace.data[:2000].mean()) / 2e5
        trace.stats.starttime += ORIGIN - RIDGECREST["time"]
    inventory = inventory_of(**angles)
    records = read_records(stream=stream, inventory=inventory, quantity="acceleration")
    components = "".join(code[-1] for code in angles)
    for trace in (
        stream.copy().trim(ORIGIN, ORIGIN + 60).rotate("->ZNE", inventory=inventory, components=components)
    ):
        record = records[f"A.{trace.stats.channel[-1]}"]
        assert misfit(record.observed, filtered_by_obspy(trace, record, ORIGIN, 2)) < 0.01


@given(st.floats(0, 360), st.booleans())
def test_any_azimuth_gives_north_and_east_back(azimuth, by_sac):
    north, east, (cos, sin) = wavelet(12), wavelet(20), (f(np.radians(azimuth)) for f in (np.cos, np.sin))
    stream = made_stream(HN1=cos * north + sin * east, HN2=cos * east - sin * north)
    azimuths = {"A.1": azimuth, "A.HN2": azimuth + 90}
    for trace, angle in zip(stream, azimuths.values(), strict=True):
        trace.stats.sac = {"cmpaz": angle, "cmpinc": 90} if by_sac else {}
    records = displacements(stream, azimuths={} if by_sac else azimuths)
    for trace in made_stream(N=north, E=east):
        record = records[f"A.{trace.stats.channel}"]
        assert misfit(record.observed, filtered_by_obspy(trace, record, ORIGIN)) < 0.003


def test_a_lone_horizontal_keeps_its_direction():
    records = displacements(made_stream(HN1=wavelet(), HN2=0 * wavelet()), azimuths={"A.1": 30, "A.2": 120})
    assert list(records) == ["A.1"]
    np.testing.assert_allclose(records["A.1"].direction, [0.75**0.5, 0.5, 0])


def test_angles_that_nobody_filled_in():
    stream = made_stream(HNN=wavelet(12), HNE=wavelet(16), HNZ=wavelet(20))
    with pytest.warns(AsperityWarning, match="the names are followed"):
        records = displacements(stream, inventory_of(HNN=(0, 0), HNE=(0, 0), HNZ=(0, 0)))
    for name, plain in displacements(stream).items():
        np.testing.assert_array_equal(records[name].observed, plain.observed)
    numbered = made_stream(HN1=wavelet(12), HN2=wavelet(16))
    with pytest.raises(InputError, match="HN1 and HN2 are 0 degrees apart"):
        displacements(numbered, inventory_of(HN1=(0, 0), HN2=(0, 0)))
    with pytest.warns(AsperityWarning, match="are 70 degrees apart"):
        displacements(stream, azimuths={"A.N": 20})


def test_knet_matches_obspys_reading(shared_data):
    event = {"time": UTCDateTime("2018-01-24T10:51:19"), "latitude": 41.0, "longitude": 142.5, "depth_km": 30}
    records = read_records(shared_data / "knet", event, files="AOM*", window_s=[0, 80], band_hz=[0.2, 1])
    for letter, suffix in zip("NEZ", ("NS", "EW", "UD"), strict=True):
        trace, record = (
            obspy.read(shared_data / f"knet/AOM0011801241951.{suffix}")[0],
            records[f"AOM001.{letter}"],
        )
        trace.data = (trace.data - trace.data[:1000].mean()) * trace.stats.calib
        assert misfit(record.observed, filtered_by_obspy(trace, record, event["time"], 2)) < 0.02
        assert (record.site.latitude, record.site.longitude) == (41.5267, 140.9244)
    with pytest.raises(InputError, match="its file says that it is acceleration"):
        read_records(shared_data / "knet", event, files="AOM*", units="cm")
    with pytest.raises(InputError, match="ObsPy leaves K-NET records unscaled"):
        read_records(event=event, stream=obspy.Stream([trace]), quantity="acceleration")


@pytest.mark.parametrize("location", ["01", "1", ""])
def test_only_kiknets_borehole_sensor_takes_the_depth(shared_data, tmp_path, location):
    (tmp_path / "own.csv").write_text("top_km,vp_km_s,vs_km_s,density_g_cm3,qp,qs\n0,5,2.5,2.4,200,100\n")
    (tmp_path / "sites.csv").write_text(
        f"station,location,latitude,longitude,sensor_depth_m,model\nNGNH31,{location},36.1,137.9,217.5,own.csv\n"
    )
    block = {"files": str(shared_data / "knet/NGNH*"), "band_hz": [1, 3], "window_s": [0, 20]}
    with pytest.warns(AsperityWarning, match=r"NGNH31\.01\.HN. is a borehole sensor"):
        records = read_records(tmp_path, NAGANO, stations="sites.csv", **block).values()
    assert sorted((r.codes[2], r.site.depth_km) for r in records) == 3 * [("01", 0.2175)] + 3 * [("02", 0)]
    assert {record.site.layers.vs_km_s[0] for record in records} == {2.5}
    with pytest.raises(InputError, match="borehole sensor of unknown depth"):
        read_records(tmp_path, NAGANO, **block)


def test_jma_matches_its_columns(shared_data):
    path, origin = shared_data / "jma-intensity/Q4149CF2.csv", UTCDateTime("2016-04-14T12:26:34.4")
    event = {"time": origin, "latitude": 32.7417, "longitude": 130.8087, "depth_km": 11}
    # A steep filter, since this record is strong above 1 Hz, where resampling cuts and ObsPy does not.
    records = read_records(event=event, files=str(path), filter_order=8)
    gal = np.loadtxt(path, delimiter=",", skiprows=7, encoding="cp932")
    for letter, column in zip("NEZ", (gal - gal[:1700].mean(axis=0)).T, strict=True):
        trace = obspy.Trace(column / 100, {"delta": 0.01, "starttime": UTCDateTime("2016-04-14T12:26:20")})
        record = records[f"9CF.{letter}"]
        assert misfit(record.observed, filtered_by_obspy(trace, record, origin, 2)) < 0.01
    with pytest.raises(InputError, match="has no coordinates"):
        read_records(event=event, files=str(path.with_name("AA06EA01.csv")))


def test_a_table_without_depths_keeps_the_stationxmls(tmp_path):
    inventory_of(150, HNZ=(0, -90)).write(str(tmp_path / "A.xml"), "STATIONXML")
    (tmp_path / "sites.csv").write_text("station,latitude,longitude\na,35.2,135\n")
    site = displacements(made_stream(HNZ=wavelet()), root=tmp_path, stations=["sites.csv", "A.xml"])[
        "A.Z"
    ].site
    assert (site.latitude, site.depth_km) == (35.2, 0.15)


def shaking_with_offset(offset_m):
    """Displacement and its exact second derivative."""
    x, y = (TIMES_S - 15) / 1.5, (TIMES_S - 16) / 3
    swing = 0.05 * np.exp(-(y**2) + 6j * TIMES_S)
    ramp = -offset_m * x * np.exp(-(x**2) / 2) / (np.sqrt(2 * np.pi) * 1.5**2)
    return offset_m * ndtr(x) + swing.imag, ramp + (swing * ((6j - 2 * y / 3) ** 2 - 2 / 9)).imag


@given(st.floats(-0.02, 0.02), st.floats(13, 18))
def test_the_tilt_correction_keeps_a_known_permanent_offset(tilt_m_s2, tilt_s):
    displacement, acceleration = shaking_with_offset(0.8)
    stream = made_stream(HNE=acceleration + 0.05 + tilt_m_s2 * (tilt_s <= TIMES_S))
    record = read_records(stream=stream, quantity="acceleration", band_hz=[0, 0.5])["A.E"]
    assert record.observed[-1] == pytest.approx(0.8, rel=0.03)
    assert misfit(record.observed, filtered_by_obspy(made_stream(E=displacement)[0], record, ORIGIN)) < 0.03


def test_without_the_correction_a_tilt_drifts():
    stream = made_stream(HNE=shaking_with_offset(0.8)[1] + 0.01 * (TIMES_S >= 15), HNZ=0 * TIMES_S + 0.5)
    block = {"stream": stream, "quantity": "acceleration", "band_hz": [0, 0.5]}
    assert read_records(baseline="pre-event", **block)["A.E"].observed[-1] > 3
    with pytest.warns(AsperityWarning, match="HNZ is flat"):
        assert list(read_records(**block)) == ["A.E"]
    with pytest.raises(InputError, match="ends during the shaking"):
        read_records(**block | {"stream": stream.slice(endtime=ORIGIN + 18)})


@pytest.mark.parametrize("suffix", [".mseed", ".sac"])
@pytest.mark.parametrize("station_xml", ["A.xml", "elsewhere.xml"])
def test_a_digitized_file_keeps_its_pendulum_and_spans(tmp_path, suffix, station_xml):
    (trace,) = made_stream(SHN=0.01 * wavelet())
    trace.stats.response = digitize.Pendulum(5.0, 0.2).response()
    clipped = np.abs(TIMES_S - 16) < 1
    mark_trace(trace, {"clipped": clipped, "gap": clipped & False, "doubtful": clipped & False}, "marks")
    digitize.write_trace(trace, tmp_path / f"A{suffix}")
    (tmp_path / "A.xml").rename(tmp_path / station_xml)
    record = read_records(tmp_path, files=f"A{suffix}", stations=station_xml)["A.N"]
    assert record.pendulum.period_s == pytest.approx(5)
    assert not (np.abs(record.times_s - 16) < 0.9).any()


def test_another_xml_file_beside_a_record_is_left_alone(tmp_path):
    made_stream(HNZ=wavelet()).write(str(tmp_path / "event.mseed"), "MSEED")
    (tmp_path / "event.xml").write_text("<quakeml/>")
    (tmp_path / "sites.csv").write_text("station,latitude,longitude\nA,35.2,135\n")
    assert not read_records(tmp_path, files="*.mseed", stations="sites.csv", quantity="velocity")[
        "A.Z"
    ].pendulum


@pytest.mark.parametrize(
    ("channels", "block", "message"),
    [
        ({"HNZ": wavelet()}, {"quantity": None}, "XX.A..HNZ: quantity is missing"),
        ({"HNZ": (1e3 * wavelet()).round()}, {}, "in counts, and no response fits it"),
        ({"HNZ": 500 * wavelet()}, {}, "too much for acceleration"),
        ({"HNZ": wavelet()}, {"quantity": "velocity", "units": "g"}, "cannot be in units of g"),
        ({"HNZ": np.nan * wavelet()}, {}, "it holds NaN"),
        ({"HN1": wavelet()}, {}, 'azimuths = {"A.1" = 35}'),
        (
            {"HNZ": wavelet()},
            {"exclude": "AA"},
            "exclude names 'AA', which fits no record. Did you mean 'A'?",
        ),
        ({"HNZ": wavelet()}, {"channels": "BH?"}, "The channels there are: HNZ"),
        ({"HNZ": wavelet()}, {"stream": None}, "there are no records"),
        ({"HNZ": wavelet()}, {"stations": "twice.csv"}, "several rows of"),
        ({"HNZ": wavelet()}, {"stations": "broken.xml"}, "broken.xml: cannot be read as StationXML"),
        ({"HNZ": wavelet()}, {"quantity": "velocity", "baseline": "tilt"}, "is for accelerometers"),
        ({"HNZ": wavelet()}, {"event": EVENT | {"time": ORIGIN + 9 * 3600}}, "Check the event's time (UTC)"),
    ],
)
def test_bad_input(tmp_path, channels, block, message):
    (tmp_path / "twice.csv").write_text(
        "station,latitude,longitude,sensor_depth_m\nA,35,135,0\nA,35,135,90\n"
    )
    (tmp_path / "broken.xml").write_text("<FDSNStationXML")
    with pytest.raises(InputError, match=re.escape(message)):
        read_records(tmp_path, **{"stream": made_stream(**channels), "quantity": "acceleration", **block})


def test_a_paper_record_needs_its_pendulum():
    stream = made_stream(SHN=0.01 * wavelet())
    mark_trace(stream[0], dict.fromkeys(("clipped", "gap", "doubtful"), TIMES_S > 999), "marks")
    with pytest.raises(InputError, match="this paper record has no pendulum"):
        read_records(stream=stream)


def test_fractions_beside_a_response_are_taken_as_si_with_a_warning():
    stream = made_stream(HHZ=wavelet())
    stream[0].stats.response = obspy.read_inventory()[0][0][0].response
    with pytest.warns(AsperityWarning, match="no response is removed"):
        record = read_records(stream=stream, quantity="velocity")["A.Z"]
    assert misfit(record.observed, filtered_by_obspy(stream[0], record, ORIGIN, 1)) < 0.003
