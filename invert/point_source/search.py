"""The grid search of Maeda and Sasatani (2009), with depth, duration and a time shift for each station."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from asperity.arrays import Array
from asperity.errors import InputError
from asperity.executor import run_pieces

from . import double_couples
from .duration import MOST_OVER_TYPICAL, typical_duration_s
from .seismograms import Network, Products

_REFINING_STEPS_DEG, _MOST_MOVES = (2.5, 0.5), 10
_REFINED_DEPTH_SHARES = np.array([0.25, 0.5, 0.75])
_REFINED_DURATION_FACTOR = 1.2
_HOPELESS_DURATION_FACTOR = 4.0
_NUMBERS_AT_ONCE = 200_000
# A rival fits nearly as well if it leaves at most this much more: a share of the misfit, and of the data.
_RIVAL_SHARE_OF_MISFIT, _RIVAL_SHARE_OF_DATA = 0.1, 0.005


@dataclass(frozen=True, eq=False)
class Trial:
    """The best double couple at one depth and duration. `shifts` index each station's trial shifts."""

    depth_km: float
    duration_s: float
    angles: Array
    moment_nm: float
    variance_reduction: float
    shifts: Array


@dataclass(frozen=True, eq=False)
class Search:
    """`by_depth` has the best trial of each depth, and `rival_deg` the farthest that fits nearly as well."""

    best: Trial
    by_depth: list[Trial]
    rival_deg: float
    fitted: list[Array]


def search(network: Network, depths_km: Array, durations_s: Array) -> Search:
    """All depths, then finer ones on each side of the best."""
    trials, spectra = _try_depths(network, depths_km, durations_s)
    if len(depths_km) > 1:
        index = _best_index(trials)
        around_km = depths_km[max(index - 1, 0) : index + 2, None]
        finer_km = around_km[:-1] + np.diff(around_km, axis=0) * _REFINED_DEPTH_SHARES
        finer, finer_spectra = _try_depths(network, finer_km.ravel().round(3), durations_s)
        trials, spectra = trials + finer, spectra + finer_spectra
    index = _best_index(trials)
    best = trials[index]
    if not best.moment_nm > 0:
        raise InputError("no point source fits at all. Check the event's time (UTC) and window_s.")
    tensor = best.moment_nm * double_couples.shares(best.angles)
    fitted = [
        tensor @ network.synthetics(number, own, best.duration_s)[best.shifts[network.station_of[number]]]
        for number, own in enumerate(spectra[index])
    ]
    rival_deg = _rival_deg(network.products(spectra[index], best.duration_s), best)
    return Search(best, sorted(trials, key=lambda trial: trial.depth_km), rival_deg, fitted)


def _best_index(trials: Sequence[Trial]) -> int:
    return int(np.argmax([trial.variance_reduction for trial in trials]))


def _try_depths(
    network: Network, depths_km: Array, durations_s: Array
) -> tuple[list[Trial], list[list[Array]]]:
    by_record = network.spectra(depths_km)
    spectra = [[own[index] for own in by_record] for index in range(len(depths_km))]
    pieces = list(zip(depths_km.tolist(), spectra, strict=True))
    return run_pieces(partial(_try_depth, network, durations_s), pieces, "Searching depths"), spectra


def _try_depth(network: Network, durations_s: Array, piece: tuple[float, Sequence[Array]]) -> Trial:
    """The first duration, or a longer one that is not too long for its moment."""

    def attempt(duration_s: float) -> Trial:
        return _best_trial(network.products(piece[1], duration_s), piece[0], float(duration_s))

    trials = [attempt(durations_s[0])]
    for trial in map(attempt, durations_s[1:]):
        if trial.duration_s > _HOPELESS_DURATION_FACTOR * _longest_s(trial):
            break
        if trial.duration_s <= _longest_s(trial):
            trials.append(trial)
    best = trials[_best_index(trials)]
    near_s = best.duration_s * _REFINED_DURATION_FACTOR ** np.array([-1.0, 1.0, 2.0])
    near_s = np.unique(np.minimum(near_s, _longest_s(best)))
    trials += map(attempt, near_s[(near_s > durations_s[0]) & (near_s < durations_s[-1])])
    return trials[_best_index(trials)]


def _longest_s(trial: Trial) -> float:
    return MOST_OVER_TYPICAL * typical_duration_s(trial.moment_nm)


def _best_trial(products: Products, depth_km: float, duration_s: float) -> Trial:
    grid = double_couples.whole_grid()
    angles = grid[_reductions(products, grid).argmax()]
    for step_deg in _REFINING_STEPS_DEG:
        # The best may lie far along a narrow valley, so the fine grid follows it until it stays.
        for _ in range(_MOST_MOVES):
            grid, before = double_couples.grid_around(angles, step_deg), angles
            angles = grid[_reductions(products, grid).argmax()]
            if (angles == before).all():
                break
    reduction, moment_nm, shifts = (
        values[0] for values in _fit(products, double_couples.shares(angles[None]))
    )
    return Trial(depth_km, duration_s, angles, float(moment_nm), float(reduction), shifts)


def _reductions(products: Products, grid: Array) -> Array:
    parts = np.array_split(grid, 1 + len(grid) * products.with_data[..., 0].size // _NUMBERS_AT_ONCE)
    return np.concatenate([_fit(products, double_couples.shares(part))[0] for part in parts])


def _fit(products: Products, shares: Array) -> tuple[Array, Array, Array]:
    """Variance reduction, moment and shifts of each mechanism.

    For data d and unit synthetics g, M0 = g.d / g.g. The shifts and M0 are found in turn.
    """
    shape = len(shares), *products.with_data.shape[:2]
    pairs = (shares[:, :, None] * shares[:, None]).reshape(len(shares), -1)
    cross = (shares @ products.with_data.reshape(-1, 5).T).reshape(shape)
    power = (pairs @ products.with_each_other.reshape(-1, 25).T).reshape(shape)
    moment_nm = np.zeros(len(shares))
    for _ in range(2):
        shifts = (cross - moment_nm[:, None, None] / 2 * power).argmax(axis=2, keepdims=True)
        summed_cross, summed_power = (
            np.take_along_axis(v, shifts, 2).sum(axis=(1, 2)) for v in (cross, power)
        )
        moment_nm = np.maximum(summed_cross, 0) / np.maximum(summed_power, np.finfo(float).tiny)
    return moment_nm * summed_cross, moment_nm, shifts[..., 0]


def _rival_deg(products: Products, best: Trial) -> float:
    grid = double_couples.whole_grid()
    allowance = _RIVAL_SHARE_OF_MISFIT * (1 - best.variance_reduction) + _RIVAL_SHARE_OF_DATA
    rivals = grid[_reductions(products, grid) > best.variance_reduction - allowance]
    return float(double_couples.kagan_angle(best.angles, np.vstack([rivals, best.angles])).max())
