"""What a job has to tell, in a form that can wait, travel and be kept."""

from collections.abc import Callable
from typing import Any, NamedTuple

from ..errors import InputError, _collected, warn


class Report(NamedTuple):
    outcome: Any
    warnings: list[str]
    error: BaseException | None = None

    def deliver(self) -> Any:
        """Warn, raise or return, as if the job had run here and now."""
        for message in self.warnings:
            warn(message)
        if self.error is not None:
            raise self.error
        return self.outcome


# A job is started with its piece and a function to call when it ends, which is told how to get the report.
Finish = Callable[[Callable[[], Report]], None]
Start = Callable[[Any, Finish], object]


class _Withheld(list[str]):
    """Notes each message and claims to have it already, so that `warn` stays silent."""

    def __contains__(self, message: object) -> bool:
        if not super().__contains__(message):
            self.append(str(message))
        return True


def attempt(work: Callable[[Any], Any], piece: Any) -> Report:
    messages = _Withheld()
    token = _collected.set(messages)
    try:
        return Report(work(piece), list(messages))
    except InputError as error:
        return Report(None, list(messages), error)
    finally:
        _collected.reset(token)
