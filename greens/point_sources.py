"""Green's functions and seismograms of point sources."""

from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from asperity.arrays import Array, frozen
from asperity.executor import run_pieces

from .arguments import finite_array, lengths_km, moment_tensor, one_depth_km, receiver_rows
from .engine import FUNDAMENTALS, fundamental_spectra
from .frequencies import DEFAULT_TOLERANCE, FrequencyGrid
from .layers import LayeredModel
from .radiation import radiation

_SAMPLES_PER_PIECE = 150_000


@dataclass(frozen=True, eq=False)
class GreensFunctions:
    """The ten fundamentals on a grid of source depths and distances.

    `traces` is (depth, distance, fundamental, sample): the velocity in m/s for a step of 1 N m at
    time 0, to be convolved with a source. `fundamentals` names its third axis; docs/greens.md says how
    they combine.
    """

    fundamentals: ClassVar[tuple[str, ...]] = FUNDAMENTALS
    source_depths_km: Array
    distances_km: Array
    dt: float
    traces: Array = field(repr=False)


def compute(
    model: LayeredModel,
    source_depths_km: ArrayLike,
    distances_km: ArrayLike,
    nt: int = 512,
    dt: float = 0.5,
    *,
    receiver_depth_km: float = 0.0,
    tolerance: float = DEFAULT_TOLERANCE,
) -> GreensFunctions:
    """All ten fundamentals up to Nyquist, for `nt` samples at `dt` s. Nothing is cached.

    The method is the discrete wavenumber sum (Bouchon 1981) at complex frequency, near field and
    permanent displacement included. `tolerance` is the relative error to aim for; wavenumber sampling,
    padding and damping follow from it.
    """
    depths = lengths_km(source_depths_km, "source_depths_km")
    distances = lengths_km(distances_km, "distances_km")
    receiver_km = one_depth_km(receiver_depth_km, "receiver_depth_km")
    grid = FrequencyGrid(nt, dt, tolerance)
    spectra = fundamental_spectra(model, grid, depths, distances, receiver_km)
    traces = np.empty((*spectra.shape[:-1], nt))
    rows, samples = spectra.reshape(-1, len(grid.omega)), traces.reshape(-1, nt)
    step = 1 + _SAMPLES_PER_PIECE // nt

    def fill(first: int) -> None:
        samples[first : first + step] = grid.impulse_samples(rows[first : first + step])

    run_pieces(fill, range(0, len(rows), step), "Green's functions")
    return GreensFunctions(frozen(depths), frozen(distances), dt, traces)


def point_source(
    model: LayeredModel,
    depth_km: float,
    moment_tensor_ned: ArrayLike,
    receivers_km: ArrayLike,
    moment_rate: ArrayLike,
    dt: float,
    *,
    tolerance: float = DEFAULT_TOLERANCE,
) -> Array:
    """Displacement in m as (receiver, north/east/up, sample), from a source at north = east = 0.

    `moment_tensor_ned` is a symmetric 3 x 3 tensor in N m, in north, east, down. `receivers_km` has rows
    of north, east, depth. `moment_rate` holds samples in 1/s at `dt` s from time 0, with unit area; as
    many samples come back.
    """
    tensor, receivers = moment_tensor(moment_tensor_ned), receiver_rows(receivers_km)
    rate = finite_array(moment_rate, 1, "moment_rate must be a row of finite samples, without NaN.")
    depths = np.array([one_depth_km(depth_km, "depth_km")])
    grid = FrequencyGrid(len(rate), dt, tolerance)
    moment = grid.spectrum(rate) / (1j * grid.omega)
    displacement = np.empty((len(receivers), 3, len(rate)))
    for receiver_depth_km in np.unique(receivers[:, 2]):
        group = receivers[:, 2] == receiver_depth_km
        north, east = receivers[group, :2].T
        spectra = fundamental_spectra(model, grid, depths, np.hypot(north, east), receiver_depth_km)[0]
        displacement[group] = grid.samples(radiation(tensor, np.arctan2(east, north)) @ spectra * moment)
    return displacement
