"""Independent pieces of work, run on the machine's threads."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from contextvars import copy_context
from functools import cache
from typing import TypeVar

import scipy.linalg  # noqa: F401  (loads SciPy's BLAS, so that the controller below finds it)
from threadpoolctl import ThreadpoolController

from ..progress import track

Piece = TypeVar("Piece")
Outcome = TypeVar("Outcome")
_thread_pools = cache(ThreadpoolController)


def thread_count() -> int:
    """NUMBA_NUM_THREADS or OMP_NUM_THREADS where set, else the cores this process may use."""
    for name in ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS"):
        if os.environ.get(name, "").isdigit():
            return max(1, int(os.environ[name]))
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def one_blas_thread() -> AbstractContextManager:
    """The pieces already fill the cores; BLAS threads would only fight them."""
    return _thread_pools().limit(limits=1, user_api="blas")


@contextmanager
def thread_pool() -> Iterator[ThreadPoolExecutor]:
    with one_blas_thread():
        pool = ThreadPoolExecutor(thread_count())
        try:
            yield pool
        finally:
            pool.shutdown(cancel_futures=True)


def run_pieces(work: Callable[[Piece], Outcome], pieces: Sequence[Piece], description: str) -> list[Outcome]:
    """The outcome of each piece, in order. `work` should release the GIL for most of its time."""
    with thread_pool() as pool:
        futures = [pool.submit(copy_context().run, work, piece) for piece in pieces]
        return [future.result() for future in track(futures, description)]
