from dataclasses import replace

import numpy as np
import pytest
from dislocations import HALF_SPACE, cutde_m, misfit, sites_at, uniform_model
from obspy import UTCDateTime

import greens
import simulate
from asperity import AsperityWarning, Fault, InputError, SlipModel
from asperity.mechanism import moment_tensor_ned
from greens.finite.front import Front

CRUST = greens.LayeredModel.from_rows([[0, 4, 2.2, 2.3, 200, 100], [2, 6, 3.4, 2.7, 500, 250]])
SOFT = greens.LayeredModel.from_rows([[0, 2, 0.9, 2.0, 40, 20], [0.4, 6, 3.4, 2.7, 500, 250]])
ACROSS = [(1.3, side * east) for east in (0.1, 0.3, 1, 3, 10, 30) for side in (1, -1)]


@pytest.mark.parametrize(("dip", "rake"), [(90, 0), (75, -160), (45, 90), (60, -90), (20, 90)])
def test_permanent_displacement_of_a_surface_rupture_matches_cutde(dip, rake):
    fault = Fault(35, 135, 0, 0, dip, 30, 12, 15, 6, anchor_along_km=12)
    ours = simulate.permanent_displacement(uniform_model(fault, rake), sites_at(ACROSS), HALF_SPACE)
    assert misfit(ours, cutde_m(uniform_model(fault, rake), sites_at(ACROSS))) < 0.005


@pytest.mark.parametrize(("dip", "rake"), [(90, 0), (45, 90)])
def test_seismograms_settle_at_the_displacement_of_cutde(dip, rake):
    fault = Fault(35, 135, 0, 0, dip, 20, 10, 5, 2, anchor_along_km=8)
    motion = simulate.ground_motion(
        uniform_model(fault, rake), sites_at(ACROSS), HALF_SPACE, 0.15, duration_s=150
    )
    assert misfit(motion.samples()[..., -1], cutde_m(uniform_model(fault, rake), sites_at(ACROSS))) < 0.01


@pytest.mark.parametrize("own_layers", [False, True])
def test_the_walls_end_up_offset_by_the_slip_in_soft_attenuating_layers(own_layers):
    model = uniform_model(Fault(35, 135, 0, 0, 90, 6, 3, 3, 2, anchor_along_km=3), rake=0)
    sites = sites_at([(0, 0.006), (0, -0.006)], layers=SOFT if own_layers else None)
    motion = simulate.ground_motion(model, sites, CRUST if own_layers else SOFT, 0.2, duration_s=50)
    east_wall, west_wall = motion.samples()[:, 0, -1]
    assert east_wall - west_wall == pytest.approx(1, abs=0.015)  # Left-lateral: the east wall moves north.


def test_a_small_fault_is_a_point_source_in_a_borehole_and_in_each_quantity():
    model = uniform_model(Fault(35, 135, 6, 30, 60, 0.05, 0.05, 1, 1, 0.025, 0.025), rake=70, rise_time_s=4)
    model = replace(model, rupture_time_s=3.0)
    sites = sites_at([(8, -5)]) + sites_at([(8, -5)], depth_km=0.7, layers=SOFT)
    motion = simulate.ground_motion(model, sites, CRUST, 2.0, duration_s=30, dt=0.05, keep="moment")
    rate = np.interp(motion.times_s, [3, 5, 7], [0, 0.5, 0])
    tensor = moment_tensor_ned(30, 60, 70, model.moment_nm)
    expected = [
        greens.point_source(site.layers or CRUST, 6, tensor, [(8, -5, site.depth_km)], rate, 0.05)[0]
        for site in sites
    ]
    assert misfit(motion.samples(), expected) < 0.01
    for quantity, rate_of_it in (("displacement", "velocity"), ("velocity", "acceleration")):
        assert misfit(np.gradient(motion.samples(quantity), 0.05, axis=-1), motion.samples(rate_of_it)) < 0.04
    assert [trace.id for trace in motion.stream()][2:4] == [".S0.00.BXZ", ".S0.01.BXN"]


@pytest.fixture(scope="module")
def rupture():
    model = uniform_model(Fault(35, 135, 0, 90, 90, 8, 6, 2, 2, anchor_along_km=1), rake=180)
    sites = sites_at([(-0.2, 3), (6, 12)])
    return model, sites, simulate.ground_motion(model, sites, CRUST, 0.5, shallow_depth_km=3)


def test_the_result_depends_on_neither_the_cells_nor_the_tolerance(rupture):
    model, sites, motion = rupture
    fine = uniform_model(replace(model.faults[0], cells_along=13, cells_down=9), rake=180)
    reference = simulate.ground_motion(fine, sites, CRUST, 0.5, duration_s=motion.times_s[-1], tolerance=1e-4)
    assert misfit(motion.samples("acceleration"), reference.samples("acceleration")) < 0.01


def test_the_shallow_part_is_the_motion_of_the_top_row_alone(rupture):
    model, sites, motion = rupture
    top = uniform_model(replace(model.faults[0], width_km=3, cells_down=1), rake=180)
    alone = simulate.ground_motion(top, sites, CRUST, 0.5, duration_s=motion.times_s[-1]).samples()
    assert misfit(motion.samples(part="shallow"), alone) < 0.005
    assert misfit(motion.samples(part="deep"), motion.samples() - alone) < 0.05


def test_fault_components_agree_with_obspy_and_the_stream_says_what_it_holds(rupture):
    motion = rupture[2]
    turned = motion.stream("velocity", "fault")[:3]
    # ObsPy's radial points away from the back azimuth, and its transverse 90 degrees clockwise from that.
    expected = motion.stream("velocity")[:3].rotate("NE->RT", back_azimuth=turned[0].stats.azimuth + 180)
    assert misfit([t.data for t in turned], [expected.select(component=c)[0].data for c in "RTZ"]) < 1e-5
    stats = turned[0].stats
    assert (stats.channel, stats.units, round(stats.azimuth)) == ("BX1", "m/s", 90)
    assert stats.starttime == UTCDateTime(1891, 10, 27)
    assert motion.samples(axes="fault")[0, 0, -1] < -0.4  # Right-lateral: the south wall moves west.
    assert motion.peaks("velocity")[0, :3] == pytest.approx(np.abs(turned.max()))


def test_the_band_is_the_causal_filter_of_obspy(rupture):
    model, sites, _ = rupture
    options = {"max_frequency_hz": 0.5, "duration_s": 60, "dt": 0.02}
    late = replace(model, rupture_time_s=model.rupture_time_s + 8)
    filtered = simulate.ground_motion(late, sites[1:], CRUST, band_hz=(0.05, 0.2), **options).stream()
    expected = simulate.ground_motion(late, sites[1:], CRUST, **options).stream()
    expected.filter("bandpass", freqmin=0.05, freqmax=0.2, corners=4)
    assert misfit([t.data for t in filtered], [t.data for t in expected]) < 0.005


def test_keeping_the_moment_scales_the_slip_by_the_rigidities():
    model, sites = uniform_model(Fault(35, 135, 1, 0, 50, 4, 4, 2, 2), rake=90), sites_at([(3, 4)])
    by_slip, by_moment = (
        simulate.permanent_displacement(model, sites, HALF_SPACE, keep=k) for k in ("slip", "moment")
    )
    assert by_moment == pytest.approx(by_slip * 3e10 / (2700 * 6000**2 / 3), rel=1e-5)


def test_a_site_on_the_trace_gets_the_motion_of_the_hanging_wall():
    fault = Fault(35, 135, 0, 0, 45, 20, 10, 5, 2, anchor_along_km=8)
    with pytest.warns(AsperityWarning, match="S0: on a fault"):
        ours = simulate.permanent_displacement(uniform_model(fault, 90), sites_at([(1, 0)]), HALF_SPACE)
    assert misfit(ours, cutde_m(uniform_model(fault, 90), sites_at([(1, 0.007)]))) < 0.01


def test_a_top_edge_in_the_air_is_lowered_but_cells_in_the_air_are_refused():
    fault, places = Fault(35, 135, 0, 0, 70, 20, 10, 5, 2), [(5, 0.5), (5, -3)]
    edge, cells = (uniform_model(replace(fault, depth_km=depth_km), 90) for depth_km in (-1, -3))
    with pytest.warns(AsperityWarning, match="up to 1.00 km above the ground"):
        ours = simulate.permanent_displacement(edge, sites_at(places), HALF_SPACE)
    assert misfit(ours, cutde_m(uniform_model(fault, 90), sites_at(places))) < 0.005
    with pytest.raises(InputError, match="fault 1 has cells"):
        simulate.permanent_displacement(cells, sites_at(places), HALF_SPACE)


def test_a_delayed_region_does_not_bend_the_front_inside_its_cells():
    fault = Fault(35, 135, 0, 0, 90, 6, 6, 6, 6)
    along, down = fault.cell_centres_km()
    for shallow_rows in (1, 3):
        times_s = (0.6 * along - 0.8 * down) / 2.5 + 1.8 * (down > shallow_rows)
        slowness = Front.of(SlipModel((fault,), 1.0, 0.0, 3e10, rupture_time_s=times_s)).slowness_s_km
        assert slowness == pytest.approx(0.4)


def test_a_record_that_ends_during_the_shaking_is_flagged(rupture):
    with pytest.warns(AsperityWarning, match="has not ended at 6 s"):
        simulate.ground_motion(*rupture[:2], CRUST, 0.3, duration_s=6)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"max_frequency_hz": 0}, "max_frequency_hz is 0"),
        ({"max_frequency_hz": np.nan}, "max_frequency_hz is nan"),
        ({"dt": 0.5}, "to 0.321 s"),
        ({"duration_s": 1e9}, "duration_s is"),
        ({"keep": "slips"}, "Did you mean 'slip'"),
        ({"shallow_depth_km": 30}, "leaves one part empty"),
        ({"band_hz": (1, 0.1)}, "band_hz"),
        ({"max_frequency_hz": 100, "duration_s": 400}, "GB; the limit"),
    ],
)
def test_bad_options_are_refused(rupture, options, message):
    with pytest.raises(InputError, match=message):
        simulate.ground_motion(*rupture[:2], CRUST, **options)


def test_a_model_without_timing_or_a_shallow_part_says_so(rupture):
    model, sites, _ = rupture
    with pytest.raises(InputError, match="no timing"):
        simulate.ground_motion(replace(model, history=None), sites, CRUST)
    with pytest.raises(InputError, match="Give shallow_depth_km"):
        simulate.permanent_displacement(model, sites, CRUST, part="deep")
