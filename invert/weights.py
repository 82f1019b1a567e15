"""How much say each record and offset has."""

from collections.abc import Sequence

import numpy as np

from asperity.arrays import Array

from .basis import SlipBasis
from .records.dataset import Dataset
from .records.record import Adjustment, Record
from .responses import Response

# The earth model misses about a third of a signal, so noise a third as large does as much harm.
_NOISE_FACTOR = 3.0
# The error that an offset would need in order to count as much as one record.
_OFFSET_ERROR_OF_A_RECORD = 0.05


def record_weights(
    records: Sequence[Record], responses: Sequence[Response], basis: SlipBasis, scheme: str
) -> Array:
    """The factor on each record's samples: its own weight over a measure of its size.

    "balanced" measures a record by its rms, the rms expected at its site were it not near a node, and its
    noise, so a record is never raised far above what its distance and instrument warrant.
    """
    if not records:
        return np.empty(0)
    rms = np.array([np.sqrt(np.mean(record.observed**2)) for record in records])
    if scheme == "balanced":
        expected = np.array([_expected_rms(*pair, basis) for pair in zip(records, responses, strict=True)])
        noise = np.array([record.noise for record in records])
        size = np.sqrt(
            (rms**2 + (np.median(rms / expected) * expected) ** 2) / 2 + (_NOISE_FACTOR * noise) ** 2
        )
    elif scheme == "station":
        kinds = np.unique([f"{r.station} {r.passband}" for r in records], return_inverse=True)[1]
        size = np.sqrt(np.bincount(kinds, rms**2) / np.bincount(kinds))[kinds]
    else:
        size = rms if scheme == "record" else np.full(len(rms), np.sqrt(np.mean(rms**2)))
    return np.array([record.weight for record in records]) / size


def _expected_rms(record: Record, response: Response, basis: SlipBasis) -> float:
    """Up to a factor that all records share."""
    passband = record.passband
    omega = passband.grid.omega
    # A source twice as long as a cell's slip, whose spectrum has no holes.
    source = (
        1
        / (1 + 1j * omega * basis.windows * basis.step_s / 3) ** 2
        / (1j * omega) ** (1 - passband.derivative)
    )
    through = response.typical * source * record.response(Adjustment()) * passband.band.transfer(omega)
    # The spectra are damped; this undoes that at the time of the S wave.
    undamping = np.exp(passband.grid.damping_per_s * (passband.lead_s + record.arrivals_s[1]))
    window_s = np.ptp(record.times_s) + passband.grid.dt
    return float(undamping * np.linalg.norm(through) / np.sqrt(passband.grid.period_s * window_s))


def offset_weights(data: Dataset, weights: Array) -> list[Array]:
    """One over each error; beside records, scaled so that a well-measured station counts as one record."""
    scale = 1.0
    if data.records:
        norms = [
            w / r.weight * np.linalg.norm(r.observed) for w, r in zip(weights, data.records, strict=True)
        ]
        scale = _OFFSET_ERROR_OF_A_RECORD * float(np.sqrt(np.mean(np.square(norms))))
    return [scale * offsets.block.weight / offsets.total_sigma_m for offsets in data.offsets]
