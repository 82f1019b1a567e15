"""Vertically incident SH waves in flat layers."""

import numpy as np
from numpy.typing import ArrayLike

from asperity.arrays import Array
from asperity.errors import InputError
from greens.layers import LayeredModel


def sh_transfer(
    layers: LayeredModel, frequencies_hz: ArrayLike, depth_km: float = 0.0, borehole_km: float | None = None
) -> Array:
    """Complex motion at a depth over that of the outcropping half-space, for time dependence exp(i w t).

    The outcrop moves twice as much as the incident wave. With `borehole_km`, the motion is divided by the
    total motion at that depth instead. Damping is 1 / (2 Qs) at all frequencies.
    """
    omega = 2 * np.pi * np.asarray(frequencies_hz, dtype=float)
    if not (0 <= depth_km < np.inf and 0 <= (borehole_km or 0) < np.inf and (omega >= 0).all()):
        raise InputError("depths and frequencies must be finite and not negative.")
    motion, _, growth = _waves_at(layers, omega, depth_km)
    if borehole_km is None:
        _, reference, reference_growth = _waves_at(layers, omega, layers.top_km[-1])
    else:
        reference, _, reference_growth = _waves_at(layers, omega, borehole_km)
    return motion / reference * np.exp(growth - reference_growth)


def _waves_at(layers: LayeredModel, omega: Array, depth_km: float) -> tuple[Array, Array, Array]:
    """Total and twice the upgoing motion under unit surface motion, both short of a factor exp(growth)."""
    velocity = layers.vs_km_s * np.sqrt(1 + 1j / layers.qs)
    impedance = layers.density_g_cm3 * velocity
    up, down = np.full((2, *omega.shape), 0.5, dtype=complex)
    growth = np.zeros_like(up)
    last = int(layers.layer_at(depth_km))
    for layer, thickness_km in enumerate(layers.thickness_between_km(0.0, depth_km)[: last + 1]):
        # The growing exponential is kept apart, where thick, lossy layers cannot overflow it.
        phase = 1j * omega * thickness_km / velocity[layer]
        growth, down = growth + phase, down * np.exp(-2 * phase)
        if layer < last:
            mean, half_difference = (up + down) / 2, impedance[layer] / impedance[layer + 1] * (up - down) / 2
            up, down = mean + half_difference, mean - half_difference
    return up + down, 2 * up, growth


def vs30_m_s(layers: LayeredModel) -> float:
    """30 m over the vertical S time through the top 30 m."""
    return float(30 / (layers.thickness_between_km(0.0, 0.03) / layers.vs_km_s).sum())
