"""The search for strong-motion generation areas."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import combinations
from typing import Annotated, Self

import numpy as np
from obspy import Stream
from pydantic import Field, model_validator
from scipy import optimize

from asperity.arrays import Array
from asperity.errors import InputError, warn
from asperity.executor import run_pieces
from asperity.settings import Settings
from greens.sites import Site

from ..measures.records import Quantity
from ..scenario.settings import Speed
from .areas import Area, Divisions, EmpiricalSource, Offset, RiseTime, StressRatio
from .empirical import event_records, pair_records
from .misfit import Misfit, Window

_RANGES = ("along_km", "down_km", "n", "stress_ratio", "rise_time_s")
_MEMBERS_PER_UNKNOWN = 6
_AGREEING_MISFIT = 1.1


class AreaSearch(Settings):
    """The ranges to search, each as [least, greatest], and the times from the origin to compare.

    Rupture velocity defaults to 0.6 to 0.95 vs. Each of the `runs` starts afresh.
    """

    window_s: tuple[float, float]
    along_km: tuple[Offset, Offset]
    down_km: tuple[Offset, Offset]
    areas: int = Field(1, ge=1, le=5)
    n: tuple[Divisions, Divisions] = (2, 8)
    stress_ratio: tuple[StressRatio, StressRatio] = (0.3, 30.0)
    rise_time_s: tuple[RiseTime, RiseTime] = (0.05, 2.0)
    rupture_velocity_km_s: tuple[Speed, Speed] | None = None
    max_shift_s: Annotated[float, Field(ge=0, le=60)] = 0.0
    runs: int = Field(4, ge=1, le=1000)
    generations: int = Field(200, ge=1, le=100_000)

    @model_validator(mode="after")
    def _check(self) -> Self:
        for key in (*_RANGES, "rupture_velocity_km_s"):
            if (ends := getattr(self, key)) and ends[0] > ends[1]:
                raise ValueError(f"{key} needs the smaller value first. Swap the two.")
        if self.window_s[1] - self.window_s[0] < 1:
            raise ValueError("window_s must span at least 1 s. Give its start, then its end.")
        return self


@dataclass(frozen=True, eq=False)
class AreaFit:
    """What one run of the search found. `shift_s` is how much later than simulated each record is."""

    source: EmpiricalSource
    misfit: float
    station_misfit: dict[str, float]
    shift_s: dict[str, float]


def search_areas(
    source: EmpiricalSource,
    search: AreaSearch,
    element: Stream,
    observed: Stream,
    sites: Sequence[Site] = (),
    quantity: Quantity | None = None,
) -> list[AreaFit]:
    """The areas' position, size, stress ratio, rise time and rupture velocity: a fit a run, best first.

    Each run is a differential evolution and then a local descent that also tries neighbouring sizes. The
    areas neither overlap nor leave the ground, and one front from the hypocentre breaks them all. Areas that
    the source already has are not used. Records pair by their codes.
    """
    pairs = pair_records(
        event_records(element, source.element.time, quantity),
        event_records(observed, source.mainshock.time, quantity),
    )
    if len({small.station for small, _ in pairs}) < 3:
        warn("fewer than three stations cannot fix the areas' positions.")
    vs_km_s = source.mainshock.vs_km_s
    speeds = search.rupture_velocity_km_s or (0.6 * vs_km_s, 0.95 * vs_km_s)
    space = _Space(source, search, speeds, Misfit(source, pairs, sites, _window(source, search, speeds[0])))
    fits = sorted(
        run_pieces(partial(_run, space), range(search.runs), "Searching"), key=lambda fit: fit.misfit
    )
    if len(fits) > 1 and fits[1].misfit > _AGREEING_MISFIT * fits[0].misfit:
        warn("only one run reached the best misfit, so a better one may exist. Raise runs or generations.")
    _warn_of_limits(fits[0].source, search, speeds)
    return fits


@dataclass(frozen=True, eq=False)
class _Space:
    """Unknowns: for each area along, down, n, log(c n^2) and log(rise time); then the rupture velocity.

    c n^2 lies between the levels of the long and the short periods, so n can change at a steady amplitude.
    """

    source: EmpiricalSource
    search: AreaSearch
    speeds_km_s: tuple[float, float]
    misfit: Misfit

    @property
    def bounds(self) -> Array:
        s = self.search
        level = np.log(np.multiply(s.stress_ratio, np.square(s.n)))
        area = [s.along_km, s.down_km, np.add(s.n, [-0.49, 0.49]), level, np.log(s.rise_time_s)]
        return np.array(area * s.areas + [self.speeds_km_s])

    def areas(self, unknowns: Array) -> list[Area]:
        low, high = self.search.stress_ratio
        return [
            Area.model_construct(
                along_km=along,
                down_km=down,
                n=round(n),
                stress_ratio=min(max(float(np.exp(level)) / round(n) ** 2, low), high),
                rise_time_s=float(np.exp(rise)),
            )
            for along, down, n, level, rise in unknowns[:-1].reshape(-1, 5).tolist()
        ]

    def trespass_km(self, areas: Sequence[Area]) -> float:
        """How far the areas reach into each other or into the air."""
        total_km = sum(max(-self.source.top_km(area), 0) for area in areas)
        for one, other in combinations(areas, 2):
            apart_km = max(abs(one.along_km - other.along_km), abs(one.down_km - other.down_km))
            total_km += max((one.n + other.n) / 2 * self.source.element.size_km - apart_km, 0)
        return total_km

    def cost(self, unknowns: Array) -> float:
        areas = self.areas(unknowns)
        trespass_km = self.trespass_km(areas)
        return 1e9 * (1 + trespass_km) if trespass_km > 0 else self.misfit(areas, unknowns[-1])


def _run(space: _Space, run: int) -> AreaFit:
    bounds = space.bounds
    best = optimize.differential_evolution(
        space.cost,
        bounds,
        strategy="randtobest1bin",
        maxiter=space.search.generations,
        popsize=_MEMBERS_PER_UNKNOWN,
        tol=1e-3,
        seed=np.random.default_rng([space.source.seed, run]),
        polish=False,
    )
    best = _descend(space, best.x)
    for place in range(2, len(bounds), 5):
        for step in (1, -1):
            while bounds[place, 0] < best.x[place].round() + step < bounds[place, 1]:
                resized = best.x.copy()
                resized[place] = resized[place].round() + step
                if (trial := _descend(space, resized)).fun >= best.fun:
                    break
                best = trial
    areas = sorted(space.areas(best.x), key=lambda area: np.hypot(area.along_km, area.down_km))
    front_km_s = float(best.x[-1])
    if space.trespass_km(areas) > 0:
        raise InputError("the areas do not fit side by side under the ground. Widen the ranges or lower n.")
    mainshock = space.source.mainshock.model_copy(update={"rupture_velocity_km_s": front_km_s})
    source = space.source.model_copy(update={"mainshock": mainshock, "area": tuple(areas)})
    misfits, shifts_s = (
        dict(zip(space.misfit.names, values.tolist(), strict=True))
        for values in space.misfit.by_station(areas, front_km_s)
    )
    return AreaFit(source, float(best.fun), misfits, shifts_s)


def _descend(space: _Space, start: Array) -> optimize.OptimizeResult:
    """The nearest minimum with the sizes held."""
    steps = np.array([0.3 * space.source.element.size_km] * 2 + [0, 0.15, 0.2]).tolist() * space.search.areas
    simplex = start + np.vstack([np.zeros(len(start)), np.diag([*steps, 0.1])])
    bounds = space.bounds
    bounds[2::5] = start[2::5, None]
    options = {"initial_simplex": simplex, "maxfev": 80 * len(start), "xatol": 5e-3, "fatol": 1e-4}
    return optimize.minimize(space.cost, start, method="Nelder-Mead", bounds=bounds, options=options)


def _window(source: EmpiricalSource, search: AreaSearch, slowest_km_s: float) -> Window:
    main, element = source.mainshock, source.element
    farthest_km = (
        np.hypot(*np.abs([search.along_km, search.down_km]).max(axis=1)) + search.n[1] * element.size_km
    )
    offset_km = [
        *main.hypocentre.frame.to_km(element.latitude, element.longitude),
        element.depth_km - main.depth_km,
    ]
    path_s = float(farthest_km + np.linalg.norm(np.array(offset_km))) / main.vs_km_s
    latest_s = path_s + farthest_km / slowest_km_s + search.rise_time_s[1]
    earliest_s = -path_s + farthest_km / max(main.vs_km_s, (search.rupture_velocity_km_s or (0, 0))[1]) - 0.5
    return Window(*search.window_s, earliest_s, latest_s, search.max_shift_s)


def _warn_of_limits(source: EmpiricalSource, search: AreaSearch, speeds_km_s: tuple[float, float]) -> None:
    found = [("rupture_velocity_km_s", source.mainshock.front_km_s, speeds_km_s)]
    found += [(key, getattr(area, key), getattr(search, key)) for area in source.area for key in _RANGES]
    at_end = {
        key for key, value, (low, high) in found if min(value - low, high - value) < 1e-3 * (high - low)
    }
    if at_end:
        warn(f"the best fit lies at an end of the range of {', '.join(sorted(at_end))}. Try a wider one.")
