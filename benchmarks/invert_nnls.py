"""`invert.nnls` against SciPy's on 7,680 x 3,168, side by side: python benchmarks/invert_nnls.py [--ours]

The matrix is a real one: 64 synthetic records of 120 samples, for 198 cells, 2 directions and 8 windows.
"""

import sys
import warnings
from pathlib import Path

from measuring import timed  # isort: split

import numpy as np
import synthetic_events as events
from scipy import optimize

import greens
import invert
from asperity.settings import parse_settings
from invert.basis import candidate_bases
from invert.fitting import build_system
from invert.project import Method, Project
from invert.records.channels import Inputs
from invert.records.dataset import read_dataset, read_earth
from invert.smoothing import Roughness


def system():
    random = np.random.default_rng(0)
    block, depth_km = events.random_fault(random, 36, 22)
    layers = greens.LayeredModel.from_rows(events.perturbed(random, 0.02))
    model = events.random_rupture(random, block, depth_km, layers)
    stream = events.noisy_records(
        random, model, events.random_sites(random, 22, 10, 90), layers, 0.6, 70, 0.1
    )[:64]
    method = {"time_windows": 8, "window_step_s": 1, "rupture_velocity_km_s": 3}
    project = parse_settings(
        Project, events.project_for({**block, "cell_km": 2}, depth_km, [0.05, 0.5], 59.5, inversion=method)
    )
    inputs = Inputs(Path(), stream)
    earth = read_earth(project, inputs)
    return build_system(project, read_dataset(project, inputs, earth), candidate_bases(project, earth)[0])


def main():
    warnings.simplefilter("ignore")
    built = system()
    design, data, laplacian = built.design(), built.observed, Roughness.of(built.basis, Method()).laplacian
    print(f"G is {design.shape[0]} x {design.shape[1]}")
    for beta0 in (0.05, 1.0):
        roughening = beta0 * np.sqrt((design**2).sum() / (laplacian**2).sum()) * laplacian
        ours, ours_s = min(
            (timed(invert.nnls, design, data, roughening) for _ in range(2)), key=lambda run: run[1]
        )
        print(
            f"beta0 {beta0}: ours {ours_s:.2f} s, normal equations included; {(ours > 0).sum()} "
            "unknowns are free"
        )
        if "--ours" not in sys.argv:
            stacked = np.vstack([design, roughening.toarray()]), np.pad(data, (0, len(ours)))
            (theirs, _), theirs_s = timed(optimize.nnls, *stacked, maxiter=10**5)
            difference = np.abs(ours - theirs).max() / theirs.max()
            print(
                f"  SciPy {theirs_s:.1f} s: {theirs_s / ours_s:.1f} times as long. The solutions differ "
                f"by {difference:.1e}."
            )


if __name__ == "__main__":
    main()
