import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import asperity
import simulate
from asperity import AsperityWarning, Fault, Hypocentre, InputError, SlipModel
from asperity.geography import LocalFrame

KUMAMOTO = Path(__file__).parents[2] / "examples" / "kumamoto-2016"
PLANE = {"strike": 0, "dip": 90, "rake": 0, "length_km": 40, "width_km": 18}
FIRST = PLANE | {"latitude": 35, "longitude": 135, "hypocentre_along_km": 10, "hypocentre_down_km": 12}
SHALLOW = {"depth_km": 3, "yoffe_s": [1.4, 3.1]}


def build(*more_faults, first=None, **keys):
    return simulate.build_scenario({"fault": [FIRST | (first or {}), *more_faults], **keys})


def at(north_km, east_km):
    return dict(
        zip(
            ("latitude", "longitude"),
            map(float, LocalFrame(35, 135).to_degrees(north_km, east_km)),
            strict=True,
        )
    )


def test_recipe_check_values():
    source = simulate.recipe(40, 18, 3.4, 2.7)
    segment = source.segment(shares=(16, 6))
    asperity_slip_m = np.average(segment.asperity_slips_m, weights=segment.asperity_areas_km2)
    assert (source.moment_nm, source.short_period_level_nm_s2) == pytest.approx(
        (2.884e19, 1.625e19), rel=5e-4
    )
    assert (source.asperity_area_km2, source.asperity_stress_mpa) == pytest.approx((174.3, 15.02), rel=5e-4)
    assert (asperity_slip_m, segment.background_slip_m) == pytest.approx((2.566, 0.873), rel=5e-4)
    assert segment.background_stress_mpa == pytest.approx(2.859, rel=5e-4)


def gifu(length_km, dip):
    return [16.7, 29.8, 27.8, length_km], [12, 15, 16, 10 / np.sin(np.radians(dip))]


@pytest.mark.parametrize(
    ("sizes_km", "moment_nm", "stress_mpa"),
    [
        (gifu(31.6, 90), 1.10e20, 23.1),
        (gifu(31.6, 75), 1.12e20, 23.2),
        (gifu(31.6, 60), 1.18e20, 23.5),
        (gifu(24, 90), 0.987e20, 22.5),
        (gifu(24, 75), 1.00e20, 22.6),
        (gifu(24, 60), 1.04e20, 22.8),
        (([16.7, 29.8, 27.8], [12, 15, 16]), 0.664e20, 20.4),
        (([85, 34], [15, 13]), 1.64e20, 25.6),
        (([85, 35], [15, 15]), 1.80e20, 26.1),
    ],
    ids=["A-1", "A-2", "A-3", "B-1", "B-2", "B-3", "C", "D", "E"],
)
def test_the_nobi_models_of_kuriyama_et_al(sizes_km, moment_nm, stress_mpa):
    source = simulate.recipe(*sizes_km, asperity_fraction=0.22)
    assert (source.moment_nm, source.asperity_stress_mpa) == pytest.approx((moment_nm, stress_mpa), rel=0.01)


def test_the_three_stages_and_the_long_fault_route():
    small, long = simulate.recipe(22.3, 10), simulate.recipe(200, 15, long_fault=True)
    assert (small.stage, small.moment_nm) == (1, pytest.approx(1e17**1.5 * 1e-7))
    assert (long.stage, long.moment_nm, long.asperity_area_km2) == (3, 3e20, pytest.approx(660))
    assert long.asperity_stress_mpa == pytest.approx(14.1, abs=0.05)
    assert [simulate.recipe(area, 1, asperity_fraction=0.22).stage for area in (399, 400, 1800, 1801)] == [
        1,
        2,
        2,
        3,
    ]


@pytest.mark.parametrize(
    "arguments",
    [(0, 10), (np.nan, 10), (40e3, 18e3), (40, 18, 3460), (40, 18, 3.4, 2.7, 0.5), ([1, 2], [1, 2, 3])],
)
def test_the_recipe_refuses_what_it_cannot_scale(arguments):
    with pytest.raises(InputError):
        simulate.recipe(*arguments)


def test_kumamoto_has_the_published_moments_and_slip():
    first, second, third = (simulate.build_scenario(KUMAMOTO / f"model-0{n}.toml") for n in (1, 2, 3))
    for model in (first, second):
        assert model.cell_moment_nm[~simulate.cell_regions(model).shallow].sum() == pytest.approx(
            3.1e19, rel=0.01
        )
    assert second.peak_slip_m == pytest.approx(4.1, rel=0.03)
    assert third.moment_nm - first.moment_nm == pytest.approx(0.9e19, rel=0.01)


@given(
    st.lists(st.tuples(st.floats(12, 30), st.floats(10, 18), st.integers(0, 3)), min_size=1, max_size=3),
    st.sampled_from(["nakamura-miyatake", "triangle", "yoffe"]),
    st.integers(0, 1000),
)
def test_the_cells_hold_the_moment_of_the_recipe_and_slip_to_their_final_values(segments, slip_rate, seed):
    first, *others = [PLANE | {"length_km": a, "width_km": b, "asperities": n} for a, b, n in segments]
    start, recipe = (
        {"hypocentre_down_km": 5, "rake": -120},
        {"asperity_fraction": 0.22, "slip_rate": slip_rate},
    )
    model = build(*others, first=first | start, recipe=recipe, seed=seed)
    areas_km2 = np.array([a * b for a, b, _ in segments])
    moment_nm = simulate.recipe(areas_km2.sum(), 1, asperity_fraction=0.22).moment_nm
    by_segment = np.bincount(model.cells.segment, model.cell_moment_nm)
    assert by_segment == pytest.approx(moment_nm * areas_km2**1.5 / (areas_km2**1.5).sum())
    assert model.slip_at([model.end_time_s])[:, 0] == pytest.approx(model.slip_m)
    regions = simulate.cell_regions(model).regions
    assert sum(region.kind == "asperity" and region.area_km2 > 0 for region in regions) == sum(
        n for *_, n in segments
    )


def test_a_seed_fixes_the_random_asperities():
    assert (build(seed=1).slip_m == build(seed=1).slip_m).all()
    assert (build(seed=1).slip_m != build(seed=2).slip_m).any()


def test_an_asperity_lies_where_it_is_put_and_slips_as_fast_as_its_stress_says(tmp_path):
    build(first={"asperity": [{"along_km": 25, "down_km": 9, "aspect": 2}]}).write(tmp_path / "model.h5")
    model = asperity.read_model(tmp_path / "model.h5")
    regions, cells = simulate.cell_regions(model), model.cells
    inside = regions.kind == "asperity"
    assert (cells.along_strike_km[inside].mean(), cells.down_dip_km[inside].mean()) == pytest.approx(
        (25, 9), abs=0.5
    )
    width_km = np.ptp(cells.down_dip_km[inside]) + 1
    assert inside.sum() / width_km**2 == pytest.approx(2, rel=0.15)
    assert regions.rise_time_s[inside] == pytest.approx(0.5 * width_km / (0.72 * 3.46))
    peak_m_s = regions.stress_mpa[inside][0] * 1e6 * np.sqrt(12 * width_km * 720 * 3.46e3) / (2700 * 3460**2)
    assert model.history.slip_m[inside].max() / model.history.step_s == pytest.approx(peak_m_s, rel=0.04)


def test_rupture_crosses_a_gap_at_the_shear_velocity_and_runs_through_a_joint():
    # Written out of order: the third follows the first end to end, and the second lies 4 km beyond it.
    model = build(
        PLANE | at(64, 0), PLANE | at(40, 0) | {"length_km": 20}, recipe={"asperity_fraction": 0.22}
    )
    cells, speed = model.cells, 0.72 * 3.46
    for segment, start_s in ((2, 30 / speed), (1, 50 / speed + 4 / 3.46)):
        own = cells.segment == segment
        expected_s = start_s + np.hypot(cells.along_strike_km[own], cells.down_dip_km[own] - 12) / speed
        assert model.rupture_time_s[own] == pytest.approx(expected_s, abs=0.03)


def test_a_fault_without_a_position_follows_the_one_before_and_may_name_its_start():
    model = build(PLANE | {"strike": 30, "start_along_km": 0, "start_down_km": 3})
    assert LocalFrame(35, 135).to_km(model.faults[1].latitude, model.faults[1].longitude) == pytest.approx(
        (40, 0), abs=1e-6
    )
    assert model.settings["fronts"][1]["time_s"] == pytest.approx(np.hypot(30, 9) / (0.72 * 3.46), rel=1e-4)


@pytest.mark.parametrize("surface_rupture", [True, False])
def test_the_shallow_extension_of_tanaka_et_al(surface_rupture):
    first = {
        "width_km": 21,
        "surface_rupture": surface_rupture,
        "asperity": [{"along_km": 20, "down_km": 12}],
    }
    model = build(first=first, shallow=SHALLOW)
    shallow, slip_m = simulate.cell_regions(model).shallow, model.slip_m.reshape(21, 40)
    assert (shallow == (model.cells.depth_km < 3)).all()
    assert model.cell_moment_nm[~shallow].sum() == pytest.approx(2.884e19, rel=5e-4)
    assert (slip_m[:3] == (slip_m[12] if surface_rupture else slip_m.min())).all()
    # With the delay, slip rates peak about as long after the front passes in both parts.
    front_s = np.hypot(model.cells.along_strike_km - 10, model.cells.down_dip_km - 12) / (0.72 * 3.46)
    times_s = np.arange(0, model.end_time_s, 0.01)
    peaks_s = times_s[model.moment_rate(times_s).argmax(axis=1)] - front_s
    assert peaks_s[shallow] == pytest.approx(1.768, abs=0.02)
    assert peaks_s[~shallow] == pytest.approx(1.768 + 0.053, abs=0.02)


def test_a_patch_can_differ_from_its_asperity():
    patch = {"slip_ratio": 1.4, "length_ratio": 1.5, "rake": -45, "yoffe_s": [0.7, 1.6]}
    model = build(first={"surface_rupture": True, "patch": patch, "asperities": 1}, shallow=SHALLOW)
    regions = simulate.cell_regions(model)
    below, above = regions.kind == "asperity", regions.kind == "shallow patch"
    assert model.slip_m[above] == pytest.approx(1.4 * model.slip_m[below][0])
    assert (set(model.rake[above]), set(regions.rise_time_s[above])) == ({-45}, {3.0})
    columns = [len(set(model.cells.along_strike_km[cells])) for cells in (above, below)]
    assert columns[0] == pytest.approx(1.5 * columns[1], abs=0.5)


@pytest.fixture
def inverted(tmp_path):
    slip_m = np.full((8, 16), 1.0)
    slip_m[1:5, 2:7], slip_m[5:7, 11:14], slip_m[:, 15] = 4, 4, 0
    fault = Fault(35, 135, 2, 120, 60, 32, 16, 16, 8)
    start = Hypocentre(*map(float, fault.locate(20, 14)))
    SlipModel((fault,), slip_m, 80.0, 3e10, start).write(tmp_path / "inverted.h5")
    return {"recipe": {"asperities_from": str(tmp_path / "inverted.h5")}}, start


def asperity_centres_km(model):
    regions, cells = simulate.cell_regions(model), model.cells
    inside = [regions.index == n for n, region in enumerate(regions.regions) if region.kind == "asperity"]
    return np.array([(cells.along_strike_km[i].mean(), cells.down_dip_km[i].mean()) for i in inside]), inside


def test_an_inverted_model_gives_its_trimmed_fault_and_its_asperities(inverted):
    keys, start = inverted
    model = simulate.build_scenario(keys)
    centres_km, inside = asperity_centres_km(model)
    assert (model.faults[0].length_km, model.faults[0].strike, model.mean_rake) == pytest.approx(
        (30, 120, 80)
    )
    assert model.hypocentre.depth_km == pytest.approx(start.depth_km)
    assert centres_km == pytest.approx(np.array([(9, 6), (25, 12)]), abs=0.51)
    assert inside[0].sum() / inside[1].sum() == pytest.approx(20 / 6, rel=0.15)


def test_an_inverted_model_is_stretched_over_another_fault(inverted):
    centres_km, _ = asperity_centres_km(build(first={"length_km": 60}, **inverted[0]))
    assert centres_km == pytest.approx(np.array([(18, 6.75), (50, 13.5)]), abs=0.8)
    with pytest.raises(InputError, match="1 segments and the scenario 2"):
        build(PLANE, **inverted[0])


def test_a_regridded_scenario_no_longer_claims_its_regions():
    model = build()
    assert json.loads(json.dumps(model.settings)) == model.settings
    with pytest.warns(AsperityWarning, match="no longer known"):
        assert (
            simulate.cell_regions(model.with_cells([Fault(35, 135, 0, 0, 90, 1, 1)], np.array([0]))) is None
        )


@pytest.mark.parametrize(
    ("first", "keys", "message"),
    [
        ({"lenght_km": 3}, {}, "Did you mean 'length_km'"),
        ({"hypocentre_down_km": 19}, {}, "off the fault"),
        ({"hypocentre_along_km": None, "hypocentre_down_km": None}, {}, "exactly one fault"),
        ({"asperity": [{"along_km": 1, "down_km": 9}]}, {}, r"fault\[1\]: asperity\[1\] .* sticks out"),
        ({"asperity": [{"along_km": 20, "down_km": 9}] * 2}, {}, "overlap"),
        ({"length_km": 100}, {"recipe": {"vs_km_s": 3.7}}, "long_fault"),
        ({"surface_rupture": True}, {}, r"needs a \[shallow\] block"),
        ({"surface_rupture": True, "top_km": 1}, {"shallow": SHALLOW}, "top_km = 0"),
        ({}, {"shallow": SHALLOW | {"depth_km": 20}}, "ends above the seismogenic layer"),
        ({}, {"recipe": {"cell_km": 0.01}}, "Raise cell_km"),
        ({}, {"recipe": {"fmax_hz": 0.1}}, "fault.1.: background: "),
        ({}, {"version": 2}, "Upgrade"),
    ],
)
def test_bad_scenarios_are_refused(first, keys, message):
    with pytest.raises(InputError, match=message):
        build(first=first, **keys)
