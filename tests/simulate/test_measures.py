import eqsig
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from made_records import as_stream
from obspy.signal.rotate import rotate_ne_rt

from asperity import InputError
from asperity.waveforms import find_files, read_waveforms
from simulate.measures import relations
from simulate.measures.jma import jma_class, jma_intensity, reported_intensity
from simulate.measures.motion import measure
from simulate.measures.records import gather
from simulate.measures.spectra import response_spectra, rotd50

NOISE = np.random.default_rng(1).normal(size=(3, 2000))


@pytest.mark.parametrize(("frequency_hz", "expected"), [(0.5, 5.0411), (1, 4.9368), (5, 4.1657)])
@pytest.mark.parametrize("dt", [0.01, 0.005])
def test_intensity_of_circular_motion(frequency_hz, expected, dt):
    phase = 2 * np.pi * frequency_hz * np.arange(0, 60, dt)
    stream = as_stream([np.cos(phase), np.sin(phase), 0 * phase], dt)
    assert jma_intensity(stream) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize(
    ("name", "raw", "reported"),
    [
        ("AA06EA01", 5.1538, 5.1),
        ("Q4149CF2", 5.7419, 5.7),
        ("Q4169D2004", 4.6826, 4.6),
        ("Q416EED018", 4.991, None),
    ],
)
def test_intensity_of_jma_records(shared_data, name, raw, reported):
    intensity = jma_intensity(read_waveforms(shared_data / "jma-intensity" / f"{name}.csv"))
    assert intensity == pytest.approx(raw, abs=2e-4)
    assert reported is None or reported_intensity(intensity) == reported


def test_classes_follow_the_rounding():
    values = -3, 0.494, 0.495, 4.494, 4.495, 4.994, 4.996, 5.5, 6.0, 6.494, 6.495, 9
    assert " ".join(map(jma_class, values)) == "0 0 1 4 5- 5- 5+ 6- 6+ 6+ 7 7"
    assert "".join(jma_class(value, old_scale=True) for value in values) == "001455566677"


@given(st.floats(0, 360), st.floats(0.01, 10), st.floats(-5, 5))
def test_intensity_ignores_orientation_and_offset(azimuth, gain, offset):
    turned = (NOISE[0] + 1j * NOISE[1]) * np.exp(1j * np.radians(azimuth))
    changed = as_stream(gain * np.array([turned.real, turned.imag, NOISE[2]]) + offset)
    assert jma_intensity(changed) == pytest.approx(jma_intensity(as_stream(NOISE)) + 2 * np.log10(gain))


@pytest.mark.parametrize(
    ("stream", "message"),
    [
        (as_stream(NOISE[:2]), "three components"),
        (as_stream(NOISE[:2]) + as_stream(NOISE, station="B")[2:], "one sensor"),
        (as_stream(NOISE * 1e4), "SI units"),
        (as_stream(NOISE[:, :20]), "more than 0.3 s"),
        (as_stream(np.where(NOISE > 3, np.nan, NOISE)), "not finite"),
    ],
)
def test_unusable_streams_are_refused(stream, message):
    with pytest.raises(InputError, match=message):
        jma_intensity(stream)


def test_records_are_told_apart_and_gaps_are_not_bridged():
    first = as_stream(NOISE)
    assert [r.values.shape for r in gather(first + first + as_stream(NOISE, start_s=3600))] == [(3, 2000)] * 2
    assert gather(first + as_stream(NOISE, start_s=20))[0].values.shape == (3, 4000)
    with pytest.raises(InputError, match="missing"):
        gather(first + as_stream(NOISE, start_s=21))
    with pytest.raises(InputError, match="twice"):
        gather(first + as_stream(-NOISE))
    with pytest.raises(InputError, match="what it measures"):
        measure(first)


@pytest.mark.parametrize("quantity", ["acceleration", "velocity", "displacement"])
def test_peaks_of_a_pulse_with_a_permanent_offset(quantity):
    x = (np.arange(4000) * 0.01 - 20) / 0.3
    motion = {
        "displacement": 0.3 * np.tanh(x),
        "velocity": np.cosh(x) ** -2,
        "acceleration": -2 / 0.3 * np.tanh(x) / np.cosh(x) ** 2,
    }
    (result,) = measure(as_stream(np.outer([0.6, 0.8, 0.1], motion[quantity])), quantity, [1], low_cut_hz=0)
    assert (result.pgv_m_s, result.vector_pgv_m_s) == pytest.approx((0.8, 1), rel=1e-3)
    assert result.vector_pga_m_s2 == pytest.approx(4 / 0.3 / 27**0.5, rel=1e-3)


def test_filtered_velocity_of_a_wave_train():
    time_s = np.arange(6000) * 0.01
    train = np.cos(2 * np.pi * time_s) * np.sin(np.pi * time_s / 60) ** 2
    (result,) = measure(as_stream([train, 0 * train]), "acceleration", [1])
    assert result.pgv_m_s == pytest.approx(1 / (2 * np.pi), rel=2e-3)
    assert result.intensity is None


@pytest.mark.parametrize("pattern", ["jma-intensity/Q4149CF2.csv", "knet/AOM*", "knet/AICH*"])
def test_response_spectra_agree_with_eqsig(shared_data, pattern):
    periods_s = np.geomspace(0.06, 10, 12)
    (result,) = measure(read_waveforms(find_files(pattern, shared_data)), periods_s=periods_s)
    _, expected, _ = eqsig.sdof.pseudo_response_spectra(
        result.record.values[0], result.record.dt, periods_s, 0.05
    )
    assert result.spectra.psv_m_s[0] == pytest.approx(expected, rel=1e-3)


def test_resonance_and_rotd50_of_linear_motion():
    wave = np.sin(2 * np.pi * np.arange(0, 60, 0.01))
    spectra = response_spectra(np.array([wave, 0 * wave]), 0.01, [1], 0.05)
    assert spectra.psv_m_s[0, 0] == pytest.approx(10 / (2 * np.pi), rel=1e-3)
    assert spectra.rotd50_m_s[0] == pytest.approx(spectra.psv_m_s[0, 0] / np.sqrt(2))


@given(st.integers(0, 1000), st.floats(0, 1))
def test_rotd50_equals_the_plain_definition(seed, flatness):
    pair = np.random.default_rng(seed).normal(size=(2, 300)) * [[1], [flatness]]
    peaks = [np.abs(rotate_ne_rt(*pair, angle)[0]).max() for angle in range(180)]
    assert rotd50(pair) == pytest.approx(np.median(peaks))


def test_relations_match_their_check_values():
    si = relations.si_midorikawa_1999(7, [10, 50], 10)
    assert 100 * np.append(si.pga_m_s2, si.pgv_m_s) == pytest.approx([484.6, 149.4, 32.55, 8.674], rel=5e-4)
    assert si.pgv_sigma == pytest.approx([0.23, 0.20])
    assert (
        relations.si_midorikawa_1999(9, 50, 10).pgv_m_s == relations.si_midorikawa_1999(8.3, 50, 10).pgv_m_s
    )
    kanno = relations.kanno_2006(7, 10, 600)
    assert (kanno.pga_m_s2, kanno.pgv_m_s) == pytest.approx((3.150, 0.3567), rel=5e-4)
    assert relations.pgv_amplification([600, 400, 200]) == pytest.approx([1, 1.413, 2.550], rel=5e-4)
    assert relations.surface_intensity(5, 0.5, 200) - 5 == pytest.approx(0.7288, rel=5e-4)
    assert relations.intensity_from_pgv([0.01, 1]) == pytest.approx([2.165, 6.356])
    assert relations.surface_intensity(2, 0.005, 400) - 2 == pytest.approx(2.262 * np.log10(1.413), rel=1e-3)
