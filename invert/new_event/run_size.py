"""How large an inversion will be."""

from dataclasses import dataclass

from ..basis import SlipBasis
from ..fitting import dense_unknowns
from ..records.dataset import Dataset


@dataclass(frozen=True)
class RunSize:
    """For one candidate. `matrices_gb` counts cell responses, design matrix and normal equations."""

    candidate: str
    cells: int
    time_windows: int
    unknowns: int
    rupture_velocities: int
    records: int
    samples: int
    offsets: int
    matrices_gb: float

    @classmethod
    def of(cls, basis: SlipBasis, data: Dataset) -> "RunSize":
        samples = sum(len(record.observed) for record in data.records)
        offsets = sum(len(table.observed_m) for table in data.offsets)
        frequencies = sum(len(record.passband.grid.omega) for record in data.records)
        dense = dense_unknowns(basis, samples + offsets)
        numbers = basis.rakes.size * frequencies + dense * (samples + offsets + 2 * dense)
        return cls(
            basis.name,
            len(basis.cells),
            basis.windows,
            basis.size,
            len(basis.velocities_km_s),
            len(data.records),
            samples,
            offsets,
            8e-9 * numbers,
        )

    def __str__(self) -> str:
        return (
            f"{self.candidate or 'The run'}: {self.unknowns:,} unknowns ({self.cells} cells, "
            f"{self.time_windows} time windows), {self.samples:,} samples of {self.records} records, "
            f"{self.offsets} offsets, {self.rupture_velocities} rupture velocities; "
            f"matrices of about {self.matrices_gb:.2g} GB."
        )
