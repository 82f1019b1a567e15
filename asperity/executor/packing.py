"""Outcomes as bytes: a tree in JSON, then its arrays. Reading imports nothing and calls no constructor."""

import json
import sys
from dataclasses import is_dataclass
from typing import Any, Literal

import numpy as np
from scipy import sparse

from ..arrays import Array
from .digests import PACKAGES, Digests, field_values

# A larger entry would push all others out of the cache.
MAX_BYTES = 2e9
_ALIGNMENT = 64


class Unstorable(Exception):
    """An outcome that is too large, or of a kind that has no stored form."""


def pack(value: Any, inputs: Digests) -> Array:
    """Dataclasses that are among the job's `inputs` are only referred to."""
    packer = _Packer(inputs)
    text = json.dumps(packer.tree(value)).encode()
    blocks = [np.array([len(text)], "<i8"), np.frombuffer(text, np.uint8), _padding(8 + len(text))]
    return np.concatenate([block.view(np.uint8) for block in blocks + packer.blocks])


def unpack(packed: Array, inputs: Digests) -> Any:
    """The arrays are views of `packed`."""
    end = 8 + int(packed[:8].view("<i8")[0])
    tree, data = json.loads(packed[8:end].tobytes()), packed[end + len(_padding(end)) :]

    def build(node: Any) -> Any:
        match node:
            case ["array", start, stop, dtype, shape, order]:
                return data[start:stop].view(dtype).reshape(shape, order=order)
            case ["scalar", array]:
                return build(array)[()]
            case ["list", *items]:
                return list(map(build, items))
            case ["tuple", *items]:
                return tuple(map(build, items))
            case ["dict", *items]:
                return dict(map(build, items))
            case ["csr", parts, shape]:
                return sparse.csr_array(build(parts), shape=build(shape))
            case ["coo", parts, shape]:
                return sparse.coo_array(build(parts), shape=build(shape))
            case ["input", digest]:
                return inputs.instances[digest]
            case ["instance", module, name, values]:
                return _instance(getattr(sys.modules[module], name), build(values))
        return node

    return build(tree)


class _Packer:
    def __init__(self, inputs: Digests):
        self.blocks: list[Array] = []
        self._inputs, self._digests = inputs, Digests(inputs)
        self._size = 0
        self._packed: dict[int, tuple[list[Any], Array]] = {}

    def tree(self, value: Any) -> Any:
        kind = type(value)
        if value is None or kind in (bool, int, float, str):
            return value
        if kind is np.ndarray and value.dtype.kind in "biufcU":
            if id(value) not in self._packed:
                self._packed[id(value)] = self._array(value), value
            return self._packed[id(value)][0]
        if isinstance(value, np.generic):
            return ["scalar", self.tree(np.array(value))]
        if kind in (list, tuple, dict):
            return [kind.__name__, *map(self.tree, value.items() if kind is dict else value)]
        if kind is sparse.csr_array:
            return ["csr", self.tree((value.data, value.indices, value.indptr)), self.tree(value.shape)]
        if kind is sparse.coo_array:
            return ["coo", self.tree((value.data, value.coords)), self.tree(value.shape)]
        if is_dataclass(kind) and (digest := self._digests.of(value)) in self._inputs.instances:
            return ["input", digest]
        if not _is_own_record(kind):
            raise Unstorable(f"a {kind.__name__} cannot be stored")
        values = field_values(value) if is_dataclass(kind) else value._asdict()
        return ["instance", kind.__module__, kind.__name__, self.tree(values)]

    def _array(self, array: Array) -> list[Any]:
        # The order in memory is kept, since the rounding of matrix products depends on it.
        order: Literal["F", "C"] = "F" if array.flags.f_contiguous else "C"
        start, padding = self._size, _padding(array.nbytes)
        self.blocks += [array.ravel(order), padding]
        self._size += array.nbytes + len(padding)
        if self._size > MAX_BYTES:
            raise Unstorable(f"an outcome over {MAX_BYTES / 1e9:g} GB cannot be stored")
        return ["array", start, start + array.nbytes, array.dtype.str, array.shape, order]


def _padding(size: int) -> Array:
    return np.zeros(-size % _ALIGNMENT, np.uint8)


def _is_own_record(kind: Any) -> bool:
    is_record = isinstance(kind, type) and (is_dataclass(kind) or hasattr(kind, "_asdict"))
    return is_record and kind.__module__.partition(".")[0] in PACKAGES


def _instance(kind: Any, values: dict[str, Any]) -> Any:
    if not _is_own_record(kind):
        raise TypeError(f"{kind} is not a value of Asperity")
    if issubclass(kind, tuple):
        return tuple.__new__(kind, values.values())
    instance = object.__new__(kind)
    vars(instance).update(values)
    return instance
