"""Moment tensors as catalogues give them."""

import numpy as np

from .arrays import Array
from .fault import Fault
from .mechanism import fault_axes


def up_south_east(tensor_ned: Array) -> Array:
    """Mrr, Mtt, Mpp, Mrt, Mrp, Mtp on the last axis, from (..., 3, 3) in north, east, down."""
    return tensor_ned[..., [2, 0, 1, 0, 1, 0], [2, 0, 1, 2, 2, 1]] * np.array([1, 1, 1, 1, -1, -1])


def nodal_planes(tensor_ned: Array, near: Fault) -> list[tuple[float, float, float]]:
    """Strike, dip and rake of the best double couple's two planes, the one more like `near` first."""
    pressure, _, tension = np.linalg.eigh(tensor_ned)[1].T
    first, second = (tension + pressure) / np.sqrt(2), (tension - pressure) / np.sqrt(2)
    fault_normal = fault_axes(near.strike, near.dip)[2]
    if abs(second @ fault_normal) > abs(first @ fault_normal):
        first, second = second, first
    planes = []
    for normal, slip in ((first, second), (second, first)):
        # A vertical plane has two descriptions; keep the one that faces as the fault does.
        if normal[2] > 1e-9 or (normal[2] > -1e-9 and normal @ fault_normal < 0):
            normal, slip = -normal, -slip
        strike = round(float(np.degrees(np.arctan2(-normal[0], normal[1]))), 9) % 360
        dip = float(np.degrees(np.arccos(np.clip(-normal[2], 0, 1))))
        along, down, _ = fault_axes(strike, dip)
        planes.append((strike, dip, float(np.degrees(np.arctan2(-slip @ down, slip @ along)))))
    return planes
