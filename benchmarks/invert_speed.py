"""Whole commands with an empty Green's function cache, and what sweeps and draws cost in single solves.

python benchmarks/invert_speed.py DATA [help] [sheet] [laquila] [ridgecrest] [mikawa] [demo] [sweeps]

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
from unittest import mock

from measuring import timed  # isort: split

import numpy as np

import invert
from invert.resampling import Resampler
from invert.searches import smoothing

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"
EVENTS = {
    "laquila": ("laquila-2009", "laquila-2009", 5),
    "ridgecrest": ("ridgecrest-2019", "ridgecrest-2019", 3),
    "mikawa": ("mikawa-1945", "mikawa-synthetic", 3),
}


def command(*arguments, fresh_kernels=False):
    """Seconds and peak GB of one run in an empty folder, which is also its cache."""
    with tempfile.TemporaryDirectory() as scratch:
        caches = {"ASPERITY_CACHE": scratch} | ({"NUMBA_CACHE_DIR": scratch} if fresh_kernels else {})
        child = subprocess.Popen(
            [sys.executable, "-m", "asperity", *map(str, arguments)],
            cwd=scratch,
            env={**os.environ, **caches},
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        (_, status, usage), seconds = timed(os.wait4, child.pid, 0)
    if status:
        raise SystemExit(f"asperity {arguments[0]} failed")
    return seconds, usage.ru_maxrss / 2**20


def report(name, repeats, *arguments, **options):
    seconds, peak_gb = np.transpose([command(*arguments, **options) for _ in range(repeats)])
    print(
        f"{name}: median of {repeats} {np.median(seconds):.2f} s ({seconds.min():.2f} to "
        f"{seconds.max():.2f}), {peak_gb.max():.2f} GB"
    )


def sweeps(data):
    warnings.simplefilter("ignore")
    for name in ("laquila-2009", "siv-inv1"):
        project = tomllib.loads((EXAMPLES / name / "project.toml").read_text())
        project["uncertainty"] = {"bootstrap_draws": 0, "jackknife": False, "resolution_tests": False}
        fit = invert.run(project, data=data / name)._details.fit
        # A copy has formed neither G nor the normal equations.
        single_s = min(timed(replace(fit.problem).solve, fit.beta0)[1] for _ in range(3))
        with_abic_s = sweep_seconds(fit.problem)
        with mock.patch.object(smoothing, "log_determinant", lambda _: 0.0):
            sweep_s = sweep_seconds(fit.problem)
        draws_s = timed(lambda: Resampler(fit).bootstrap(100, 0, 0.05))[1]  # noqa: B023
        print(
            f"{name}, {fit.system.basis.size} unknowns: one solve {single_s:.2f} s; 20 smoothing values "
            f"cost {sweep_s / single_s:.1f} of those, or {with_abic_s / single_s:.1f} with ABIC's "
            f"determinants, and 100 bootstrap draws {draws_s / single_s:.1f}"
        )


def sweep_seconds(problem):
    return min(timed(smoothing.trade_off, replace(problem), np.geomspace(10, 0.01, 20))[1] for _ in range(3))


def main(data, *jobs):
    data = Path(data).resolve()
    for job in jobs or ("help", "sheet", "laquila", "ridgecrest", "mikawa", "demo", "sweeps"):
        if job == "sweeps":
            sweeps(data)
        elif job == "help":
            report(job, 5, "--help")
        elif job == "sheet":
            report(job, 5, "digitize", min(data.glob("mikawa-synthetic/sheets/*.toml")), "-o", "out")
        elif job == "demo":
            report(job, 1, "demo", fresh_kernels=True)
        else:
            example, folder, repeats = EVENTS[job]
            project = EXAMPLES / example / "project.toml"
            report(job, repeats, "invert", project, "--data", data / folder, "-o", "out")


if __name__ == "__main__":
    main(*sys.argv[1:])
