"""The layers' response, served in runs of wavenumbers short enough to stay in the processor's cache."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from asperity.arrays import Array

from .lanes import LANES
from .layers import LayeredModel
from .reflectivity import INTEGRANDS, integrands, new_scratch

_RUN = 32 * LANES  # Shorter runs make threads wait for the interpreter.


@dataclass(frozen=True, eq=False)
class Stack:
    """The layers cut at the receiver into slabs, as `integrands` takes them."""

    layer: Array
    thickness_km: Array
    slabs_below: int
    source_slab: Array
    source_offset_km: Array
    paths_km: Array  # From the receiver to each source and then to each slab, as (place, layer).

    @classmethod
    def around(cls, model: LayeredModel, receiver_km: float, sources_km: Array) -> "Stack":
        below = np.arange(int(model.layer_at(receiver_km)), len(model.top_km))
        above = np.flatnonzero(model.top_km < receiver_km)[::-1]
        floor_km = max(sources_km.max(), receiver_km, model.top_km[-1])
        down_km = model.thickness_between_km(receiver_km, floor_km)[below]
        up_km = model.thickness_between_km(receiver_km, 0.0)[above]
        faces_km = [receiver_km], model.top_km[below[1:]], np.append(receiver_km, model.top_km[above])[:-1]
        paths_km = model.thickness_between_km(np.concatenate([sources_km, *faces_km]), receiver_km)
        layer = model.layer_at(sources_km)
        slab = np.where(sources_km >= receiver_km, layer - below[0], len(below) + len(above) - 1 - layer)
        offset_km = paths_km[np.arange(len(layer)), layer]
        return cls(np.append(below, above), np.append(down_km, up_km), len(below), slab, offset_km, paths_km)


class Response:
    """The integrands at a few frequencies, given the highest wavenumber for each of the stack's paths."""

    def __init__(self, model: LayeredModel, stack: Stack, omega: Array, k: Array, limits: Array):
        vp, vs = model.complex_velocities_km_s(omega)
        squared = omega[:, None] ** 2
        media = np.stack([squared / vp**2, squared / vs**2, model.density_g_cm3 * vs**2], axis=-1)
        self._stack, self._media = stack, np.ascontiguousarray(media[:, stack.layer])
        self.frequencies = len(omega)
        self._k = np.pad(k, (0, -len(k) % LANES), mode="edge")
        counts = np.minimum(np.searchsorted(k, limits) + 1, len(k))
        sources, slabs = np.split(counts, [len(stack.source_slab)])
        # Rounding in the limits must not let a wave reach a place without reaching all before it.
        sides = np.split(slabs, [stack.slabs_below])
        self._slab_counts = np.concatenate([np.minimum.accumulate(side) for side in sides])
        self._source_counts = np.minimum(sources, self._slab_counts[stack.source_slab])

    def runs(self, sources: Array, dtype: np.dtype) -> Iterator[tuple[int, slice, Array]]:
        """An index into `sources`, some wavenumbers, and (integrand, frequency, real/imaginary, wavenumber).

        The values hold only until the next are asked for.
        """
        stack, counts = self._stack, self._source_counts[sources]
        places = stack.source_slab[sources], stack.source_offset_km[sources]
        scratch = new_scratch(len(stack.layer))
        # Rows a power of two apart would evict one another from the cache.
        shape = INTEGRANDS, self.frequencies, 2, min(_RUN, len(self._k)) + LANES // 2
        values = np.empty((len(sources), *shape), dtype)
        out = tuple(values if dtype == each else values[:0].astype(each) for each in (np.float32, np.float64))
        for first in range(0, counts.max(), _RUN):
            left = np.minimum(counts - first, _RUN)
            k = self._k[first : first + left.max() + -left.max() % LANES]
            slabs = stack.thickness_km, self._slab_counts - first, stack.slabs_below
            integrands(k, self._media, slabs, (*places, left), scratch, out)
            for index in np.flatnonzero(left > 0).tolist():
                yield index, slice(first, first + left[index]), values[index, ..., : left[index]]
