"""What the benchmarks share. Import it before NumPy: it sets one thread, unless told otherwise."""

import os
import resource
import time

for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"):
    os.environ.setdefault(name, os.environ.get("OMP_NUM_THREADS", "1"))


def timed(work, *arguments, **keywords):
    """The outcome, and the seconds that it took."""
    start = time.perf_counter()
    return work(*arguments, **keywords), time.perf_counter() - start


def peak_memory_gb(who=resource.RUSAGE_SELF):
    return resource.getrusage(who).ru_maxrss / 2**20
