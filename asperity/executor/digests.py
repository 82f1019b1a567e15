"""Keys made of all that affects a job: its values, and the code that works on them."""

import copyreg
import hashlib
from collections import ChainMap
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from functools import cache
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from types import BuiltinFunctionType, FunctionType
from typing import Any

import numpy as np

PACKAGES = ("asperity", "digitize", "greens", "invert", "simulate")
_LIBRARIES = ("numpy", "scipy", "numba")


@cache
def source_digest(package: str) -> str:
    """Of the source files, not the version: mended code must never be answered by the old one."""
    spec = find_spec(package)
    assert spec is not None and spec.origin is not None
    sources = sorted(Path(spec.origin).parent.rglob("*.py"))
    return hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()


@cache
def environment() -> tuple[str, ...]:
    return source_digest("asperity"), *map(version, _LIBRARIES)


def field_values(instance: Any) -> dict[str, Any]:
    """Without what cached properties have added, which follows from the fields."""
    return {field.name: getattr(instance, field.name) for field in fields(instance)}


class Digests:
    """Equal values get equal digests, in any process. `instances` has the dataclasses met, by digest."""

    def __init__(self, earlier: "Digests | None" = None):
        self.instances: ChainMap[str, Any] = earlier.instances.new_child() if earlier else ChainMap()
        # Each entry holds on to its instance, or else the id could pass to another.
        self._by_id: ChainMap[int, tuple[str, Any]] = earlier._by_id.new_child() if earlier else ChainMap()

    def of(self, value: Any) -> str:
        if value is None or type(value) in (bool, int, float, complex, str, bytes):
            return repr(value)
        if isinstance(value, type | FunctionType | BuiltinFunctionType):
            return _name(value)
        if id(value) in self._by_id:
            return self._by_id[id(value)][0]
        digest = hashlib.sha256(_name(type(value)).encode())
        if (type(value) is np.ndarray and not value.dtype.hasobject) or isinstance(value, np.generic):
            digest.update(f"{value.dtype}{value.shape}".encode())
            digest.update(np.ravel(value).view(np.uint8).data)
        else:
            digest.update(",".join(map(self.of, self._parts(value))).encode())
        if is_dataclass(value):
            self._by_id[id(value)] = digest.hexdigest(), value
            self.instances[digest.hexdigest()] = value
        return digest.hexdigest()

    def _parts(self, value: Any) -> Any:
        if is_dataclass(value):
            return field_values(value).values()
        if isinstance(value, list | tuple):
            return value
        if isinstance(value, Mapping):
            return value.items()
        if isinstance(value, set | frozenset):
            return sorted(map(self.of, value))
        # Any other object says itself what it is made of, as it would to `copy`.
        reducer = copyreg.dispatch_table.get(type(value))
        parts = reducer(value) if reducer else value.__reduce_ex__(4)
        return [list(part) if isinstance(part, Iterator) else part for part in parts]


def _name(definition: Any) -> str:
    module, name = definition.__module__ or "", definition.__qualname__
    if isinstance(definition, FunctionType) and "<" in name:
        raise TypeError(f"{name} may depend on values that no key can see. Use a module's own function.")
    package = module.partition(".")[0]
    return f"{module}:{name}:{source_digest(package) if package in PACKAGES else ''}"
