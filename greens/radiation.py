"""From the ten fundamentals to north, east and up for a given moment tensor."""

import numpy as np

from asperity.arrays import Array

from .engine import FUNDAMENTALS


def radiation(moment_tensor_ned: Array, azimuth_rad: Array) -> Array:
    """Weights (..., north/east/up, fundamental) for tensors (..., 3, 3) and source-to-receiver azimuths.

    With x north, y east, z down, and p the azimuth, the parts of the tensor are
    H = (Mxx + Myy) / 2, V = Mzz, D = Mxz cos p + Myz sin p and S = (Mxx - Myy) / 2 cos 2p + Mxy sin 2p.
    T takes dD/dp and half of dS/dp.
    """
    m, cos, sin = moment_tensor_ned, np.cos(azimuth_rad), np.sin(azimuth_rad)
    cos2, sin2 = cos * cos - sin * sin, 2 * sin * cos
    half_difference = (m[..., 0, 0] - m[..., 1, 1]) / 2
    in_plane = {
        "H": (m[..., 0, 0] + m[..., 1, 1]) / 2,
        "V": m[..., 2, 2],
        "D": m[..., 0, 2] * cos + m[..., 1, 2] * sin,
        "S": half_difference * cos2 + m[..., 0, 1] * sin2,
    }
    transverse = {
        "D": m[..., 1, 2] * cos - m[..., 0, 2] * sin,
        "S": m[..., 0, 1] * cos2 - half_difference * sin2,
    }
    weights = np.zeros((*in_plane["D"].shape, 3, len(FUNDAMENTALS)))
    for index, (component, part) in enumerate(map(tuple, FUNDAMENTALS)):
        if component == "Z":
            weights[..., 2, index] = in_plane[part]
        elif component == "R":
            weights[..., 0, index], weights[..., 1, index] = in_plane[part] * cos, in_plane[part] * sin
        else:
            weights[..., 0, index], weights[..., 1, index] = -transverse[part] * sin, transverse[part] * cos
    return weights
