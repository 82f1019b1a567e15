from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from slip_models import BENT, distance_km, mean_times_s, models, places, read_quietly, synthetic_model

import asperity
from asperity import AsperityWarning, Fault, Hypocentre, InputError, SlipModel
from asperity.analysis import scaling
from asperity.analysis.unfolding import unfold


def on_grid(slip_m, **changes):
    rows, columns = np.shape(slip_m)
    return SlipModel(
        (replace(Fault(35, 135, 0, 0, 90, 2 * columns, 2 * rows, columns, rows), **changes),), slip_m, 0, 3e10
    )


@given(model=models(), cell_km=st.floats(1, 40))
def test_regridding_keeps_moment_potency_and_corners(model, cell_km):
    new = asperity.regrid(model, cell_km)
    assert new.moment_nm == pytest.approx(model.moment_nm, rel=1e-10)
    assert new.slip_m @ new.cells.area_km2 == pytest.approx(model.slip_m @ model.cells.area_km2, rel=1e-10)
    assert new.slip_at([1e4])[:, 0] == pytest.approx(new.slip_m, abs=1e-9)
    assert np.array_equal([f.corners() for f in new.faults], [f.corners() for f in model.faults])


def test_larger_cells_take_means():
    model = replace(on_grid([[1, 3, 0, 0], [1, 3, 0, 8]]), rake=[179, -179] * 4, rupture_time_s=range(8))
    new = asperity.regrid(model, 4)
    assert new.slip_m == pytest.approx([2, 2])
    assert new.rake == pytest.approx([-179.5, -179], abs=1e-3)
    assert new.rupture_time_s == pytest.approx([(0 + 3 + 4 + 15) / 8, 7])


def test_smaller_cells_keep_a_plane_front_smooth():
    model = on_grid(np.ones((2, 4)))
    new = asperity.regrid(replace(model, rupture_time_s=model.cells.along_strike_km / 2.5), 0.5)
    assert new.rupture_time_s == pytest.approx(new.cells.along_strike_km / 2.5)


@pytest.mark.parametrize(("cell_km", "message"), [(0, "impossible"), (np.nan, "impossible"), (1e-4, "limit")])
def test_impossible_cells_are_refused(cell_km, message):
    with pytest.raises(InputError, match=message):
        asperity.regrid(synthetic_model(), cell_km)


def test_supplied_timing():
    model = replace(on_grid([[1, 2, 3]]), hypocentre=Hypocentre(35, 135, 1))
    timed = asperity.with_timing(model, rupture_velocity_km_s=2, rise_time_s=3)
    assert mean_times_s(timed) == pytest.approx(np.array([1, 3, 5]) / 2 + 1.5, abs=1e-4)
    for bad, values in ((model, (None, 3)), (model, (2500, 1)), (model, (2, -1)), (on_grid([[1]]), (2, 1))):
        with pytest.raises(InputError):
            asperity.with_timing(bad, *values)


def test_trimming_and_asperities_of_a_known_model():
    slip_m = np.pad(np.ones((6, 10)), ((0, 1), (2, 1)))
    slip_m[1:3, 3:6], slip_m[3:5, 8:10] = 4, 5
    model = on_grid(slip_m)
    result, trimmed = asperity.characterize(model), asperity.trim(model)
    assert (result.length_km, result.width_km, result.mean_slip_m) == pytest.approx((20, 12, 94 / 60))
    assert [(each.along_km, each.down_km, each.slip_m) for each in result.asperities] == [
        ((2, 8), (2, 6), 4),
        ((12, 16), (6, 10), 5),
    ]
    assert distance_km(places(trimmed), np.array(places(model))[:, model.slip_m > 0]).max() < 1e-6
    assert trimmed.moment_nm == pytest.approx(model.moment_nm)


def test_uniform_slip_has_no_asperity():
    summary = asperity.characterize(on_grid(np.ones((3, 3)))).summary()
    assert summary["asperities"] == [] and summary["short_period_level_nm_s2"] is None


def test_stress_and_short_period_level_match_the_recipe_check():
    """40 by 18 km, 2.884e19 N m and 174.3 km2 of asperities give 15.02 MPa and 1.625e19 N m/s2 (NIED)."""
    result = asperity.characterize(on_grid(np.ones((9, 20))), vs_km_s=3.4)
    result = replace(result, moment_nm=2.884e19, asperities=(result.rectangle((0, 17.43), (0, 10)),))
    assert (result.asperity_stress_mpa, result.short_period_level_nm_s2) == pytest.approx(
        (15.02, 1.625e19), rel=0.002
    )
    assert scaling.short_period_level_nm_s2(2.884e19) == pytest.approx(1.625e19, rel=0.002)
    assert scaling.staged_rupture_area_km2(np.array(2.884e19)) == pytest.approx(720, rel=0.002)


def test_landers_asperities_of_tanaka_et_al(shared_data):
    result = asperity.characterize(
        read_quietly(shared_data / "slip-models/s1992LANDERwald.fsp"), 2.5, split_ratio=1
    )
    assert (result.length_km, result.width_km, result.mean_slip_m) == pytest.approx((69, 15, 2.69), abs=0.01)
    # They measure from the north end, against the strike.
    published = [(9, 27, 0, 2.5), (30, 48, 0, 2.5), (15, 21, 2.5, 7.5), (24, 36, 2.5, 15), (45, 51, 2.5, 15)]
    theirs = [result.rectangle((69 - x1, 69 - x0), (y0, y1), y0 == 0) for x0, x1, y0, y1 in published]
    assert [each.slip_m for each in theirs] == pytest.approx([5.07, 3.79, 5.05, 5.25, 4.69], abs=0.01)
    assert replace(result, asperities=theirs).shallow_to_deep == pytest.approx((1.50, 0.88), abs=0.005)
    deep = [{(a.along_km, a.down_km) for a in each if not a.shallow} for each in (theirs, result.asperities)]
    assert deep[0] == deep[1]


def test_kobe_asperities_of_tanaka_et_al(shared_data):
    result = asperity.characterize(
        read_quietly(shared_data / "slip-models/s1995KOBEJAwald.fsp"), 2.5, split_ratio=1
    )
    assert (result.length_km, result.width_km) == pytest.approx((60, 20))
    theirs = [result.rectangle((0, 20), (0, 2.5), True), result.rectangle((20 / 3, 20), (2.5, 20))]
    assert [each.slip_m for each in theirs] == pytest.approx([2.18, 1.15], abs=0.01)
    assert replace(result, asperities=theirs).shallow_to_deep == pytest.approx((1.50, 1.90), abs=0.01)
    assert [each.slip_m for each in result.asperities[::2]] == pytest.approx([each.slip_m for each in theirs])


@pytest.mark.filterwarnings("ignore::asperity.AsperityWarning")
@given(model=models())
def test_unfolding_keeps_potency_and_asperities_stand_out(model):
    sheet = unfold(model)
    potency = sheet.slip_m.sum() * sheet.cell_length_km * sheet.cell_width_km
    assert potency == pytest.approx(model.slip_m @ model.cells.area_km2, rel=1e-9)
    result = asperity.characterize(model)
    assert all(each.slip_m >= 1.25 * result.mean_slip_m for each in result.asperities)


def test_comparison_with_a_shifted_and_a_reversed_model():
    model = on_grid([[1, 2, 3, 4]])
    shifted = asperity.compare(model, on_grid([[2, 4, 6, 8]], anchor_along_km=-2))
    assert np.array([shifted.first.slip_m, shifted.second.slip_m]) == pytest.approx(
        np.array([[1, 2, 3, 4, 0], [0, 2, 4, 6, 8]])
    )
    assert (shifted.moment_ratio, shifted.centroid_distance_km) == pytest.approx((2, 2))
    assert (shifted.rms_difference_m, shifted.correlation) == pytest.approx((np.sqrt(14), 0), abs=1e-6)
    from_behind = replace(on_grid([[4, 3, 2, 1]], strike=180, anchor_along_km=8), rake=-30)
    same = asperity.compare(model, from_behind)
    assert (same.correlation, same.rms_difference_m, same.second.mean_rake) == pytest.approx(
        (1, 0, 30), abs=1e-6
    )


@pytest.mark.filterwarnings("ignore::asperity.AsperityWarning")
@given(model=models(), cell_km=st.floats(1, 20))
def test_comparison_keeps_each_moment(model, cell_km):
    result = asperity.compare(model, asperity.regrid(model, 3), cell_km)
    assert (result.first.moment_nm, result.second.moment_nm) == pytest.approx((model.moment_nm,) * 2)


def test_unlike_models_are_warned_of():
    with pytest.warns(AsperityWarning) as caught:
        asperity.compare(synthetic_model(BENT), on_grid([[1, 2]], strike=140, latitude=36))
    assert "off the common plane" in str(caught[0].message) and "share no cell" in str(caught[1].message)
