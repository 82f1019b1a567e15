"""Outcomes as bytes: a tree in JSON, then its arrays. Reading imports nothing and calls no constructor."""

import io
import json
import sys
from dataclasses import is_dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ..arrays import Array
from .digests import PACKAGES, Digests, field_values


def pack(value: Any, inputs: Digests) -> Array:
    """Dataclasses that are among the job's `inputs` are only referred to."""
    packer, stream = _Packer(inputs), io.BytesIO()
    stream.write(json.dumps([packer.tree(value), len(packer.arrays)]).encode() + b"\n")
    for array in packer.arrays:
        np.lib.format.write_array(stream, array, allow_pickle=False)
    return np.frombuffer(stream.getbuffer(), np.uint8)


def unpack(packed: Array, inputs: Digests) -> Any:
    stream = io.BytesIO(packed.data)
    tree, count = json.loads(stream.readline())
    arrays = [np.lib.format.read_array(stream, allow_pickle=False) for _ in range(count)]

    def build(node: Any) -> Any:
        match node:
            case ["array", index]:
                return arrays[index]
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
        self.arrays: list[Array] = []
        self._inputs, self._digests = inputs, Digests(inputs)
        self._index_of: dict[int, int] = {}

    def tree(self, value: Any) -> Any:
        kind = type(value)
        if value is None or kind in (bool, int, float, str):
            return value
        if kind is np.ndarray and not value.dtype.hasobject:
            if self._index_of.setdefault(id(value), len(self.arrays)) == len(self.arrays):
                self.arrays.append(value)
            return ["array", self._index_of[id(value)]]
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
            raise TypeError(f"a {kind.__name__} cannot be stored")
        values = field_values(value) if is_dataclass(kind) else value._asdict()
        return ["instance", kind.__module__, kind.__name__, self.tree(values)]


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
