"""Checks of the numbers that users hand to the public functions."""

import numpy as np
from numpy.typing import ArrayLike

from asperity.arrays import Array
from asperity.errors import InputError

MAX_LENGTH_KM = 6371.0


def finite_array(values: ArrayLike, dimensions: int, complaint: str) -> Array:
    """One or more finite numbers in this many dimensions, or else the complaint."""
    try:
        array = np.array(values, dtype=float, ndmin=dimensions)
    except (TypeError, ValueError):
        raise InputError(complaint) from None
    if array.ndim != dimensions or not array.size or not np.isfinite(array).all():
        raise InputError(complaint)
    return array


def lengths_km(values: ArrayLike, name: str, most_km: float = MAX_LENGTH_KM) -> Array:
    """Depths or distances as a checked row."""
    row = finite_array(values, 1, f"{name} must hold one or more finite numbers, without NaN.")
    if row.min() < 0:
        raise InputError(f"{name} holds {row.min():g}. Depths count down from the surface; none is negative.")
    if row.max() > most_km:
        raise InputError(f"{name} holds {row.max():g}, more than the earth's radius. Give km, not m.")
    return row


def one_depth_km(value: ArrayLike, name: str) -> float:
    row = lengths_km(value, name)
    if len(row) > 1:
        raise InputError(f"{len(row)} depths were given. Give one {name} in each call.")
    return float(row[0])


def receiver_rows(receivers_km: ArrayLike) -> Array:
    """Receivers as checked rows of north, east, depth."""
    complaint = "receivers_km must be rows of three finite numbers: north, east, depth."
    rows = finite_array(receivers_km, 2, complaint)
    if rows.shape[1] != 3:
        raise InputError(complaint)
    lengths_km(rows[:, 2], "the depth column of receivers_km")
    lengths_km(np.abs(rows[:, :2]).ravel(), "receivers_km")
    return rows


def moment_tensor(moment_tensor_ned: ArrayLike) -> Array:
    complaint = "moment_tensor_ned must be a 3 x 3 array of finite numbers, in north, east, down."
    tensor = finite_array(moment_tensor_ned, 2, complaint)
    if tensor.shape != (3, 3):
        raise InputError(complaint)
    if np.abs(tensor - tensor.T).max() > 1e-6 * np.abs(tensor).max():
        raise InputError("moment_tensor_ned must be symmetric. Fill in both halves.")
    return tensor
