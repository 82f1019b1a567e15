import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from made_records import START, as_stream
from obspy.signal.konnoohmachismoothing import konno_ohmachi_smoothing_window

from asperity import AsperityWarning, InputError
from asperity.waveforms import find_files, read_waveforms
from greens import LayeredModel
from simulate.site_response.microtremor import MicrotremorSettings, intensity_7_cause, microtremor_hv
from simulate.site_response.picks import Pick, read_picks
from simulate.site_response.ratios import site_ratio
from simulate.site_response.smoothing import SpectrumSettings, konno_ohmachi_window, parzen_window
from simulate.site_response.strong_motion import nonlinearity
from simulate.site_response.transfer import sh_transfer, vs30_m_s

HKD020 = LayeredModel.from_rows(
    [
        [0, 0.38, 0.16, 1.6, 150, 70],
        [0.001, 0.74, 0.30, 1.6, 150, 70],
        [0.003, 1.38, 0.50, 2.0, 200, 100],
        [0.007, 2.00, 0.71, 2.0, 200, 100],
    ]
)


def soil(vs_km_s, q=20):
    return LayeredModel.from_rows([[0, 1.5, vs_km_s, 1.8, q, q], [0.02, 2.5, 1.0, 2.2, 1e9, 1e9]])


def shaking(layers, seed, size=0.1, count=3000, alike=False, **header):
    """Synthetic: noise whose horizontals have passed through the layers."""
    rows = size * np.random.default_rng(seed).normal(size=(3, count))[[0, 0, 0] if alike else [0, 1, 2]]
    rows[:2] = np.fft.irfft(np.fft.rfft(rows[:2]) * sh_transfer(layers, np.fft.rfftfreq(count, 0.01)))
    return as_stream(rows, **header)


def test_smoothing_windows():
    offsets_hz = np.linspace(-20, 20, 40_001)
    window = parzen_window(offsets_hz, 0.4)
    assert np.trapezoid(window, offsets_hz) == pytest.approx(1, rel=1e-4)
    assert 1 / np.trapezoid(window**2, offsets_hz) == pytest.approx(0.4, rel=1e-4)
    f = np.linspace(0.1, 10, 100)
    assert konno_ohmachi_window(f / 2.05, 40) == pytest.approx(konno_ohmachi_smoothing_window(f, 2.05, 40))


def test_hkd020_peaks_at_20_hz():
    f = np.arange(1, 30, 0.01)
    gain = np.abs(sh_transfer(HKD020, f))
    assert f[gain.argmax()] == pytest.approx(20.4, rel=0.005)
    assert gain.max() == pytest.approx(2.94, rel=0.005)
    assert vs30_m_s(HKD020) == pytest.approx(30 / (1 / 160 + 2 / 300 + 4 / 500 + 23 / 710))


@given(st.floats(0.08, 0.9), st.floats(5, 500), st.floats(0, 0.02))
def test_one_layer_has_its_closed_form(vs_km_s, q, depth_km):
    f, velocity = np.linspace(0, 30, 50), vs_km_s * np.sqrt(1 + 1j / q)
    k, alpha = 2 * np.pi * f / velocity, 1.8 * velocity / 2.2
    expected = np.cos(k * depth_km) / (np.cos(k * 0.02) + 1j * alpha * np.sin(k * 0.02))
    assert sh_transfer(soil(vs_km_s, q), f, depth_km) == pytest.approx(expected)
    assert sh_transfer(soil(vs_km_s, q), f, borehole_km=depth_km) == pytest.approx(1 / np.cos(k * depth_km))


def test_thick_lossy_layers_do_not_overflow():
    layers = LayeredModel.from_rows([[0, 1, 0.1, 2, 3, 3], [10, 6, 3, 2.7, 300, 300]])
    assert np.abs(sh_transfer(layers, [0, 100])) == pytest.approx([1, 0])


def test_microtremor_agrees_with_geopsy(shared_data):
    folder = shared_data / "microtremor-ut-stn11"
    (site,) = microtremor_hv(read_waveforms(find_files("*.miniseed", folder)))
    assert (site.peak_hz, site.peak_ratio) == pytest.approx((0.7076, 4.337), rel=0.005)
    f, mean, _, _ = np.loadtxt(folder / "UT_STN11_c050.hv").T
    assert site.mean == pytest.approx(np.interp(site.frequencies_hz, f, mean), rel=0.03)
    assert site.clear_peak


def test_windows_avoid_transients_and_gaps():
    stream = shaking(soil(0.16), 0, count=40_000)
    stream[2].data[2500:2600] *= 100
    stream.cutout(START + 105, START + 107)
    (site,) = microtremor_hv(stream, MicrotremorSettings(window_s=20))
    assert np.flatnonzero(~site.used).tolist() == [1, 5]
    assert site.period_s == pytest.approx(4 * 20 / 160, rel=0.05)
    (quiet,) = microtremor_hv(stream, MicrotremorSettings(window_s=20, transient_ratio=0, quietest=3))
    assert quiet.used.sum() == 3
    assert not quiet.used[1]


def test_rock_has_no_clear_peak():
    (site,) = microtremor_hv(shaking(soil(1.0), 0, count=40_000), MicrotremorSettings(window_s=20))
    assert not site.clear_peak


def test_causes_of_intensity_7():
    causes = [intensity_7_cause(period_s) for period_s in (0.39, 0.4, 0.8, 0.9, np.nan)]
    assert causes == ["fault proximity", *["site amplification"] * 2, *["unclassified"] * 2]


def test_softened_soil_shows_and_recovers():
    states = [(0.32, 20, 0.05)] * 4 + [(0.16, 4, 2.0), (0.32, 20, 0.05)]
    events = [
        shaking(soil(vs, q), n, size, alike=True, start_s=1000 * n) for n, (vs, q, size) in enumerate(states)
    ]
    picks = [Pick("A", START + 1000 * n + 5) for n in range(len(states))]
    result = nonlinearity(sum(events[1:], events[0]), picks, SpectrumSettings(bandwidth=0.8), "acceleration")
    strong, after = result.windows[4], result.windows[-1]
    assert [window.after_s for window in result.windows if window.strong] == [0, 5.12, 10.24, 15.36]
    assert len(result.weak.ratios) == 4
    peaks_hz = result.weak.peak_hz, result.peak_hz(strong), result.peak_hz(after)
    assert peaks_hz == pytest.approx((4, 2, 4), rel=0.05)
    assert result.high_frequency_level(strong) < 0.7 < 0.85 < result.high_frequency_level(after)
    assert result.departure_hz(strong) > 2 * result.departure_hz(after)


def test_ratio_to_a_reference_site_with_distances():
    site, rock = shaking(soil(0.32), 0), shaking(LayeredModel.from_rows([[0, 2, 1, 2, 9, 9]]), 0, station="B")
    result = site_ratio(site, rock, [Pick("A", START + 5, 30), Pick("B", START + 5, 10)])
    expected = 3 * np.abs(sh_transfer(soil(0.32), result.frequencies_hz))
    assert result.mean == pytest.approx(expected, rel=0.12)
    with pytest.raises(InputError, match="Give both or none"):
        site_ratio(site, rock, [Pick("A", START + 5, 30), Pick("B", START + 5)])


def test_kiknet_surface_amplifies_the_borehole(shared_data):
    surface, borehole = (read_waveforms(find_files(f"knet/NGNH*{n}", shared_data)) for n in "21")
    with pytest.warns(AsperityWarning, match=r"no S pick; taking 1[45]\."):
        result = site_ratio(surface, borehole)
    assert result.peak_ratio > 5
    assert result.signal_to_noise.max() > 10


def test_picks_keep_their_time_zone(tmp_path):
    (tmp_path / "p.csv").write_text("station,s_time\n007,2004-12-14 14:56:13.2+09:00\n")
    assert [(p.station, str(p.s_time)) for p in read_picks(tmp_path / "p.csv")] == [
        ("007", "2004-12-14T05:56:13.200000Z")
    ]
