"""Any slip model as a set of small earthquakes."""

from dataclasses import dataclass

import numpy as np
from scipy import interpolate

from asperity.analysis import scaling
from asperity.arrays import Array
from asperity.errors import InputError
from asperity.fault import Fault
from asperity.geography import LocalFrame
from asperity.slip_model import SlipModel

from ..scenario.regions import cell_regions
from ..scenario.scaling import crack_stress_mpa
from .boore import StochasticSettings, corner_frequency_hz

MAX_ELEMENTS = 100_000
_USUAL_ELEMENT_KM = 2.0
_FEWEST_ACROSS, _MOST_ACROSS = 5, 30


@dataclass(frozen=True, eq=False)
class Elements:
    """Subfaults that all radiate one small event's waveform, with the corner frequency `corner_hz`.

    Each releases `impulse_nm` at `time_s`, which sets the short periods, and the rest of `moment_nm` over
    `rise_time_s`. In Irikura's terms these two moments are c m0 and c N m0.
    """

    frame: LocalFrame
    points_km: Array
    moment_nm: Array
    impulse_nm: Array
    time_s: Array
    rise_time_s: Array
    size_km: float
    corner_hz: float


def short_period_level_nm_s2(area_km2: Array, stress_mpa: Array, vs_km_s: float) -> float:
    """4 pi vs^2 sqrt(sum (r stress)^2), over circular cracks of these areas."""
    return float(4 * np.pi * (1e3 * vs_km_s) ** 2 * np.sqrt((area_km2 / np.pi * stress_mpa**2).sum()) * 1e9)


def divide(model: SlipModel, vs_km_s: float, settings: StochasticSettings) -> Elements:
    """Regrid the model to elements of one size, keeping its moment and its short-period level.

    The model's own cells would not do: the sum sags between the corner frequencies of the whole and of an
    element, so the motion would depend on how finely the model happens to be gridded.
    """
    if model.moment_nm <= 0:
        raise InputError("this model has no slip. Give one that has.")
    area_km2 = float(model.cells.area_km2.sum())
    side_km = np.sqrt(area_km2)
    size_km = settings.element_km or np.clip(
        _USUAL_ELEMENT_KM, side_km / _MOST_ACROSS, side_km / _FEWEST_ACROSS
    )
    if (count := area_km2 / size_km**2) > MAX_ELEMENTS:
        raise InputError(
            f"that makes {count:,.0f} elements; the limit is {MAX_ELEMENTS:,}. Raise element_km."
        )
    start_s, rise_time_s = _timing(model)
    moment_nm = model.cell_moment_nm
    power = model.cells.area_km2 * _stress_mpa(model, vs_km_s, settings) ** 2
    by_cell = np.array([model.cells.area_km2, moment_nm, moment_nm * rise_time_s, power, start_s])
    frame = LocalFrame(model.faults[0].latitude, model.faults[0].longitude)
    parts = [
        _regrid(fault, by_cell[:, model.cells.segment == n], size_km, frame)
        for n, fault in enumerate(model.faults)
    ]
    columns = np.concatenate(parts, axis=1)
    areas_km2, moment_nm, weighted_rise, power, time_s, *point_km = columns[:, columns[1] > 0]
    mean_km2 = float(areas_km2.mean())
    moment_per_mpa = 1 / crack_stress_mpa(1.0, mean_km2)
    # An element of another area counts as one of the mean area with the same short-period level.
    impulse_nm = np.minimum(moment_per_mpa * np.sqrt(power / mean_km2), moment_nm)
    corner_hz = float(corner_frequency_hz(moment_per_mpa, 1.0, vs_km_s))
    timing = time_s, weighted_rise / moment_nm
    return Elements(frame, np.transpose(point_km), moment_nm, impulse_nm, *timing, mean_km2**0.5, corner_hz)


def _stress_mpa(model: SlipModel, vs_km_s: float, settings: StochasticSettings) -> Array:
    """A scenario's own stresses; else stress goes with slip, at the level of Dan et al. (2001)."""
    regions, level = cell_regions(model), settings.short_period_level_nm_s2
    if regions is not None and level is None:
        return regions.stress_mpa
    shape = model.slip_m * model.rigidity_pa if regions is None else regions.stress_mpa
    level = level or scaling.short_period_level_nm_s2(model.moment_nm)
    return shape * level / short_period_level_nm_s2(model.cells.area_km2, shape, vs_km_s)


def _timing(model: SlipModel) -> tuple[Array, Array]:
    """Each cell's start and rise time: a scenario's own, else from the middle 90 % of its slip."""
    if model.history is None or model.rupture_time_s is None:
        raise InputError(
            "this slip model has no timing. Add a rupture velocity and a rise time with `asperity convert`."
        )
    if (regions := cell_regions(model)) is not None:
        return model.rupture_time_s, regions.rise_time_s
    slipped_m = np.cumsum(np.linalg.norm(model.history.slip_m, axis=1), axis=1)
    first, last = (np.argmax(slipped_m >= share * slipped_m[:, -1:], axis=1) for share in (0.05, 0.95))
    return model.rupture_time_s + first * model.history.step_s, (last - first + 2) * model.history.step_s


def _regrid(fault: Fault, by_cell: Array, size_km: float, frame: LocalFrame) -> Array:
    """Rows of amounts shared out by area, then the last row interpolated, then north, east and depth."""
    grids = by_cell.reshape(-1, fault.cells_down, fault.cells_along)
    amounts, time_s, centres_km = grids[:-1], grids[-1:], []
    for axis, extent_km in ((1, fault.width_km), (2, fault.length_km)):
        old = np.linspace(0, extent_km, grids.shape[axis] + 1)
        new = np.linspace(0, extent_km, max(round(extent_km / size_km), 1) + 1)
        overlap = (np.minimum(new[1:, None], old[1:]) - np.maximum(new[:-1, None], old[:-1])) / old[1]
        overlap[overlap < 1e-9] = 0
        amounts = np.moveaxis(np.tensordot(overlap, amounts, (1, axis)), 0, axis)
        centres_km.append((new[1:] + new[:-1]) / 2)
        degree = min(grids.shape[axis] - 1, 1)
        time_s = interpolate.make_interp_spline((old[1:] + old[:-1]) / 2, time_s, degree, axis=axis)(
            centres_km[-1]
        )
    down_km, along_km = np.meshgrid(*centres_km, indexing="ij")
    points_km = np.moveaxis(fault.points_km(along_km, down_km, frame), -1, 0)
    return np.concatenate([amounts, np.maximum(time_s, 0), points_km]).reshape(len(by_cell) + 3, -1)
