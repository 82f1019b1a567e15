"""The findings of Tanaka et al. (2018) on a profile across the Futagawa fault, for Models 01 to 03.

python benchmarks/simulate_kumamoto.py
"""

from pathlib import Path

import numpy as np

import greens
import simulate
from asperity.geography import LocalFrame
from asperity.mechanism import fault_axes

EXAMPLE = Path(__file__).parents[1] / "examples" / "kumamoto-2016"
# Positive is south-east of the Futagawa trace, on its footwall. The Idenoguchi trace is at 2 km.
OFFSETS_KM = np.arange(-4.95, 5, 0.1)


def profile(futagawa, along_km):
    latitude, longitude, _ = futagawa.locate(along_km, 0)
    azimuth = np.radians(futagawa.strike - 90)
    frame = LocalFrame(float(latitude), float(longitude))
    places = zip(*frame.to_degrees(OFFSETS_KM * np.cos(azimuth), OFFSETS_KM * np.sin(azimuth)), strict=True)
    return [greens.Site(str(n), float(a), float(b)) for n, (a, b) in enumerate(places)]


def least(values):
    """Where the values are least within 3 km of the trace, and what share of their largest they are there."""
    index = np.where(np.abs(OFFSETS_KM) < 3, values, np.inf).argmin()
    return f"least at {OFFSETS_KM[index]:+.2f} km ({100 * values[index] / values.max():.0f} % of the largest)"


def main():
    layers = greens.LayeredModel.read(EXAMPLE / "layers.csv")
    between = (OFFSETS_KM > 0) & (OFFSETS_KM < 1.9)
    for name in ("model-01", "model-02", "model-03"):
        model = simulate.build_scenario(EXAMPLE / f"{name}.toml")
        sites = profile(model.faults[0], along_km=15)
        up_m = simulate.permanent_displacement(model, sites, layers)[between, 2]
        motion = simulate.ground_motion(model, sites, layers, 1.0)
        deep_m = simulate.permanent_displacement(model, sites, layers, part="deep")
        parallel_m = deep_m @ fault_axes(model.faults[0].strike, 90)[0]
        print(f"{name}: between the faults the ground moves up by {up_m.min():+.2f} to {up_m.max():+.2f} m")
        print(f"  deep part, fault-parallel: permanent {least(abs(parallel_m))}")
        for quantity in ("displacement", "velocity"):
            print(f"    peak {quantity} {least(motion.peaks(quantity, 'deep')[:, 0])}")


if __name__ == "__main__":
    main()
