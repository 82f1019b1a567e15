"""Counts to ground motion, against ObsPy's evalresp and against a second instrument."""

import copy

import numpy as np
import obspy
import pytest
from obspy import UTCDateTime
from raw_records import (
    OBSPY,
    ORIGIN,
    RIDGECREST,
    filtered_by_obspy,
    made_stream,
    misfit,
    read_records,
    wavelet,
)

from asperity.errors import AsperityWarning, InputError
from invert.records.pole_zero import pole_zeros_for, read_pole_zeros
from invert.records.sensor import Sensor

pytestmark = pytest.mark.filterwarnings("ignore::asperity.errors.AsperityWarning")
ILLAPEL = {
    "time": UTCDateTime("2015-09-16T22:54:32.9"),
    "latitude": -31.57,
    "longitude": -71.67,
    "depth_km": 22,
}
FREQUENCIES_HZ = np.array([0.01, 0.03, 0.1, 0.3])
SEISMOMETER = "ZEROS {zeros}\nPOLES 2\n-0.037 0.037\n-0.037 -0.037\nCONSTANT 6e8\n"
ACCELEROMETER = "ZEROS {zeros}\nPOLES 2\n-1000 1000\n-1000 -1000\nCONSTANT 8e11\n"


def response_in(name):
    return obspy.read_inventory(OBSPY / "core/tests/data" / name)[0][0][0].response


@pytest.fixture
def response():
    return obspy.read_inventory().select(station="FUR", channel="HHZ")[0][0][0].response


def by_evalresp(response):
    return response.get_evalresp_response_for_frequencies(FREQUENCIES_HZ, "DISP")


def transfer(sensor):
    return sensor.transfer(2 * np.pi * FREQUENCIES_HZ)


def sensor_of(tmp_path, text, quantity):
    (tmp_path / "pz").write_text(text)
    return read_pole_zeros(tmp_path / "pz")[0].sensor(quantity)


@pytest.mark.parametrize(("station", "bound"), [("CCC", 0.02), ("CLC", 0.01), ("SLA", 0.02), ("WBM", 0.04)])
def test_ridgecrest_counts_match_obspys_response_removal(shared_data, station, bound):
    """WBM's anti-alias filter delays by 0.028 s more than is corrected, which only ObsPy removes."""
    folder, origin = shared_data / "ridgecrest-2019", RIDGECREST["time"]
    files, stations = f"waveforms/CI.{station}.*", f"stationxml/CI.{station}.xml"
    records = read_records(folder, RIDGECREST, files=files, stations=stations)
    inventory, stream = obspy.read_inventory(folder / stations), obspy.read(folder / files)
    for trace in stream.trim(endtime=origin + 120):
        trace.data = trace.data - trace.slice(endtime=origin).data.mean()
        trace.remove_response(inventory, "ACC", water_level=None, pre_filt=(-2, -1, 20, 30), zero_mean=False)
    for trace in stream.rotate("->ZNE", inventory=inventory):
        record = records[f"{station}.{trace.stats.channel[-1]}"]
        assert misfit(record.observed, filtered_by_obspy(trace, record, origin, 2)) < bound


def test_a_seismometers_counts_match_obspys_response_removal():
    stream, inventory = obspy.read(), obspy.read_inventory()
    origin = stream[0].stats.starttime + 3
    event = {"time": origin, "latitude": 47.75, "longitude": 12.8, "depth_km": 8}
    block = {"units": "counts", "band_hz": [1, 4], "window_s": [0, 15], "fit": "velocity"}
    records = read_records(".", event, stream, inventory, **block)
    for trace in stream.copy().remove_response(inventory, "VEL", pre_filt=(0.02, 0.05, 30, 40)):
        record = records[f"RJOB.{trace.stats.channel[-1]}"]
        reference = filtered_by_obspy(trace.resample(400, window=None), record, origin)
        assert misfit(record.observed[16:], reference[16:]) < 0.04


@pytest.mark.parametrize(
    "name",
    ["IU_ULN_00_LH1.xml", "G_CAN__LHZ.xml", "IRIS_single_channel_with_response.xml", "DK.BSD..BHZ.xml"],
)
def test_responses_match_evalresp(name):
    """The last has a digital high-pass, which turns the phase by 45 degrees at 0.01 Hz."""
    response = response_in(name)
    np.testing.assert_allclose(
        transfer(Sensor.from_response(response))[:3], by_evalresp(response)[:3], rtol=0.03
    )


def test_hertz_nanometres_and_reversed_gain(response):
    reference, other = by_evalresp(response), copy.deepcopy(response)
    stage = other.response_stages[0]
    stage.pz_transfer_function_type = "LAPLACE (HERTZ)"
    stage.zeros, stage.poles = (
        [complex(r) / (2 * np.pi) for r in roots] for roots in (stage.zeros, stage.poles)
    )
    other.instrument_sensitivity.input_units = "nm/s"
    other.instrument_sensitivity.value /= 1e9
    stage.stage_gain /= -1e9
    np.testing.assert_allclose(transfer(Sensor.from_response(other)), -reference, rtol=0.01)


def test_doubtful_responses_are_warned_of(response):
    response.instrument_sensitivity.value *= 2
    with pytest.warns(AsperityWarning, match="multiply to 0.5"):
        Sensor.from_response(response)
    response.response_stages = []
    with pytest.warns(AsperityWarning, match="no poles"):
        Sensor.from_response(response)


def test_unusable_responses_are_refused(response):
    response.instrument_sensitivity.frequency = 0
    for bad, message in (
        (response, "stated at 0 Hz"),
        (response_in("hydrophone_response_PA.xml"), "'PA', which is no ground motion"),
        (response_in("IM_IL31__BHZ.xml"), "list of values"),
        (response_in("polynomial_response.xml"), "no sensitivity"),
    ):
        with pytest.raises(InputError, match=message):
            Sensor.from_response(bad)


def test_obspys_pole_zero_files_match_evalresp(tmp_path):
    inventory = obspy.read_inventory()
    inventory.write(str(tmp_path / "all.pz"), "SACPZ")
    entries = read_pole_zeros(tmp_path / "all.pz")
    trace = obspy.read()[0]
    # This station has had three instruments. The first one's CONSTANT is 3 % off its stages.
    for time in map(UTCDateTime, ("2003-01-01", "2009-08-24")):
        sensor = pole_zeros_for(trace, time, entries).sensor(None)
        np.testing.assert_allclose(
            transfer(sensor), by_evalresp(inventory.get_response(trace.id, time)), rtol=0.04
        )
    trace.stats.network = "XX"
    assert pole_zeros_for(trace, time, entries) is None


@pytest.mark.parametrize("zeros", [0, 1, 2])
def test_an_accelerometers_file_means_the_same_with_and_without_its_zeros(tmp_path, zeros):
    sensor = sensor_of(tmp_path, ACCELEROMETER.format(zeros=zeros), "acceleration")
    np.testing.assert_allclose(transfer(sensor), -4e5 * (2 * np.pi * FREQUENCIES_HZ) ** 2, rtol=0.003)


@pytest.mark.parametrize("zeros", [2, 3])
def test_a_seismometers_file_means_the_same_with_and_without_its_zero(tmp_path, zeros):
    s = 2j * np.pi * FREQUENCIES_HZ
    sensor = sensor_of(tmp_path, SEISMOMETER.format(zeros=zeros), "velocity")
    np.testing.assert_allclose(transfer(sensor), 6e8 * s**3 / ((s + 0.037) ** 2 + 0.037**2))


@pytest.mark.parametrize(
    ("text", "quantity", "message"),
    [
        (ACCELEROMETER.format(zeros=2), "velocity", "not those of a sensor of velocity"),
        (SEISMOMETER.format(zeros=2), "acceleration", "not those of a sensor of acceleration"),
        (ACCELEROMETER.format(zeros=2), None, "Set quantity"),
        ("ZEROS 1\n0 0\n0 0\nCONSTANT 1\n", "velocity", "line 3: '0 0' does not belong"),
        ("ZEROS 99999999999\n", "velocity", "line 1"),
        ("ZEROS 2\nPOLES 0\nZEROS 3\nCONSTANT 1\n", "velocity", "lacks its CONSTANT"),
        ("POLES 1\nnan 0\nCONSTANT 1\n", "velocity", "holds NaN"),
        ("", "velocity", "lacks its CONSTANT"),
    ],
)
def test_bad_pole_zero_files(tmp_path, text, quantity, message):
    with pytest.raises(InputError, match=message):
        sensor_of(tmp_path, text, quantity)


def test_files_without_a_header_are_found_by_name_and_must_agree(tmp_path):
    (tmp_path / "SAC_PZs_XX_A_HNZ").write_text(ACCELEROMETER.format(zeros=2))
    (tmp_path / "SAC_PZs_XX_AB_HNZ").write_text(SEISMOMETER.format(zeros=3))
    block = {"stream": made_stream(HNZ=4e5 * wavelet()), "responses": "SAC*", "quantity": "acceleration"}
    record = read_records(tmp_path, **block)["A.Z"]
    assert (
        misfit(record.observed, filtered_by_obspy(made_stream(HNZ=wavelet())[0], record, ORIGIN, 2)) < 0.005
    )
    (tmp_path / "SAC_PZs_XX_A_HNZ_old").write_text(ACCELEROMETER.format(zeros=0))
    with pytest.raises(InputError, match="both fit it, and differ"):
        read_records(tmp_path, **block)
    (tmp_path / "SAC_PZs_XX_A_HNZ_old").write_text("* STATION: A\n* CHANNEL: HNZ\n* START: soon\nCONSTANT 1")
    with pytest.raises(InputError, match="START or END is no date"):
        read_records(tmp_path, **block)


def illapel_pair(shared_data, band_hz):
    shared = {
        "root": shared_data / "illapel-2015",
        "event": ILLAPEL,
        "band_hz": band_hz,
        "window_s": [0, 118],
    }
    shared["stations"] = "stations.csv"
    with pytest.warns(AsperityWarning, match="read as responses to acceleration"):
        seismic = read_records(
            files="strong-motion/*CO03*.sac",
            responses="strong-motion/SAC_PZs*",
            quantity="acceleration",
            **shared,
        )
    with pytest.warns(AsperityWarning, match="the names are followed"):
        geodetic = read_records(files="high-rate-gnss/pedr*", quantity="displacement", **shared)
    return {
        letter: (seismic[f"CO03.{letter}"].observed, geodetic[f"pedr.{letter}"].observed) for letter in "NEZ"
    }


def test_illapels_accelerometer_agrees_with_the_gnss_receiver_beside_it(shared_data):
    """North is the weakest component, on which the two instruments are known to differ most."""
    for letter, (seismic, geodetic) in illapel_pair(shared_data, [0.01, 0.125]).items():
        assert np.corrcoef(seismic, geodetic)[0, 1] > (0.9 if letter == "N" else 0.99)
        ratio = np.linalg.norm(seismic) / np.linalg.norm(geodetic)
        assert ratio == pytest.approx(1, abs=0.4 if letter == "N" else 0.15)


def test_the_tilt_correction_finds_the_gnss_offset_at_illapel(shared_data):
    seismic, geodetic = illapel_pair(shared_data, [0, 0.125])["E"]
    assert geodetic[-1] == pytest.approx(-0.533, abs=0.02)
    assert seismic[-1] == pytest.approx(-0.533, abs=0.05)
