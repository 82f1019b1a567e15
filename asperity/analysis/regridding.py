"""The same slip on other cells."""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy import sparse
from scipy.interpolate import make_interp_spline

from ..arrays import Array
from ..errors import InputError
from ..fault import Fault
from ..limits import check_model_size
from ..slip_model import SlipModel
from ..timing import window_vectors, with_history


def regrid(model: SlipModel, cell_km: float) -> SlipModel:
    """The model on cells as near to `cell_km` as fit each segment a whole number of times.

    Each new cell takes the moment and the slip times area of what it covers, so both totals are kept.
    Rake and slip rate are moment-weighted means. Rupture times are moment-weighted means on larger
    cells, and are interpolated on smaller ones.
    """
    cell_km = checked_cell_km(cell_km)
    counts = [np.maximum(1, np.round(np.divide([f.length_km, f.width_km], cell_km))) for f in model.faults]
    check_model_size(np.prod(counts, axis=1).sum(), model.history.slip_m.shape[2] if model.history else 1)
    faults = tuple(
        replace(fault, cells_along=int(along), cells_down=int(down))
        for fault, (along, down) in zip(model.faults, counts, strict=True)
    )
    means = sparse.block_diag(list(map(_area_means, model.faults, faults)), format="csr")
    # The trace of slip gives cells at rest a rigidity, rake and time too.
    slip_m = model.slip_m + 1e-14 * (model.peak_slip_m or 1)
    weighted_mean = partial(_weighted_mean, means, slip_m * model.rigidity_pa)
    rake = np.angle(weighted_mean(np.exp(1j * np.radians(model.rake))), deg=True)
    rigidity_pa = _weighted_mean(means, slip_m, model.rigidity_pa)
    result = replace(
        model,
        faults=faults,
        slip_m=means @ model.slip_m,
        rake=rake,
        rigidity_pa=rigidity_pa,
        rupture_time_s=None,
        history=None,
    )
    if model.rupture_time_s is not None:
        result = replace(result, rupture_time_s=_times_s(model, result, weighted_mean(model.rupture_time_s)))
    if model.history is None:
        return result
    shapes = means @ (window_vectors(model.history) * (model.rigidity_pa / model.rigidity_pa.max())[:, None])
    return with_history(result, model.history.step_s, shapes)


def checked_cell_km(cell_km: float) -> float:
    if not 1e-5 <= cell_km <= 1e4:
        raise InputError(f"cells of {cell_km:g} km are impossible. Give a positive size in km.")
    return cell_km


def overlaps(starts: Array, ends: Array, edges: Array) -> sparse.csr_array:
    """The length that each bin between `edges` shares with each interval, as (bin, interval)."""
    first = np.clip(np.searchsorted(edges, starts, side="right") - 1, 0, len(edges) - 2)
    counts = np.clip(np.searchsorted(edges, ends), first + 1, len(edges) - 1) - first
    interval = np.repeat(np.arange(len(starts)), counts)
    bins = first[interval] + np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    shared = np.minimum(ends[interval], edges[bins + 1]) - np.maximum(starts[interval], edges[bins])
    return sparse.csr_array((np.maximum(shared, 0), (bins, interval)), shape=(len(edges) - 1, len(starts)))


def _area_means(old: Fault, new: Fault) -> sparse.sparray:
    """The matrix that takes values on the old cells to their means over the new."""
    shares = []
    for before, after in ((old.cells_down, new.cells_down), (old.cells_along, new.cells_along)):
        edges = np.arange(before + 1) * after / before
        shares.append(overlaps(edges[:-1], edges[1:], np.arange(after + 1.0)))
    return sparse.kron(*shares)


def _weighted_mean(means: sparse.sparray, weights: Array, values: Array) -> Array:
    return means @ (weights * values) / (means @ weights)


def _times_s(old: SlipModel, new: SlipModel, means_s: Array) -> Array:
    """Steps from one old cell to the next would radiate as a jerking front, so smaller cells interpolate."""
    assert old.rupture_time_s is not None
    parts = []
    for times_s, mean_s in zip(old.by_segment(old.rupture_time_s), new.by_segment(means_s), strict=True):
        if mean_s.size <= times_s.size:
            parts.append(mean_s.ravel())
            continue
        for axis, (before, after) in enumerate(zip(times_s.shape, mean_s.shape, strict=True)):
            if before == 1:
                times_s = times_s.repeat(after, axis)
            else:
                line = make_interp_spline((np.arange(before) + 0.5) / before, times_s, k=1, axis=axis)
                times_s = line((np.arange(after) + 0.5) / after)
        parts.append(np.maximum(times_s.ravel(), min(0.0, old.rupture_time_s.min())))
    return np.concatenate(parts)
