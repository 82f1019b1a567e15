"""Progress of long work. Silent in a library call; the command switches the display on."""

from collections.abc import Callable, Iterable, Iterator, Sized
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

T = TypeVar("T")
_display: ContextVar[Progress | None] = ContextVar("progress_display", default=None)
_announced: ContextVar[str] = ContextVar("last_announced", default="")


@contextmanager
def show_progress() -> Iterator[None]:
    """Show the work done inside the block on standard error."""
    columns = TextColumn("{task.description}", markup=False), BarColumn(), MofNCompleteColumn()
    display = Progress(
        *columns, TimeElapsedColumn(), console=Console(stderr=True), transient=True, redirect_stdout=False
    )
    token = _display.set(display)
    try:
        yield
    finally:
        _display.reset(token)
        if display.live.is_started:
            display.stop()


@contextmanager
def counting(description: str, total: int | None) -> Iterator[Callable[[], None]]:
    """Yield a function that counts one step of the described work."""
    display = _display.get()
    if display is None:
        yield lambda: None
        return
    outermost = not display.tasks
    if outermost and display.console.is_terminal:
        display.start()
    elif outermost and description != _announced.get():
        _announced.set(description)
        display.console.print(f"{description} ...", markup=False, highlight=False)
    task = display.add_task(description, total=total)
    try:
        yield lambda: display.advance(task)
    finally:
        display.remove_task(task)
        if outermost and display.live.is_started:
            display.stop()


def track(items: Iterable[T], description: str, total: int | None = None) -> Iterator[T]:
    """Yield the items, counting each as one step of the described work."""
    with counting(description, len(items) if isinstance(items, Sized) else total) as advance:
        for item in items:
            yield item
            advance()
