"""How often the 90 % range holds the true moment: python benchmarks/invert_coverage.py [COUNT] [FIRST_SEED]

Each synthetic rupture is recorded at 10 stations. The true layers differ from the inversion's by 5 % in
velocity, each station's by 3 % more, and the noise is 10 % of each trace. All settings are the defaults.
"""

import sys
import warnings
from dataclasses import replace

import numpy as np
import synthetic_events as events

import asperity
import greens
import invert


def draw(seed):
    """The true model, its records and a project for them."""
    random = np.random.default_rng(seed)
    length_km, width_km, top_hz = [(20, 12, 0.4), (45, 15, 0.25)][seed % 2]
    block, depth_km = events.random_fault(random, length_km, width_km)
    true_rows = events.perturbed(random, 0.05)
    layers = greens.LayeredModel.from_rows(true_rows)
    model = events.random_rupture(random, block, depth_km, layers)
    sites = [
        replace(site, layers=greens.LayeredModel.from_rows(events.perturbed(random, 0.03, true_rows)))
        for site in events.random_sites(random, 10, 8, 60)
    ]
    stream = events.noisy_records(random, model, sites, layers, 1.5 * top_hz, 70, 0.1)
    return model, stream, events.project_for(block, depth_km, [0.05, top_hz], 50)


def main(count=20, first_seed=0):
    warnings.simplefilter("ignore", asperity.AsperityWarning)
    held, ratios = 0, []
    for seed in range(first_seed, first_seed + count):
        model, stream, project = draw(seed)
        summary = invert.run(project, stream=stream).summary
        low, high = np.array(summary["moment_range_nm"]) / model.moment_nm
        ratios.append(summary["moment_nm"] / model.moment_nm)
        held += low <= 1 <= high
        print(
            f"seed {seed}: M0 / true {ratios[-1]:.2f} ({low:.2f} to {high:.2f}), variance reduction "
            f"{summary['variance_reduction']:.2f}",
            flush=True,
        )
    print(f"The range holds the true M0 in {held} of {count}. Median M0 / true: {np.median(ratios):.2f}.")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
