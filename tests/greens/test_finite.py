from dataclasses import replace

import numpy as np
import pytest
from cutde import halfspace

import greens
from asperity import Fault, Hypocentre, InputError, SlipModel
from asperity.mechanism import moment_tensor_ned
from greens.finite.front import Front
from greens.finite.synthesizer import FiniteSource
from greens.frequencies import FrequencyGrid
from greens.sites import Site

HALF_SPACE = greens.LayeredModel.from_rows([[0, 6.0, 6.0 / 3**0.5, 2.7, 1e5, 1e5]])
CRUST = greens.LayeredModel.from_rows([[0, 4, 2.2, 2.3, 200, 100], [3, 6, 3.4, 2.7, 500, 250]])


def source_of(fault, earth, velocity_km_s=np.inf):
    hypocentre = Hypocentre(fault.latitude, fault.longitude, fault.depth_km)
    return FiniteSource((fault,), earth, Front.spreading([fault], hypocentre, velocity_km_s))


def sites_at(source, north_east_km, depth_km=0.0):
    places = zip(*source.front.frame.to_degrees(*np.transpose(north_east_km)), strict=True)
    return [Site(str(n), float(lat), float(lon), depth_km) for n, (lat, lon) in enumerate(places)]


@pytest.mark.parametrize(("dip", "sensor_km"), [(90, 0.0), (50, 0.0), (120, 0.0), (50, 2.0)])
def test_static_offsets_match_cutde(dip, sensor_km):
    fault = Fault(0, 0, 0, 0, dip, 20, 10, 5, 3, anchor_along_km=7)
    source = source_of(fault, HALF_SPACE)
    places = [
        (north, side * east) for north, east in [(0, 0.1), (1, 1), (12, 5), (-9, 30)] for side in (1, -1)
    ]
    (synthesizer,) = source.static_synthesizers(sites_at(source, places, sensor_km))
    ours = np.array([synthesizer.cell_spectra(n).real.sum(axis=0)[..., 0] for n in synthesizer.indices])

    north, east, depth = fault.points_km([0, 20, 20, 0], [0, 0, 10, 10], source.front.frame).T
    triangles = np.column_stack([east, north, -depth])[[[0, 2, 1], [0, 3, 2]]]
    points = np.array([(e, n, -sensor_km) for n, e in places], float)
    theirs = halfspace.disp_matrix(points, triangles, 0.25).sum(axis=2)[:, [1, 0, 2], :2].transpose(0, 2, 1)
    assert (np.linalg.norm(ours - theirs, axis=-1) < 0.005 * np.linalg.norm(theirs, axis=-1)).all()


def test_one_large_cell_equals_a_dense_sum_of_point_sources():
    fault = Fault(0, 0, 4.5, 30, 90, 6, 3, anchor_along_km=1, anchor_down_km=2.5)
    source, grid = source_of(fault, CRUST, 2.5), FrequencyGrid(96, 0.25)
    places = np.array([[6.0, -2.0], [-20.0, 15.0]])
    rate = np.exp(-0.5 * ((grid.times_s - 3) / 0.5) ** 2) / (0.5 * np.sqrt(2 * np.pi))
    slip = grid.spectrum(rate) / (1j * grid.omega) * np.exp(-1j * grid.omega * source.front.times_s([fault]))
    (synthesizer,) = source.synthesizers(sites_at(source, places), grid, 1.0)
    ours = np.array([grid.samples(synthesizer.cell_spectra(n)[0, 1] * slip) for n in (0, 1)])

    expected, along = np.zeros_like(ours), np.arange(0.125, 6, 0.25)
    for down in np.arange(0.125, 3, 0.25):
        points = fault.points_km(along, down, source.front.frame)
        tensor = moment_tensor_ned(30, 90, 90, CRUST.rigidity_pa(points[0, 2]) * 250**2)
        receivers = np.pad((places[:, None] - points[:, :2]).reshape(-1, 2), ((0, 0), (0, 1)))
        motion = greens.point_source(CRUST, points[0, 2], tensor, receivers, rate, 0.25).reshape(2, -1, 3, 96)
        for column, delay_s in enumerate(np.hypot(along - 1, down - 2.5) / 2.5):
            velocity = np.diff(motion[:, column], prepend=0, append=motion[:, column, :, -1:].repeat(96, -1))
            shift = np.exp(-2j * np.pi * np.fft.rfftfreq(192, 0.25) * delay_s)
            expected += np.fft.irfft(np.fft.rfft(velocity) * shift).cumsum(axis=-1)[..., :96]
    for site in (0, 1):
        assert np.linalg.norm(ours[site] - expected[site]) < 0.01 * np.linalg.norm(expected[site])


def test_components_follow_true_north_at_the_site():
    fault = Fault(80, 0, 5, 0, 90, 1, 1, anchor_along_km=0.5, anchor_down_km=0.5)
    site = Site("far east", 80, 5)
    here, there = source_of(fault, HALF_SPACE), Hypocentre(site.latitude, site.longitude, 0)
    centred_on_site = replace(here, front=Front.spreading([fault], there, np.inf))
    first, second = (next(s.static_synthesizers([site])).cell_spectra(0) for s in (here, centred_on_site))
    assert np.linalg.norm(first - second) < 0.005 * np.linalg.norm(first)


def test_a_cell_across_an_interface_has_the_mean_rigidity():
    source = source_of(Fault(0, 0, 2, 0, 90, 4, 4), CRUST)
    assert source.rigidity_pa == pytest.approx([0.25 * 2300 * 2200**2 + 0.75 * 2700 * 3400**2])


def test_the_front_follows_the_slope_of_given_rupture_times():
    fault = Fault(0, 0, 2, 90, 90, 8, 4, 4, 2)
    model = SlipModel((fault,), 1.0, 0.0, 3e10, rupture_time_s=fault.cell_centres_km()[0] / 2.5)
    front = Front.of(model)
    assert front.slowness_s_km == pytest.approx(0.4)
    assert (front.origin_km[:, 1] < -1000).all()


def test_a_fault_in_the_air_and_a_site_across_the_globe_are_refused():
    with pytest.raises(InputError, match="above the ground"):
        source_of(Fault(0, 0, 1, 0, 90, 4, 4, anchor_down_km=2), CRUST)
    with pytest.raises(InputError, match=r"TYPO is \d+ km"):
        next(source_of(Fault(0, 0, 1, 0, 90, 4, 4), CRUST).static_synthesizers([Site("TYPO", 0, 90)]))
