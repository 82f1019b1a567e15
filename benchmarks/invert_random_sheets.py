"""The Mikawa chain on random slip, clock errors and labels: python benchmarks/invert_random_sheets.py [COUNT]

Each draw makes 13 synthetic sheets, digitizes them and compares strikes 135, 160 and 180. It succeeds if M0
is within 25 %, the slip correlation at least 0.75, each clock within 0.5 s, just the wrong labels are
flipped, and strike 135 ranks first.
"""

import sys
import tempfile
import tomllib
import warnings
from pathlib import Path

import numpy as np
from scipy import ndimage

import invert
from invert.demonstration.mikawa import COMPONENT_OF_LABEL, NETWORK, Truth, write_inputs

PROJECT = Path(__file__).parents[1] / "examples" / "mikawa-1945" / "project.toml"
RECORDS = [
    f"{station}.{COMPONENT_OF_LABEL[s[0]]}" for station, (*_, sheets) in NETWORK.items() for s in sheets
]


def random_truth(seed):
    random = np.random.default_rng(seed)
    field = ndimage.gaussian_filter(random.standard_normal((3, 5)), 0.6).ravel()
    slip_m = np.maximum(1 + 0.5 * (field - field.mean()) / field.std(), 0.05)
    clocks_s = {station: round(random.uniform(-4.5, 4.5), 2) * (station != "GIF") for station in NETWORK}
    return Truth(
        slip_m, clocks_s, tuple(random.choice(RECORDS, random.integers(1, 3), replace=False).tolist())
    )


def main(count=6):
    warnings.simplefilter("ignore")
    project = tomllib.loads(PROJECT.read_text())
    project["uncertainty"] = {"bootstrap_draws": 0, "jackknife": False, "resolution_tests": False}
    successes = 0
    for seed in range(1, count + 1):
        truth = random_truth(seed)
        with tempfile.TemporaryDirectory() as folder:
            write_inputs(Path(folder), truth, seed)
            result = invert.run(project, data=folder)
        summary, correlation = result.summary, truth.correlation(result.model)
        ratio, best = summary["moment_nm"] / truth.model.moment_nm, result.candidates[0].name
        worst_s = max(abs(summary["clock_error_s"][name] - s) for name, s in truth.clock_error_s.items())
        labels_right = set(summary["flipped"]) == set(truth.mislabelled)
        successes += (
            abs(ratio - 1) <= 0.25
            and correlation >= 0.75
            and worst_s <= 0.5
            and labels_right
            and best == "strike 135"
        )
        print(
            f"draw {seed}: M0 / true {ratio:.2f}, correlation {correlation:.2f}, worst clock "
            f"{worst_s:.2f} s, wrong labels {truth.mislabelled}, flipped {summary['flipped']}, best {best}",
            flush=True,
        )
    print(f"{successes} of {count} succeed.")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
