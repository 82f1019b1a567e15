"""Finished jobs on disk, from which an interrupted run resumes."""

import time
from collections.abc import Callable
from typing import Any, NoReturn

from ..arrays import Array
from ..errors import warn
from .digests import Digests, environment
from .packing import Unstorable, pack, unpack
from .reports import Report

# Gives the array that is stored for some inputs, or else computes and stores it: `greens.cache.cached`.
Store = Callable[[list[str], Callable[[], Array]], Array]


class Keeper:
    """Keeps the jobs of one `work` that finish `after_s` from now or later."""

    def __init__(self, work: Callable[[Any], Any], store: Store, after_s: float):
        self._store, self._from_s = store, time.monotonic() + after_s
        self._shared = Digests()
        self._work_digest = self._shared.of((environment(), work))

    def find(self, piece: Any) -> Report | None:
        key, inputs = self._key(piece)
        try:
            return Report(*unpack(self._store(key, _absent), inputs))
        except (LookupError, ValueError, TypeError, AttributeError):
            return None

    def keep(self, piece: Any, report: Report) -> None:
        if report.error is not None or time.monotonic() < self._from_s:
            return
        key, inputs = self._key(piece)
        try:
            packed = pack((report.outcome, report.warnings), inputs)
        except Unstorable as error:
            warn(f"{error}, so this step would start again after an interruption.")
        else:
            self._store(key, lambda: packed)

    def _key(self, piece: Any) -> tuple[list[str], Digests]:
        inputs = Digests(self._shared)
        return [self._work_digest, inputs.of(piece)], inputs


def _absent() -> NoReturn:
    raise LookupError
