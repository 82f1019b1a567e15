"""Jobs on an existing Dask cluster. Dask is imported only once one is asked for."""

import asyncio
import logging
import operator
import pickle
import secrets
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cached_property, partial
from typing import Any

from ..errors import InputError
from ..output import safe_name
from ..progress import counting
from .digests import PACKAGES, source_digest
from .reports import Finish, Report, Start, attempt
from .threads import one_blas_thread

_CONNECT_S = 5
_POLL_S = 0.5
_RESUME = "Run again to resume from the finished pieces."
_SAME_VERSION = "Install the same version of Asperity here and on the workers, and restart them."
_cluster: ContextVar["_Cluster | None"] = ContextVar("cluster", default=None)


@contextmanager
def on_cluster(scheduler: str | None) -> Iterator[None]:
    """Send the long work inside the block to the Dask cluster at an address such as "tcp://node1:8786".

    That is Green's functions, fault and velocity searches, bootstraps and simulations. The results are those
    of a local run. With None the work stays on this machine. Needs the extra `asperity[dask]`.
    """
    cluster = None if scheduler is None else _Cluster(scheduler)
    token = _cluster.set(cluster)
    try:
        yield
    finally:
        _cluster.reset(token)
        if cluster:
            cluster.close()


def current_cluster() -> "_Cluster | None":
    return _cluster.get()


class _Cluster:
    def __init__(self, address: str):
        try:
            from distributed import Client
        except ImportError:
            raise InputError("a scheduler needs Dask. Install it: pip install 'dask[distributed]'") from None
        cure = "Give the address that it printed, such as tcp://node1:8786."
        if not isinstance(address, str) or not address.strip():
            raise InputError(f"{address!r} is not the address of a Dask scheduler. {cure}")
        self._address, self._threads, self._counted_s = address.strip(), 0, -_POLL_S
        try:
            with ThreadPoolExecutor(1) as thread:  # A notebook's own thread has an event loop already.
                thread.submit(asyncio.run, _greet(self._address)).result()
            self._client = Client(self._address, timeout=_CONNECT_S, set_as_default=False, name="asperity")
        except OSError:
            raise InputError(f"{address}: no Dask scheduler answers. Is it running? {cure}") from None
        except (ValueError, TypeError, OverflowError, RuntimeError) as error:
            raise InputError(f"{address}: cannot be used as a Dask scheduler ({error}). {cure}") from None

    def close(self) -> None:
        # A client that is trying to reach a lost scheduler logs a traceback as it closes.
        logger = logging.getLogger("distributed.client")
        disabled, logger.disabled = logger.disabled, True
        try:
            self._client.close()
        finally:
            logger.disabled = disabled

    def thread_count(self) -> int:
        """At least 1. It changes as a batch system starts and ends workers."""
        if time.monotonic() > self._counted_s + _POLL_S:
            with self._explained():
                self._threads, self._counted_s = sum(self._client.nthreads().values()), time.monotonic()
        return max(self._threads, 1)

    @contextmanager
    def running(self, work: Callable[[Any], Any], description: str) -> Iterator[Start]:
        name = safe_name(description)
        futures: dict[str, Any] = {}
        with self._explained():
            # As a task, not scattered: the scheduler then has a copy for when the workers that held it die.
            # And as bytes, since a worker that cannot import what a task names would crash.
            pickled = pickle.dumps(_Shared(_sources(), pickle.dumps(work, 5)), 5)
            shared = self._submit(f"{name}_input", pickle.loads, pickled)
            del pickled
            # Only now, since an adaptive cluster starts no worker until it has a task.
            if not self._client.nthreads():
                with counting("Waiting for the cluster's first worker", 1):
                    self._client.wait_for_workers(1)

        def collect(key: str) -> Report:
            with self._explained():
                return futures.pop(key).result()

        def start(piece: Any, finish: Finish) -> None:
            with self._explained():
                future = self._submit(name, operator.call, shared, pickle.dumps(piece, 5))
                futures[future.key] = future
                future.add_done_callback(lambda done: finish(partial(collect, done.key)))

        try:
            yield start
        finally:
            if futures and self._client.status == "running":
                self._client.cancel(list(futures.copy().values()))

    def _submit(self, name: str, function: Callable[..., Any], *arguments: Any) -> Any:
        import dask

        with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1 PB"}):
            return self._client.submit(function, *arguments, key=f"{name}-{secrets.token_hex(16)}")

    @contextmanager
    def _explained(self) -> Iterator[None]:
        from distributed import KilledWorker

        try:
            yield
        except KilledWorker:
            raise InputError(
                f"{self._address}: several workers in turn died on the same piece. Give each of their "
                f"threads more memory. {_RESUME}"
            ) from None
        except ModuleNotFoundError as error:
            raise InputError(f"{self._address}: the cluster lacks {error.name}. {_SAME_VERSION}") from None
        except (Exception, CancelledError) as error:
            if isinstance(error, CancelledError) or _is_lost(self._client, error):
                raise InputError(f"{self._address}: the scheduler is gone. {_RESUME}") from None
            raise


async def _greet(address: str) -> None:
    """Dask's client would wait for ever on a port that stays silent, such as the dashboard's."""
    from distributed import Security, rpc

    async with rpc(address, connection_args=Security().get_connection_args("client")) as server:
        identity = await asyncio.wait_for(server.identity(), _CONNECT_S)
    if identity["type"] == "Worker":
        raise ValueError("it is a worker")


def _is_lost(client: Any, error: BaseException) -> bool:
    from distributed.comm import CommClosedError

    return client.status != "running" or isinstance(error, CommClosedError)


class _Shared:
    """The work as it travels. Each worker opens it once, and calls it with each piece."""

    def __init__(self, sources: str, pickled: bytes):
        self._sources, self._pickled = sources, pickled

    def __reduce__(self) -> tuple[type, tuple[str, bytes]]:
        return _Shared, (self._sources, self._pickled)

    @cached_property
    def _work(self) -> Callable[[Any], Any]:
        return pickle.loads(self._pickled)

    def __call__(self, pickled_piece: bytes) -> Report:
        if self._sources != _sources():
            raise InputError(f"a worker runs other code. {_SAME_VERSION}")
        with one_blas_thread():
            return attempt(self._work, pickle.loads(pickled_piece))


def _sources() -> str:
    return "".join(map(source_digest, PACKAGES))
