"""Published files, against the figures of their READMEs, their headers and their own rows."""

import numpy as np
import pytest
from slip_models import distance_km, places, read_quietly, read_with_warnings, turn

SAMPLES = {
    "slip-models/s1944TONANKkiku.fsp": (28, 4.42, 1.08e21),
    "slip-models/s1945MIKAWAkiku.fsp": (15, 2.06, 1.13e19),
    "slip-models/s1992LANDERwald.fsp": (186, 7.87, 9.26e19),
    "slip-models/s1995KOBEJAwald.fsp": (144, 3.47, 2.69e19),
    "slip-models/s2016NORCIA01PIZZ.fsp": (390, 2.85, 7.1e18),
    "slip-models/1000dyad.fsp": (270, 2.69, 2.7660745e19),
    "slip-models/1000dyad.param": (270, 2.69, 2.7660745e19),
    "slip-models/1000dyad_coulomb.inp": (270, 2.69, 2.77e19),
    "slip-models/usgs-myanmar-2025.fsp": (265, 4.33, 4.401246532e20),
    "ridgecrest-2019/usgs-hayes-2019.fsp": (336, 2.525, 4.1789483e19),
    "illapel-2015/usgs-us20003k7a.fsp": (207, 6.53, 3.14687775737e21),
}


@pytest.fixture
def folder(shared_data):
    return shared_data / "slip-models"


@pytest.mark.parametrize("name", SAMPLES)
def test_cells_peak_and_moment(shared_data, name):
    model, (count, peak_m, moment_nm) = read_quietly(shared_data / name), SAMPLES[name]
    assert len(model.slip_m) == count
    assert model.peak_slip_m == pytest.approx(peak_m, abs=0.005)
    assert model.moment_nm == pytest.approx(moment_nm, rel=1e-6)


@pytest.mark.parametrize("name", [name for name in SAMPLES if name.endswith(".fsp")])
def test_each_row_keeps_its_place_and_slip(shared_data, name):
    rows, model = np.loadtxt(shared_data / name, comments="%"), read_quietly(shared_data / name)
    lift = 0.5 if "/s" in name else 0  # SRCMOD gives top centres.
    found = np.concatenate(
        [
            f.locate(f.cell_centres_km()[0], f.cell_centres_km()[1] - lift * f.cell_width_km)
            for f in model.faults
        ],
        axis=1,
    )
    apart_km = distance_km(found[:, :, None], rows[:, [0, 1, 4]].T[:, None, :])
    assert (apart_km.min(1) < 0.15 * model.cells.length_km).all()
    assert (model.slip_m == rows[apart_km.argmin(1), 5]).all()


def test_the_three_hawaii_files_agree(folder):
    first, *others = (read_quietly(folder / f"1000dyad{end}") for end in (".fsp", ".param", "_coulomb.inp"))
    for other in others:
        assert other.moment_nm == pytest.approx(first.moment_nm, rel=0.02)
        assert distance_km(places(first), places(other)).max() < 0.1 * 2.5
        assert turn(first.rake, other.rake).max() < 0.001
    assert others[0].rupture_time_s == pytest.approx(first.rupture_time_s)


def test_northridge_srf(folder):
    model, warned = read_with_warnings(folder / "nr6.70-s0000-h0000.srf")
    assert len(model.slip_m) == 500
    assert "assumed 30 GPa" in warned
    assert model.mw == pytest.approx(6.70, abs=0.1)
    assert (model.slip_m[0], model.rupture_time_s[0]) == pytest.approx((0.1867, 7.439))
    # The file's first rates, 0, 1.21778 and 2.43557, have unit area.
    rates = model.history.rate_m_s(np.tile([0, 0.1, 0.2], (500, 1)))[0, 1]
    assert rates == pytest.approx(0.1867 * np.array([0, 1.21778, 2.43557]), rel=1e-4)
    start = model.hypocentre
    assert model.faults[0].project(start.latitude, start.longitude, start.depth_km) == pytest.approx(
        (10, 18.75, 0), abs=1e-3
    )


def test_gzipped_srf_2(folder):
    model, warned = read_with_warnings(folder / "test_v2.srf.gz")
    assert (len(model.slip_m), warned) == (2601, "")
    assert model.rigidity_pa[0] == pytest.approx(1810 * 380**2, rel=1e-4)
    assert model.cell_moment_nm[0] == pytest.approx(1810 * 380**2 * 9882.34 * 0.942758, rel=1e-6)


def test_landers_has_six_windows_behind_a_front(folder):
    model = read_quietly(folder / "s1992LANDERwald.fsp")
    assert (model.rupture_velocity_km_s, model.history.duration_s) == (2.7, 6)
    gained_m = np.diff(model.slip_at(model.rupture_time_s[4] + np.arange(7))[4])
    assert gained_m == pytest.approx([0, 0.95, 0.47, 0.24, 0.27, 0.25], abs=1e-6)


def test_kobe_windows_overlap_and_are_listed_backwards_in_one_segment(folder):
    model, warned = read_with_warnings(folder / "s1995KOBEJAwald.fsp")
    assert model.history.duration_s == pytest.approx(2.7)
    assert "segment 2's time windows" in warned and "miss the SLIP" not in warned
    assert model.slip_at([100])[:, 0] == pytest.approx(model.slip_m)


def test_norcia_counts_from_the_origin_time_and_lists_its_rows_upwards(folder):
    model, warned = read_with_warnings(folder / "s2016NORCIA01PIZZ.fsp")
    assert "count from the origin time" in warned and "the top at 1.47 km" in warned
    assert model.end_time_s == pytest.approx(31 * 0.4, abs=0.06)
    assert model.slip_m[-30] == 0.1197
