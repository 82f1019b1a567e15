"""Time and memory of large synthetic inversions.

python benchmarks/invert_scale.py [great] [usual] [stations] [cells]

`great` has 30,000 unknowns and 300 records. `stations` and `cells` have ten times those of `usual`.
Each is `invert.run` with default searches and uncertainty, in its own process, with an empty cache.
"""

import multiprocessing
import os
import sys
import tempfile
import warnings
from concurrent.futures import ProcessPoolExecutor

from measuring import peak_memory_gb, timed  # isort: split

import numpy as np
import synthetic_events as events

import greens
import invert

# Length and width in km, cell in km, stations, their greatest distance in km, band in Hz, seconds fitted.
CASES = {
    "great": (480, 200, 8, 100, 450, [0.005, 0.1], 330),
    "usual": (20, 15, 2, 10, 50, [0.05, 0.5], 35),
    "stations": (20, 15, 2, 100, 50, [0.05, 0.5], 35),
    "cells": (20, 15, 0.61, 10, 50, [0.05, 0.5], 35),
}


def draw(name):
    length_km, width_km, cell_km, count, farthest_km, band_hz, end_s = CASES[name]
    random, down_km = np.random.default_rng(0), 0.6 * width_km
    block = {
        "strike": 10,
        "dip": 15,
        "rake": 90,
        "length_km": length_km,
        "width_km": width_km,
        "cell_km": cell_km,
    }
    block |= {"hypocentre_along_km": 0.4 * length_km, "hypocentre_down_km": down_km}
    depth_km, layers = (
        5 + down_km * np.sin(np.radians(15)),
        greens.LayeredModel.from_rows(events.perturbed(random, 0.01)),
    )
    model = events.random_rupture(random, block, depth_km, layers)
    sites = events.random_sites(random, count, 0.1 * farthest_km, farthest_km)
    stream = events.noisy_records(random, model, sites, layers, 1.2 * band_hz[1], 1.2 * end_s, 0.1)
    return model.moment_nm, stream, events.project_for(block, depth_km, band_hz, end_s)


def measure(name, moment_nm, stream, project):
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as os.environ["ASPERITY_CACHE"]:
        result, seconds = timed(invert.run, project, stream=stream)
    system, summary = result._details.fit.system, result.summary
    print(
        f"{name}: {system.basis.size} unknowns, {len(stream)} records, {len(system.observed)} data: "
        f"{seconds:.1f} s, {peak_memory_gb():.2f} GB. Variance reduction "
        f"{summary['variance_reduction']:.3f}, M0 / true {summary['moment_nm'] / moment_nm:.2f}. "
        f"Warnings: {summary['warnings']}"
    )


if __name__ == "__main__":
    for case in sys.argv[1:] or CASES:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
            pool.submit(measure, case, *pool.submit(draw, case).result()).result()
