"""Speed and level of the stochastic method: python benchmarks/broadband_speed.py"""

import resource
import sys
import time

import numpy as np

from asperity.geography import LocalFrame
from asperity.slip_model import SlipModel
from greens import Site
from simulate import build_scenario
from simulate.broadband.boore import StochasticSettings
from simulate.broadband.intensity_maps import intensity_map
from simulate.broadband.stochastic import StochasticSource
from simulate.measures.relations import si_midorikawa_1999
from simulate.motion.geometry import segment_distances_km


def scenario(length_km: float, width_km: float, asperity_fraction: float | None) -> SlipModel:
    fault = {"latitude": 35, "longitude": 137, "top_km": 2, "strike": 0, "dip": 90, "rake": 0}
    fault |= {"length_km": length_km, "width_km": width_km}
    fault |= {"hypocentre_along_km": length_km / 4, "hypocentre_down_km": 0.7 * width_km}
    return build_scenario({"recipe": {"asperity_fraction": asperity_fraction}, "fault": [fault]})


def sites_at(north_km: np.ndarray, east_km: np.ndarray, vs30_m_s: float | None = None) -> list[Site]:
    places = np.transpose(LocalFrame(35, 137).to_degrees(np.ravel(north_km), np.ravel(east_km))).tolist()
    return [Site(str(n), *place, vs30_m_s=vs30_m_s) for n, place in enumerate(places)]


def time_one_trace(model: SlipModel) -> None:
    source = StochasticSource.of(model, None, StochasticSettings(duration_s=81.92), 0)
    sites = sites_at(np.linspace(35, 65, 200), np.full(200, 15))
    next(source.accelerations(sites[0], [0]))  # Compiles.
    start = time.process_time()
    (count,) = {motion.shape[1] for site in sites for motion in source.accelerations(site, [0])}
    each_s = (time.process_time() - start) / (3 * len(sites))
    print(f"{len(source.elements.time_s)} subfaults, {count} samples: {each_s:.5f} CPU s a trace")


def time_map(model: SlipModel) -> None:
    sites = sites_at(*np.meshgrid(np.linspace(-30, 114, 50), np.linspace(-60, 60, 50)), vs30_m_s=300)
    start, cpu_start = time.perf_counter(), time.process_time()
    intensity_map(model, sites, realizations=10)
    peak_gb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6)
    wall_s, cpu_s = time.perf_counter() - start, time.process_time() - cpu_start
    print(f"{len(sites)} sites, 10 realizations: {wall_s:.0f} s, {cpu_s:.0f} CPU s, {peak_gb:.2f} GB")


def compare_peaks(length_km: float, width_km: float, asperity_fraction: float | None) -> None:
    model = scenario(length_km, width_km, asperity_fraction)
    print(f"Peaks over Si and Midorikawa, {length_km} x {width_km} km, Mw {model.mw:.2f}")
    for x in (1, 3, 10, 20, 50, 100):
        sites = sites_at(np.array([length_km / 2, length_km / 4, length_km + x, -x]), np.array([x, -x, 0, 0]))
        expected = si_midorikawa_1999(
            model.mw, segment_distances_km(model.faults, sites)[0], 2 + 0.7 * width_km
        )
        found = intensity_map(model, sites)
        pgv, pga = found.pgv_m_s / expected.pgv_m_s, found.bedrock_pga_m_s2 / expected.pga_m_s2
        print(f"  {x} km: PGV {pgv.min():.2f}-{pgv.max():.2f}, PGA {pga.min():.2f}-{pga.max():.2f}")


if __name__ == "__main__":
    time_one_trace(scenario(84, 16, 0.22))
    time_map(scenario(84, 16, 0.22))
    for size in ((84, 16, 0.22), (40, 18, None), (20, 14, None)):
        compare_peaks(*size)
