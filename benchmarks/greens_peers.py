"""Time the Green's function engine beside other programs, and measure its accuracy in the same run.

python benchmarks/greens_peers.py TIME_PEERS.py [--python PEERS_PYTHON] [--peers ...] [--workloads ...]

TIME_PEERS.py defines the workloads and times the peers. PEERS_PYTHON is the interpreter of an environment
that holds them; without it only our engine runs. The status is 1 if an error exceeds 1 % or a wavenumber
loop is not vectorized.
"""

import argparse
import json
import os
import re
import runpy
import subprocess
import sys
import tempfile
import time
from unittest import mock

import numpy as np
from scipy import signal
from threadpoolctl import threadpool_limits

import greens

PEERS = {"pygrt": "PyGRT, tuned", "qseis": "QSEIS2025", "pyprop8": "pyprop8, no Q"}
LOOPS = ("_set_waves", "_set_half_space", "_reflect", "_apply_forces", "_transmit", "_read_source")
# Arithmetic on several doubles at once, as x86 and ARM spell it.
PACKED = re.compile(
    r"^\s*(?:v?(?:add|sub|mul|div|sqrt|fn?m\w+)pd|f(?:add|sub|mul|div|ml[as])\b.*\.2d).*", re.M
)
REPEATS = 15


def problem_of(workload):
    vp, vs, density, thickness, qp, qs = np.transpose(workload["layers"])
    rows = np.column_stack([np.cumsum(thickness) - thickness, vp, vs, density, qp, qs])
    model = greens.LayeredModel.from_rows(rows)
    return model, workload["depths"], workload["dists"], workload["nt"], workload["dt"]


def seconds(work, *arguments):
    """CPU and wall time of one call."""
    start = np.array([time.process_time(), time.perf_counter()])
    work(*arguments)
    return [time.process_time(), time.perf_counter()] - start


def on_one_and_two_threads(work, *arguments):
    """The best CPU and wall time of each. They take turns, since a shared machine's speed drifts."""

    def on(threads):
        with mock.patch.dict(os.environ, OMP_NUM_THREADS=str(threads)), threadpool_limits(threads):
            return seconds(work, *arguments)

    return np.min([(on(1), on(2)) for _ in range(REPEATS)], axis=0)


def peer_seconds(options, name, peer):
    command = [options.python, options.time_peers, name, "--peer", peer]
    result = json.loads(subprocess.check_output(command, text=True).splitlines()[-1])
    return result["cpu_s"], result["wall_s"]


def worst_errors(problem):
    """The worst relative L2 error of any one trace, against a run at a thousandth of the tolerance."""
    from greens.engine import fundamental_spectra
    from greens.frequencies import FrequencyGrid

    model, depths_km, distances_km, nt, dt = problem
    ours, grid = greens.compute(*problem).traces, FrequencyGrid(nt, dt, 1e-6)
    spectra = fundamental_spectra(model, grid, depths_km, distances_km, 0.0)
    rate = signal.windows.gaussian(25, 2)
    # Ours is convolved sample by sample, as a user would do it; the converged one by its spectrum.
    displacements = (
        signal.lfilter(rate, 1, ours).cumsum(axis=-1),
        grid.samples(spectra * grid.spectrum(rate) / dt).cumsum(axis=-1),
    )
    return [
        (np.linalg.norm(traces - converged, axis=-1) / np.linalg.norm(converged, axis=-1)).max()
        for traces, converged in (displacements, (ours, grid.impulse_samples(spectra)))
    ]


def product_work(problem):
    """The operations in the sum over wavenumber, and the CPU seconds that they take."""
    from greens import summation

    multiply, totals = summation._multiply, np.zeros(2)

    def counted(integrands, table, out):
        totals[:] += 2 * integrands.size * table.shape[2], seconds(multiply, integrands, table, out)[0]

    with mock.patch.object(summation, "_multiply", counted):
        greens.compute(*problem)
    return totals


def report_products(problem, size=1500):
    """Print the share of a large single-precision product's rate. That runs in turns with the engine."""
    large = np.ones((2, size, size), np.float32)
    turns = [
        (*product_work(problem), seconds(greens.compute, *problem)[0], seconds(np.matmul, *large)[0])
        for _ in range(REPEATS)
    ]
    operations, product_s, whole_s, large_s = np.min(turns, axis=0)
    rate = 2 * size**3 / large_s
    print(
        f"  matrix products: {operations / 1e9:.1f} Gflop; {operations / product_s / rate:.0%} of the "
        f"machine's {rate / 1e9:.0f} Gflop/s while they run, {operations / whole_s / rate:.0%} overall"
    )
    (_, one_s), (_, two_s) = on_one_and_two_threads(np.matmul, *large)
    print(f"  that large product on two threads: {one_s / two_s:.2f} times as fast")


def report_compiling():
    """Print the compile cost and the vector instructions; return whether every loop has them."""
    from greens import reflectivity

    tiny = greens.LayeredModel.from_rows([[0, 6, 3.4, 2.7, 500, 250]]), [1], [1], 8, 1.0
    first, second = (seconds(greens.compute, *tiny)[0] for _ in range(2))
    print(f"One-time compile: {first - second:.1f} CPU s")
    vectorized = True
    for name in LOOPS:
        code = "".join(getattr(reflectivity, name).inspect_asm().values())
        packed = PACKED.findall(code)
        widths = sorted(set(re.findall(r"[xyz]mm|\.2d", "".join(packed))))
        print(f"  {name:16} {len(packed):4} packed arithmetic instructions  {' '.join(widths)}")
        # Pairing a real with an imaginary part would also pack, but only in the narrowest x86 registers.
        vectorized &= bool(set(widths) - {"xmm"})
    return vectorized


def report_workload(options, name, problem):
    """Print one workload's figures; return whether it is accurate."""
    (cpu_s, wall_s), (_, two_threads_s) = on_one_and_two_threads(greens.compute, *problem)
    errors = worst_errors(problem)
    print(f"\n{name}: {len(problem[1])} depths, {len(problem[2])} distances; load {os.getloadavg()[0]:.1f}")
    print(f"  worst trace: {errors[0]:.1e} in displacement, {errors[1]:.1e} unfiltered up to Nyquist")
    print(f"  two threads: {two_threads_s:.3f} s, {wall_s / two_threads_s:.2f} times as fast")
    report_products(problem)
    print(f"  {'one thread':16}{'CPU s':>8}{'wall s':>8}{'CPU / ours':>12}")
    print(f"  {'Asperity':16}{cpu_s:8.2f}{wall_s:8.2f}{1:12}", flush=True)
    for peer in options.peers if options.python else []:
        peer_cpu_s, peer_wall_s = peer_seconds(options, name, peer)
        print(f"  {PEERS[peer]:16}{peer_cpu_s:8.1f}{peer_wall_s:8.1f}{peer_cpu_s / cpu_s:12.0f}", flush=True)
    return max(errors) < 0.01


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("time_peers")
    parser.add_argument("--python")
    parser.add_argument("--peers", nargs="+", choices=PEERS, default=list(PEERS))
    parser.add_argument("--workloads", nargs="+", choices=["W1", "W2"], default=["W1", "W2"])
    options = parser.parse_args()
    workloads = runpy.run_path(options.time_peers)["WORKLOADS"]
    os.environ.pop("NUMBA_NUM_THREADS", None)
    # Numba is first imported below, so it compiles afresh into this folder.
    with tempfile.TemporaryDirectory() as empty, threadpool_limits(1):
        os.environ.update(NUMBA_CACHE_DIR=empty, OMP_NUM_THREADS="1")
        passed = [report_compiling()]
        passed += [report_workload(options, n, problem_of(workloads[n])) for n in options.workloads]
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
