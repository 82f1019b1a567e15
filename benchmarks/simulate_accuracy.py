"""Permanent displacement across a surface rupture in a half-space, against cutde's triangular dislocations.

python benchmarks/simulate_accuracy.py
"""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))

import numpy as np
from dislocations import HALF_SPACE, cutde_m, misfit, sites_at, uniform_model

import simulate
from asperity import Fault

sites = sites_at([(1.3, side * east) for east in np.geomspace(0.1, 30, 12) for side in (1, -1)])
print("Largest error of the displacement vector, 0.1 to 30 km from the trace on both sides")
for dip, rake in [(90, 0), (75, -160), (60, -90), (45, 90), (20, 90)]:
    model = uniform_model(Fault(35, 135, 0, 0, dip, 30, 12, 15, 6, anchor_along_km=12), rake)
    expected_m = cutde_m(model, sites)
    static_m = simulate.permanent_displacement(model, sites, HALF_SPACE)
    ends_m = simulate.ground_motion(model, sites, HALF_SPACE, 0.2, duration_s=200).samples()[..., -1]
    static, ends = (100 * misfit(ours, expected_m) for ours in (static_m, ends_m))
    print(f"dip {dip}, rake {rake}: static {static:.3f} %, seismograms at 200 s {ends:.2f} %")
