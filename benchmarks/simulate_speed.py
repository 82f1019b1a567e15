"""Time a Mw 7 scenario at 100 sites to 1 Hz, and a static map of 10,000 points, with an empty cache.

python benchmarks/simulate_speed.py [waveforms|static] [--check] [--tenfold]

--check also reports the difference from a run at a tenth of the tolerance, at ten of the sites.
--tenfold takes ten times the sites. Name one case to see its own peak memory.
"""

import os
import resource
import sys
import tempfile
import time

import numpy as np

import greens
import simulate
from asperity.geography import LocalFrame

SCENARIO = {
    "shallow": {"depth_km": 3, "yoffe_s": [1.4, 3.1]},
    "fault": [
        {"latitude": 35, "longitude": 135, "strike": 40, "dip": 75, "rake": -160, "surface_rupture": True}
        | {"length_km": 44, "width_km": 20, "hypocentre_along_km": 10, "hypocentre_down_km": 15}
    ],
}
LAYERS = [
    [0, 2.5, 1.1, 2.1, 150, 75],
    [0.3, 4.2, 2.2, 2.4, 300, 150],
    [1.5, 5.5, 3.1, 2.6, 500, 250],
    [3, 6.0, 3.46, 2.7, 600, 300],
    [18, 6.7, 3.8, 2.9, 800, 400],
    [32, 7.8, 4.4, 3.2, 1000, 500],
]


def sites_at(model, along_km, across_km):
    fault = model.faults[0]
    cos, sin = np.cos(np.radians(fault.strike)), np.sin(np.radians(fault.strike))
    frame = LocalFrame(fault.latitude, fault.longitude)
    places = frame.to_degrees(along_km * cos - across_km * sin, along_km * sin + across_km * cos)
    return [greens.Site(str(n), float(a), float(b)) for n, (a, b) in enumerate(zip(*places, strict=True))]


def waveforms(model, layers, sites, tolerance=1e-3):
    motion = simulate.ground_motion(model, sites, layers, 1.0, duration_s=100, tolerance=tolerance)
    return motion.samples("velocity")


def static(model, layers, sites, tolerance=1e-3):
    return simulate.permanent_displacement(model, sites, layers, tolerance=tolerance)


def main():
    model, layers = simulate.build_scenario(SCENARIO), greens.LayeredModel.from_rows(LAYERS)
    count = 1000 if "--tenfold" in sys.argv else 100
    scattered = (
        np.random.default_rng(0).uniform(-20, 64, count),
        np.geomspace(0.1, 100, count) * np.tile([1, -1], count // 2),
    )
    grid = map(np.ravel, np.meshgrid(np.linspace(-28, 72, count), np.linspace(-50, 50, 100) + 0.4))
    cases = {static: sites_at(model, *grid), waveforms: sites_at(model, *scattered)}
    static(model, layers, cases[static][:1])  # Compiles the kernels, the first time ever.
    print(f"Mw {model.mw:.2f}, {len(model.cells)} cells, surface rupture")
    for run, sites in cases.items():
        if {"static", "waveforms"} & set(sys.argv) and run.__name__ not in sys.argv:
            continue
        wall, cpu = time.perf_counter(), time.process_time()
        result = run(model, layers, sites)
        wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
        peak_gb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
        print(
            f"{run.__name__}, {len(sites)} sites: {wall:.1f} s, {cpu:.1f} CPU s, peak memory {peak_gb:.2f} GB"
        )
        if "--check" in sys.argv:
            some = slice(0, None, len(sites) // 10 + 1)
            fine = run(model, layers, sites[some], 1e-4)
            errors = [
                np.linalg.norm(a - b) / np.linalg.norm(b) for a, b in zip(result[some], fine, strict=True)
            ]
            print(f"  largest difference from a tenth of the tolerance: {100 * max(errors):.3f} %")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as os.environ["ASPERITY_CACHE"]:
        main()
