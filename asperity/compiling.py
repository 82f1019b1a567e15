"""Numba kernels whose machine code is kept between runs, where that is possible."""

import hashlib
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from importlib.util import resolve_name
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache


def kernel(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """As `numba.njit(cache=True, nogil=True, **options)`, but the cache can never stop or mislead a run."""

    def decorate(function: Callable[..., Any]) -> Any:
        dispatcher = numba.njit(nogil=True, **options)(function)
        with suppress(RuntimeError):  # No folder can be written: each run compiles for itself.
            dispatcher._cache = _ForgivingCache(function)
        return dispatcher

    return decorate


class _ForgivingCache(FunctionCache):
    def __init__(self, function: Callable[..., Any]):
        super().__init__(function)
        # Numba watches only the kernel's own file, not those of the functions and constants built into it.
        sources = sorted(_sources(function.__module__, {}).items())
        self._digest = hashlib.sha256(b"".join(source for _, source in sources)).hexdigest()

    def _index_key(self, *arguments: Any) -> tuple[Any, ...]:
        return *super()._index_key(*arguments), self._digest

    def load_overload(self, *arguments: Any) -> Any:
        try:
            return super().load_overload(*arguments)
        except Exception:  # A damaged entry can raise anything.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, *arguments: Any) -> None:
        with suppress(Exception):  # A full disk, or a damaged index that could not be replaced.
            super().save_overload(*arguments)


def _sources(name: str, found: dict[str, bytes]) -> dict[str, bytes]:
    """Add the text of a module and of all that it reaches by `from .module import`."""
    module = sys.modules.get(name)
    if name not in found and module and module.__file__:
        found[name] = Path(module.__file__).read_bytes()
        for relative in re.findall(rb"^from (\.[\w.]*) import", found[name], re.MULTILINE):
            _sources(resolve_name(relative.decode(), module.__package__), found)
    return found
