"""Whole commands with an empty Green's function cache, and what sweeps and draws cost in single solves.

python benchmarks/invert_speed.py DATA [help] [laquila] [sweeps] [ridgecrest] [mikawa] [demo]

One thread unless OMP_NUM_THREADS says otherwise. `demo` also starts without Numba's compiled kernels.
"""

import os
import subprocess
import sys
import tempfile
import tomllib
import warnings
from dataclasses import replace
from pathlib import Path

from measuring import timed  # isort: split

import numpy as np

import invert
from invert.resampling import Resampler
from invert.searches.smoothing import trade_off

EXAMPLES = Path(__file__).parents[1] / "examples"
EVENTS = {
    "laquila": ("laquila-2009", "laquila-2009"),
    "ridgecrest": ("ridgecrest-2019", "ridgecrest-2019"),
    "mikawa": ("mikawa-1945", "mikawa-synthetic"),
}


def command(*arguments, **environment):
    def run():
        child = subprocess.Popen(
            [sys.executable, "-m", "asperity", *map(str, arguments)],
            env={**os.environ, **environment},
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        _, status, usage = os.wait4(child.pid, 0)
        if status:
            raise SystemExit(f"asperity {arguments[0]} failed")
        return usage

    usage, seconds = timed(run)
    return f"{seconds:.2f} s, {usage.ru_maxrss / 2**20:.2f} GB"


def sweeps(data):
    warnings.simplefilter("ignore")
    for name in ("laquila-2009", "siv-inv1"):
        project = tomllib.loads((EXAMPLES / name / "project.toml").read_text())
        project["uncertainty"] = {"bootstrap_draws": 0, "jackknife": False, "resolution_tests": False}
        fit = invert.run(project, data=data / name)._details.fit
        # A copy has formed neither G nor the normal equations.
        single_s = min(timed(replace(fit.problem).solve, fit.beta0)[1] for _ in range(3))
        sweep_s = timed(trade_off, replace(fit.problem), np.geomspace(10, 0.01, 20))[1]
        draws_s = timed(lambda: Resampler(fit).bootstrap(100, 0, 0.05))[1]  # noqa: B023
        print(
            f"{name}, {fit.system.basis.size} unknowns: one solve {single_s:.2f} s; 20 smoothing "
            f"values with ABIC cost {sweep_s / single_s:.1f} of those, and 100 bootstrap draws "
            f"{draws_s / single_s:.1f}"
        )


def main(data, *jobs):
    for job in jobs or ("help", "laquila", "sweeps", "ridgecrest", "mikawa", "demo"):
        with tempfile.TemporaryDirectory() as scratch:
            if job == "sweeps":
                sweeps(Path(data))
            elif job == "help":
                print("asperity --help:", command("--help"))
            elif job == "demo":
                print(
                    "demo, first run:",
                    command("demo", f"{scratch}/demo", ASPERITY_CACHE=scratch, NUMBA_CACHE_DIR=scratch),
                )
            else:
                project, folder = EXAMPLES / EVENTS[job][0] / "project.toml", Path(data) / EVENTS[job][1]
                print(
                    f"{job}:",
                    command(
                        "invert", project, "--data", folder, "-o", f"{scratch}/out", ASPERITY_CACHE=scratch
                    ),
                )


if __name__ == "__main__":
    main(*sys.argv[1:])
