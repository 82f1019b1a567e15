"""Fitting the regularized Yoffe function to slip histories, for the times of a scenario's shallow part."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import integrate, optimize

from asperity.arrays import Array
from asperity.errors import InputError
from asperity.progress import track
from asperity.slip_functions import RegularizedYoffe
from asperity.slip_model import RUPTURED_SHARE_OF_PEAK, SlipModel

_SAMPLES = 200
_SHORTEST_SHARE = 0.002


@dataclass(frozen=True)
class YoffeFit:
    """`slip_m` times the function of `tau_s` and `tau_r`, begun at `start_s`. Times are in s."""

    slip_m: float
    start_s: float
    tau_s: float
    tau_r: float
    variance_reduction: float


def fit_yoffe(times_s: ArrayLike, slip_rate_m_s: ArrayLike) -> YoffeFit:
    """The regularized Yoffe function that has a history's final slip and best fits its rate."""
    times, rate = np.asarray(times_s, float), np.asarray(slip_rate_m_s, float)
    if times.ndim != 1 or times.shape != rate.shape or len(times) < 4 or not np.isfinite([times, rate]).all():
        raise InputError("a slip history needs at least 4 finite rates, and a time for each.")
    slipped_m = integrate.cumulative_trapezoid(rate, times, initial=0)
    if (np.diff(times) <= 0).any() or not slipped_m[-1] > 0:
        raise InputError("a slip history needs rising times and a positive final slip.")
    shares, span_s = rate / slipped_m[-1], times[-1] - times[0]

    def residuals(values: Array) -> Array:
        return (RegularizedYoffe(*values[1:]).rate(times - values[0]) - shares) / np.linalg.norm(shares)

    first_s, last_s = (times[np.argmax(slipped_m >= share * slipped_m[-1])] for share in (0.01, 0.99))
    bounds = [times[0] - span_s, *[_SHORTEST_SHARE * span_s] * 2], [times[-1], span_s, 4 * span_s]
    # A history with several pulses has several minima, so start from sharp and from smooth shapes.
    guesses = [(first_s, s * (last_s - first_s), (1 - 2 * s) * (last_s - first_s)) for s in (0.05, 0.2, 0.4)]
    fits = [optimize.least_squares(residuals, np.clip(guess, *bounds), bounds=bounds) for guess in guesses]
    best = min(fits, key=lambda fit: fit.cost)
    start_s, tau_s, tau_r = best.x.tolist()
    return YoffeFit(float(slipped_m[-1]), start_s, tau_s, tau_r, float(1 - 2 * best.cost))


def fit_cells(model: SlipModel, above_km: float = np.inf) -> dict[str, list[float]]:
    """Columns of the place and the fit of each cell above a depth that slips a tenth of the peak or more."""
    if model.history is None or model.rupture_time_s is None:
        raise InputError("this slip model has no slip histories to fit. Give one with time windows.")
    cells = np.flatnonzero(
        (model.cells.depth_km < above_km) & (model.slip_m > RUPTURED_SHARE_OF_PEAK * model.peak_slip_m)
    )
    if not cells.size:
        raise InputError(f"no cell above {above_km:g} km slips a tenth of the peak. Give a greater depth.")
    nodes_s = model.history.step_s * np.arange(model.history.slip_m.shape[2] + 2)
    elapsed_s = np.linspace(0, nodes_s[-1], (len(nodes_s) - 1) * -(-_SAMPLES // len(nodes_s)) + 1)
    fits = {}
    for cell in track(cells.tolist(), "Fitting Yoffe functions"):
        rake = np.radians(model.rake[cell])
        windows_m = np.array([np.cos(rake), np.sin(rake)]) @ model.history.slip_m[cell]
        rate_m_s = np.interp(elapsed_s, nodes_s, np.pad(windows_m, 1)) / model.history.step_s
        fits[cell] = fit_yoffe(model.rupture_time_s[cell] + elapsed_s, rate_m_s)
    table, indices = model.cells, list(fits)
    places = {
        name: getattr(table, name)[indices].tolist()
        for name in ("along_strike_km", "down_dip_km", "depth_km")
    }
    values = {name: [getattr(fit, name) for fit in fits.values()] for name in YoffeFit.__annotations__}
    return {"segment": (table.segment[indices] + 1).tolist(), **places, **values}
