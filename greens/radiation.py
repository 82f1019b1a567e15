"""From the ten fundamentals to north, east and up for a given moment tensor."""

from typing import Any

import numpy as np
from numba.extending import register_jitable

from asperity.arrays import Array

from .engine import FUNDAMENTALS


def radiation(moment_tensor_ned: Array, azimuth_rad: Array) -> Array:
    """Weights (..., north/east/up, fundamental) for tensors (..., 3, 3) and source-to-receiver azimuths.

    With x north, y east, z down, and p the azimuth, the parts of the tensor are
    H = (Mxx + Myy) / 2, V = Mzz, D = Mxz cos p + Myz sin p and S = (Mxx - Myy) / 2 cos 2p + Mxy sin 2p.
    T takes dD/dp and half of dS/dp.
    """
    shape = np.broadcast_shapes(moment_tensor_ned.shape[:-2], np.shape(azimuth_rad))
    weights = np.zeros((3, len(FUNDAMENTALS), *shape))
    tensor = np.moveaxis(moment_tensor_ned, (-2, -1), (0, 1))
    fill_radiation(tensor, np.cos(azimuth_rad), np.sin(azimuth_rad), weights)
    return np.moveaxis(weights, (0, 1), (-2, -1))


@register_jitable(_nrt=False)
def fill_radiation(m: Array, cos: Any, sin: Any, weights: Array) -> None:
    """Set the non-zero weights, with the tensor's and the weights' own axes first. Kernels call it too."""
    cos2, sin2 = cos * cos - sin * sin, 2 * sin * cos
    half_difference = (m[0, 0] - m[1, 1]) / 2
    _in_plane(weights, 0, (m[0, 0] + m[1, 1]) / 2, cos, sin)
    _in_plane(weights, 2, m[2, 2], cos, sin)
    _in_plane(weights, 4, m[0, 2] * cos + m[1, 2] * sin, cos, sin)
    _in_plane(weights, 7, half_difference * cos2 + m[0, 1] * sin2, cos, sin)
    dipping, striking = m[1, 2] * cos - m[0, 2] * sin, m[0, 1] * cos2 - half_difference * sin2
    weights[0, 6], weights[1, 6] = -dipping * sin, dipping * cos
    weights[0, 9], weights[1, 9] = -striking * sin, striking * cos


@register_jitable(inline="always")
def _in_plane(weights: Array, vertical: int, part: Any, cos: Any, sin: Any) -> None:
    weights[2, vertical] = part
    weights[0, vertical + 1] = part * cos
    weights[1, vertical + 1] = part * sin
