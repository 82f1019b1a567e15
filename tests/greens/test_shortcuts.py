"""Each way in which the engine saves time, against the same run without it."""

import numpy as np
import pytest

import greens
from greens import summation, wavenumbers
from greens.engine import fundamental_spectra
from greens.frequencies import FrequencyGrid

ROCK = [0.006, 6, 3.3, 2.7, 400, 200]
THIN_SOIL = [[0, 0.4, 0.11, 1.7, 40, 20], ROCK]
SOFT_UNDER_LID = [[0, 6, 3.3, 2.7, 1e5, 1e5], [0.5, 0.16, 0.1, 1.5, 1e5, 1e5], [0.502, 6, 3.3, 2.7, 1e5, 1e5]]
ABSORBING = [[0, 2, 0.7, 2, 40, 20], [0.5, 5, 3, 2.6, 100, 50]]


def traces(rows, depths_km, distances_km, grid, centre=0.0):
    """Velocity for a smooth wavelet whose band lies around this share of the Nyquist frequency."""
    model = greens.LayeredModel.from_rows(rows)
    spectra = fundamental_spectra(model, grid, np.array(depths_km), np.array(distances_km), 0.0)
    phase = grid.omega * grid.dt
    return grid.samples(spectra * np.exp(-(((phase - centre * np.pi) / 0.3) ** 2) - 30j * phase))


def worst(ours, theirs):
    return (np.linalg.norm(ours - theirs, axis=(2, 3)) / np.linalg.norm(theirs, axis=(2, 3))).max()


@pytest.mark.parametrize("rows", [ABSORBING, THIN_SOIL])
def test_single_precision_gives_way_where_it_would_fail(rows, monkeypatch):
    case = rows, [0.0, 2.0], np.geomspace(0.2, 90, 24), FrequencyGrid(400, 0.1), 0.7
    checked = traces(*case)
    monkeypatch.setattr(summation, "_UNDAMPING_GAIN", 1e-30)
    unchecked = traces(*case)
    monkeypatch.setattr(summation, "_FEWEST_DISTANCES_FOR_SINGLE", 25)
    double = traces(*case)
    assert 0 < worst(checked, double) < 5e-4
    assert worst(unchecked, double) > 1e-3


@pytest.mark.parametrize("rows", [THIN_SOIL, SOFT_UNDER_LID])
def test_no_surface_wave_is_lost_with_a_thin_soft_layer(rows, monkeypatch):
    case = rows, [0.0, 0.003, 0.2], [0.5, 3.0, 12.0]
    quick = traces(*case, FrequencyGrid(160, 0.25), 0.6)
    monkeypatch.setattr(
        wavenumbers, "guided_wave_limit", lambda *given: wavenumbers._slowest_waves(*given).max()
    )
    assert worst(quick, traces(*case, FrequencyGrid(160, 0.25, 1e-5), 0.6)) < 1e-3


def test_thin_soil_counts_only_at_frequencies_that_it_guides():
    soil, rock = map(greens.LayeredModel.from_rows, (THIN_SOIL, [[0, *ROCK[1:]]]))
    assert wavenumbers.guided_wave_limit(soil, 3.0) == wavenumbers.guided_wave_limit(rock, 3.0)
    assert wavenumbers.guided_wave_limit(soil, 300.0) > 300 / 0.11


def test_many_depths_and_distances_equal_single_ones():
    depths, distances, grid = np.linspace(0, 6, 19), np.geomspace(0.2, 90, 24), FrequencyGrid(400, 0.1)
    together = traces(ABSORBING, depths, distances, grid, 0.7)
    for depth in (0, 15, 16, 18):
        alone = traces(ABSORBING, depths[[depth]], distances[[0, 12, 23]], grid, 0.7)
        assert worst(together[[depth]][:, [0, 12, 23]], alone) < 1e-3
