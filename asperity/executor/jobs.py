"""Coarse, independent jobs: here or on the cluster, and kept on disk as they finish."""

from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, suppress
from contextvars import Context, copy_context
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any

from ..progress import counting
from .cluster import current_cluster
from .keeping import Keeper, Store
from .reports import Finish, Report, Start, attempt
from .threads import Outcome, Piece, thread_count, thread_pool

# What finishes sooner than this is quicker done again than written.
KEEP_AFTER_S = 2.0
# Outcomes wait in memory for their turn, so only this many jobs for each thread are started ahead of it.
_JOBS_AHEAD = 8


def run_jobs(
    work: Callable[[Piece], Outcome],
    pieces: Sequence[Piece],
    description: str,
    store: Store,
    *,
    one_at_a_time: bool = False,
    keep_all: bool = False,
) -> Generator[Outcome, None, None]:
    """Yield the outcome of each piece, in order, which is also the order of their warnings and errors.

    `work` is a module's function, a `partial` of one or a dataclass's method. It holds what the pieces share,
    and reaches each worker once. It may depend on nothing but its arguments, and leaves them unchanged.
    Outcomes are made of arrays, numbers, text, lists, tuples, dictionaries and Asperity's dataclasses.

    `one_at_a_time` is for jobs that take much memory and fill this machine's threads by themselves.
    `keep_all` stores quick jobs too, for later runs.
    """
    keeper = Keeper(work, store, 0.0 if keep_all else KEEP_AFTER_S)
    finished: SimpleQueue[tuple[int, Report]] = SimpleQueue()
    waiting: dict[int, Report] = {}

    def resumed(index: int) -> bool:
        if report := keeper.find(pieces[index]):
            finished.put((index, report))
        return report is not None

    def finish(context: Context, index: int, get_report: Callable[[], Report]) -> None:
        try:
            report = context.run(get_report)
            context.run(keeper.keep, pieces[index], report)
        except Exception as error:
            report = Report(None, [], error)
        finished.put((index, report))

    runner, most_ahead = _runner(work, description, one_at_a_time)
    with ExitStack() as stack, counting(description, len(pieces)) as advance:
        start, started = None, 0
        for turn in range(len(pieces)):
            while turn not in waiting:
                for index in range(started, min(turn + most_ahead(), len(pieces))):
                    started += 1
                    if not resumed(index):
                        start = start or stack.enter_context(runner)
                        start(pieces[index], partial(finish, copy_context(), index))
                with suppress(Empty):  # In the meantime the cluster may have grown.
                    waiting.update([finished.get(timeout=1)])
                    advance()
            yield waiting.pop(turn).deliver()


def _runner(
    work: Callable[[Any], Any], description: str, one_at_a_time: bool
) -> tuple[AbstractContextManager[Start], Callable[[], int]]:
    """What starts the jobs, and how many of them may be under way."""
    if cluster := current_cluster():
        return cluster.running(work, description), lambda: _JOBS_AHEAD * cluster.thread_count()
    if one_at_a_time:
        return nullcontext(partial(_run_here, work)), lambda: 1
    return _on_threads(work), lambda: _JOBS_AHEAD * thread_count()


def _run_here(work: Callable[[Any], Any], piece: Any, finish: Finish) -> None:
    finish(partial(attempt, work, piece))


@contextmanager
def _on_threads(work: Callable[[Any], Any]) -> Iterator[Start]:
    with thread_pool() as pool:
        yield lambda piece, finish: pool.submit(_run_here, work, piece, finish)
