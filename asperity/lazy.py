"""Attributes that are computed on first use."""

import functools
from collections.abc import Callable
from contextlib import nullcontext
from typing import Any, TypeVar

Value = TypeVar("Value")


class cached_property(functools.cached_property[Value]):
    """Python 3.11's holds one lock for all instances, so threads would compute theirs one after another."""

    def __init__(self, compute: Callable[[Any], Value]):
        super().__init__(compute)
        self.lock = nullcontext()
