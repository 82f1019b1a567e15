"""Green's functions of every cell for every record and offset."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from asperity.arrays import Array
from asperity.executor import run_pieces
from greens.finite.synthesizer import Synthesizer

from .basis import SlipBasis
from .records.offsets import OffsetSet
from .records.record import Record


@dataclass(frozen=True, eq=False)
class Response:
    """A record's displacement over slip, as (direction, cell, frequency), timed from each cell's rupture.

    `typical` is the amplitude spectrum at its site from a typical cell, over all directions.
    """

    spectra: Array
    typical: Array


def record_responses(basis: SlipBasis, records: Sequence[Record], velocity_km_s: float) -> list[Response]:
    """With the front crossing each cell at the given velocity."""
    by_band: dict = defaultdict(lambda: defaultdict(list))
    for number, record in enumerate(records):
        by_band[record.passband.grid, record.passband.band.high_hz][record.site].append(number)
    responses: dict[int, Response] = {}
    speed_up = velocity_km_s / min(basis.velocities_km_s)
    for (grid, top_hz), by_site in by_band.items():
        numbers = list(by_site.values())
        for synthesizer in basis.source.synthesizers(list(by_site), grid, top_hz):
            pieces = [
                (index, [records[n].direction for n in numbers[index]]) for index in synthesizer.indices
            ]
            at_sites = run_pieces(
                partial(_at_site, synthesizer, basis, speed_up), pieces, "Summing over cells"
            )
            for index, at_site in zip(synthesizer.indices, at_sites, strict=True):
                responses.update(zip(numbers[index], at_site, strict=True))
    return [responses[number] for number in range(len(records))]


def _at_site(
    synthesizer: Synthesizer, basis: SlipBasis, speed_up: float, piece: tuple[int, list[Array]]
) -> list[Response]:
    spectra = synthesizer.cell_spectra(piece[0], speed_up)
    typical = np.sqrt(np.median((np.abs(spectra) ** 2).mean(axis=(1, 2)), axis=0))
    turning = basis.directions.astype(np.float32)
    along = [np.einsum("c,grcf->grf", direction.astype(np.float32), spectra) for direction in piece[1]]
    return [Response(np.einsum("kgr,grf->kgf", turning, motion), typical) for motion in along]


def offset_responses(basis: SlipBasis, offsets: OffsetSet, tolerance: float) -> Array:
    """Permanent displacement over slip, as (value, direction, cell)."""
    at_sites = np.empty((len(offsets.sites), len(basis.cells), 2, 3))
    for synthesizer in basis.source.static_synthesizers(offsets.sites, tolerance):
        for index in synthesizer.indices:
            at_sites[index] = synthesizer.cell_spectra(index)[..., 0].real
    return np.einsum("kgr,vgr->vkg", basis.directions, at_sites[offsets.site, :, :, offsets.component])
