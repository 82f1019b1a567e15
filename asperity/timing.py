"""Building rupture times and slip histories, and reducing them to what simpler files hold.

Slip in the plane is a complex number here: the real part towards rake 0, the imaginary towards rake 90.
"""

from dataclasses import replace

import numpy as np

from .arrays import Array
from .errors import InputError
from .fault import Cells, Hypocentre
from .limits import check_model_size
from .slip_model import SlipModel
from .slip_rate import SlipHistory

_SAMPLES_IN_SHORTEST_PULSE = 8
_SAMPLES_IN_LONGEST_PULSE = 400


def with_timing(
    model: SlipModel, rupture_velocity_km_s: float | None = None, rise_time_s: float | None = None
) -> SlipModel:
    """The model with a front that spreads from its hypocentre, a triangular slip rate, or both.

    `rise_time_s` is the whole duration of slip. What is not given stays as it is in the model.
    """
    if rupture_velocity_km_s is not None:
        if not 0.01 <= rupture_velocity_km_s <= 20:
            raise InputError(
                f"a rupture velocity of {rupture_velocity_km_s:g} km/s is impossible. Give km/s."
            )
        if model.hypocentre is None:
            raise InputError("the rupture needs a place to start. Give a hypocentre (--hypocentre).")
        times_s = hypocentral_distance_km(model.cells, model.hypocentre) / rupture_velocity_km_s
        model = replace(model, rupture_time_s=times_s, rupture_velocity_km_s=rupture_velocity_km_s)
    if rise_time_s is not None:
        if not 1e-4 <= rise_time_s <= 1e4:
            raise InputError(f"a rise time of {rise_time_s:g} s is impossible. Give a positive time in s.")
        if model.rupture_time_s is None:
            raise InputError("this model has no rupture times. Give a rupture velocity with the rise time.")
        model = with_history(model, *triangles(np.full(len(model.slip_m), rise_time_s)))
    return model


def hypocentral_distance_km(cells: Cells, hypocentre: Hypocentre) -> Array:
    north, east = hypocentre.frame.to_km(cells.latitude, cells.longitude)
    return np.sqrt(north**2 + east**2 + (cells.depth_km - hypocentre.depth_km) ** 2)


def slip_vectors(model: SlipModel) -> Array:
    return model.slip_m * np.exp(1j * np.radians(model.rake))


def window_vectors(history: SlipHistory) -> Array:
    """The slip of each triangle, as (cell, window)."""
    return history.slip_m[:, 0] + 1j * history.slip_m[:, 1]


def with_history(model: SlipModel, step_s: float, shapes: Array) -> SlipModel:
    """Give each cell the shape (cell, window), scaled and turned so that it ends at the cell's slip.

    A cell whose shape adds up to nothing takes the mean shape of the others.
    """
    totals = shapes.sum(1, keepdims=True)
    empty = np.abs(totals) <= 1e-6 * np.abs(shapes).sum(1, keepdims=True) + 1e-30
    usual = np.abs(shapes).sum(0) if np.abs(shapes).sum() > 1e-30 else np.ones(shapes.shape[1])
    shares = np.where(empty, usual / usual.sum(), shapes / np.where(empty, 1, totals))
    vectors = shares * slip_vectors(model)[:, None]
    return replace(model, history=SlipHistory(step_s, np.stack([vectors.real, vectors.imag], axis=1)))


def triangles(duration_s: Array) -> tuple[float, Array]:
    """Step and shapes of isosceles triangles."""
    if np.ptp(duration_s) <= 1e-6 * duration_s.max():
        return float(duration_s.max()) / 2, np.ones((len(duration_s), 1))
    step_s, times_s = _sampling(duration_s, _SAMPLES_IN_SHORTEST_PULSE)
    half_s = np.maximum(duration_s / 2, step_s)[:, None]
    return step_s, np.maximum(0, half_s - np.abs(times_s - half_s))


def asymmetric_cosines(rise_s: Array, fall_s: Array) -> tuple[float, Array]:
    """Step and shapes of the slip rate of Ji et al. (2003): half a cosine up, then half a cosine down."""
    step_s, times_s = _sampling(rise_s + fall_s, 2 * _SAMPLES_IN_SHORTEST_PULSE)
    rise_s, fall_s = (np.maximum(span_s, step_s)[:, None] for span_s in (rise_s, fall_s))
    phase = np.where(times_s < rise_s, 1 - times_s / rise_s, (times_s - rise_s) / fall_s)
    return step_s, 1 + np.cos(np.pi * np.minimum(phase, 1))


def _sampling(duration_s: Array, fewest: int) -> tuple[float, Array]:
    longest_s, shortest_s = duration_s.max(), duration_s[duration_s > 0].min()
    step_s = float(max(shortest_s / fewest, longest_s / _SAMPLES_IN_LONGEST_PULSE))
    count = int(np.ceil(longest_s / step_s - 1e-6)) - 1
    check_model_size(len(duration_s), count)
    return step_s, step_s * np.arange(1, count + 1)


def resampled(shapes: Array, ratio: float) -> Array:
    """Shapes on a step `ratio` times as long. Each triangle is shared between its two new neighbours."""
    places = np.maximum(np.arange(1, shapes.shape[1] + 1) / ratio - 1, 0)
    before = np.floor(places + 1e-9).astype(int)
    late = np.maximum(places - before, 0)
    result = np.zeros((before[-1] + 2, len(shapes)), shapes.dtype)
    np.add.at(result, before, (shapes * (1 - late)).T)
    np.add.at(result, before + 1, (shapes * late).T)
    return result.T


def centroid_delay_s(model: SlipModel) -> Array:
    """The mean time of each cell's slip after its rupture time. Cells at rest take the model's mean."""
    assert model.history is not None
    weights = np.maximum(shares_along_rake(model), 0) * model.slip_m[:, None]
    weights[weights.sum(1) == 0] = weights.sum(0) if weights.any() else 1
    return weights @ np.arange(1, weights.shape[1] + 1) / weights.sum(1) * model.history.step_s


def refined(samples: Array, factor: float) -> Array:
    """The samples, joined by straight lines, at a step `factor` times shorter."""
    if factor < 1 + 1e-9:
        return samples
    times = np.arange(1, np.ceil((len(samples) + 1) * factor)) / factor
    return np.interp(times, np.arange(len(samples) + 2), np.pad(samples, 1))


def shares_along_rake(model: SlipModel) -> Array:
    """The share of each cell's final slip that each triangle carries, as (cell, window)."""
    assert model.history is not None
    slip_m = (window_vectors(model.history) * np.exp(-1j * np.radians(model.rake))[:, None]).real
    totals = slip_m.sum(1, keepdims=True)
    return np.divide(slip_m, totals, out=np.zeros_like(slip_m), where=np.abs(totals) > 1e-30)
