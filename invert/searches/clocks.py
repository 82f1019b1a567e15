"""The global search for clock errors and wrong labels.

The two trade off at half a period, so the misfit has many minima. Each station's share of the normal
equations is formed once for every trial shift; any combination of stations then costs a sum and a small
solve. A beam of combinations grows one station at a time, and the best are polished by single moves.
"""

import itertools
import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from asperity.arrays import Array
from asperity.progress import track

from ..problem import DATA_PER_RECORD, MODEL_ERROR_SHARE, Prior
from ..records.record import Adjustment
from ..solvers import active_set
from ..system import System
from .first_motion import first_motions

UNKNOWNS = 200
_BETA0 = 0.3
_BEAM, _TRIED_PER_STATE, _POLISHED = 16, 5, 4
_ODDS_OF_A_RIGHT_LABEL, _ODDS_OF_FIRST_MOTION, _DECISIVE_ODDS = 10.0, 3.0, 10.0
_MOST_LABELS_AT_ONCE = 6

Choice = tuple[int, int]  # A station's trial and its pattern of flips.


@dataclass(frozen=True, eq=False)
class ClockCurve:
    """Misfit against a station's clock error, slip solved anew: with the final labels, and all reversed."""

    station: str
    shifts_s: Array
    misfit: Array
    reversed_misfit: Array | None
    rival_s: float | None


@dataclass(frozen=True)
class LabelCheck:
    """The misfit with a record as labelled and flipped, and the verdict of its first motion."""

    record: int
    misfit: float
    flipped_misfit: float
    first_motion: int
    decided: bool


class _Clock:
    """The records that share a clock: G'G by trial, and G'd by trial and pattern of flips."""

    def __init__(self, system: System, numbers: list[int]):
        records = [system.data.records[number] for number in numbers]
        self.numbers, self.station = numbers, records[0].station
        dt, doubt = min(record.passband.grid.dt for record in records), records[0].doubt
        speed = max(record.doubt.speed for record in records)
        span_s = max(record.times_s[-1] - record.start_s for record in records)
        self.shifts_s, self.speeds = (
            _both_ways(doubt.shift_s, dt if speed else dt / 2),
            _both_ways(speed, 2 * dt / span_s),
        )
        self.trials = [
            [Adjustment(shift_s, speed=speed * bool(record.doubt.speed)) for record in records]
            for speed in self.speeds
            for shift_s in self.shifts_s
        ]
        options = [(False, True) if record.doubt.flipped else (False,) for record in records]
        if sum(record.doubt.flipped for record in records) <= _MOST_LABELS_AT_ONCE:
            self.flips = np.array(list(itertools.product(*options)))
        else:
            single = np.eye(len(records) + 1, len(records), -1, dtype=bool)
            self.flips = np.unique(np.vstack([single, ~single]) & [r.doubt.flipped for r in records], axis=0)
        self.motions = first_motions(records, system.basis)
        self.log_odds = self.flips @ np.log(
            _ODDS_OF_A_RIGHT_LABEL * _ODDS_OF_FIRST_MOTION ** np.array(self.motions)
        )

        size = system.reduction.size
        self.normal = np.zeros((len(self.trials), size, size))
        projected = np.zeros((len(self.trials), len(records), size))
        self.energy = 0.0
        for place, number in enumerate(numbers):
            spectra, observed = system.timed_spectra(number), system.observed[system.record_rows[number]]
            self.energy += observed @ observed
            for trial, adjustments in enumerate(self.trials):
                rows = system.record_design(number, spectra, adjustments[place])
                self.normal[trial] += rows.T @ rows
                projected[trial, place] = observed @ rows
        self.projected = np.where(self.flips, -1.0, 1.0) @ projected


def _both_ways(bound: float, step: float) -> Array:
    return np.linspace(-bound, bound, 2 * math.ceil(bound / step - 1e-9) + 1)


@dataclass(frozen=True, eq=False)
class _State:
    choices: tuple[Choice, ...]
    cost: float
    misfit: float
    unknowns: Array


class ClockSearch:
    """Give it a system with about UNKNOWNS unknowns."""

    def __init__(self, system: System, prior: Prior):
        self._system = system
        groups = defaultdict(list)
        for number, record in enumerate(system.data.records):
            groups[record.station, record.doubt.shift_s].append(number)
        clocks = [_Clock(system, n) for n in track(groups.values(), "Trying clocks")]
        self._clocks = sorted(clocks, key=lambda clock: (len(clock.trials) > 1, -clock.energy))
        rows = system.offset_rows()
        offsets = system.observed[len(system.observed) - len(rows) :]
        self._normal, self._projected = rows.T @ rows, offsets @ rows
        self._energy, self._prior = float(offsets @ offsets), prior
        self._count = DATA_PER_RECORD * len(system.data.records)
        self._best = self._search()

    @property
    def adjustments(self) -> tuple[Adjustment, ...]:
        found = {}
        for clock, (trial, pattern) in zip(self._clocks, self._best.choices, strict=True):
            for number, tried, flipped in zip(
                clock.numbers, clock.trials[trial], clock.flips[pattern], strict=True
            ):
                found[number] = Adjustment(float(tried.shift_s), bool(flipped), speed=float(tried.speed))
        return tuple(found[number] for number in sorted(found))

    def curves(self) -> list[ClockCurve]:
        return [self._curve(place) for place, clock in enumerate(self._clocks) if len(clock.shifts_s) > 1]

    def label_checks(self) -> list[LabelCheck]:
        checks, best = [], self._best
        for place, clock in enumerate(self._clocks):
            flips = clock.flips[best.choices[place][1]]
            for column in np.flatnonzero(clock.flips.any(axis=0)):
                opposite = clock.flips[:, column] != flips[column]
                other = min(self._moves(best, place, opposite), key=lambda state: state.cost)
                misfits = (other.misfit, best.misfit) if flips[column] else (best.misfit, other.misfit)
                decided = other.cost - best.cost > self._decisive_cost(place)
                checks.append(LabelCheck(clock.numbers[column], *misfits, clock.motions[column], decided))
        return sorted(checks, key=lambda check: check.record)

    def _search(self) -> _State:
        first = self._clocks[0]
        choices = itertools.product(range(len(first.trials)), range(len(first.flips)))
        beam = [self._solved((choice,), None) for choice in choices]
        for place in track(range(1, len(self._clocks)), "Searching clocks and labels"):
            beam = [move for state in self._fittest(beam, _BEAM) for move in self._moves(state, place)]
        return min(map(self._polished, self._fittest(beam, _POLISHED)), key=lambda state: state.cost)

    def _fittest(self, states: list[_State], count: int) -> list[_State]:
        """The best, passing over those that only neighbour a better one."""
        kept: list[_State] = []
        for state in sorted(states, key=lambda state: state.cost):
            if len(kept) < count and all(
                (np.abs(np.subtract(state.choices, k.choices)) > (1, 0)).any() for k in kept
            ):
                kept.append(state)
        return kept

    def _polished(self, state: _State) -> _State:
        while True:
            before = state
            for place in range(len(self._clocks)):
                state = min([state, *self._moves(state, place)], key=lambda state: state.cost)
            # All free clocks together, since no single one can leave the others.
            for step in (-4, -3, -2, -1, 1, 2, 3, 4):
                moved = [_stepped(*pair, step) for pair in zip(self._clocks, before.choices, strict=True)]
                state = min(state, self._solved(tuple(moved), before.unknowns), key=lambda state: state.cost)
            if state.cost > before.cost - 1e-6:
                return state

    def _moves(self, state: _State, place: int, patterns: Array | bool = True) -> list[_State]:
        """The state with the most promising choices for one clock, as judged on its present free unknowns."""
        clock, free = self._clocks[place], (state.unknowns > 0) | ~state.unknowns.any()
        normal, projected, energy, _ = self._summed(state.choices, skip=place)
        face = active_set.submatrix(self._prior.add_to(normal, _BETA0), free)
        left = np.empty(clock.projected.shape[:2])
        for trial, own in enumerate(clock.normal):
            targets = (projected + clock.projected[trial])[:, free].T
            solved = active_set.back_substitute(
                active_set.cholesky(face + active_set.submatrix(own, free)), targets
            )
            left[trial] = 1 - (targets * solved).sum(axis=0) / (energy + clock.energy)
        cost = np.where(patterns, self._cost(left, clock.log_odds), np.inf)
        padded = np.pad(cost, ((1, 1), (0, 0)), constant_values=np.inf)
        cost[(cost > padded[:-2]) | (cost > padded[2:])] = np.inf
        order = np.argsort(cost, axis=None)[: min(_TRIED_PER_STATE, np.isfinite(cost).sum())]
        return [self._changed(state, place, divmod(int(index), cost.shape[1])) for index in order]

    def _curve(self, place: int) -> ClockCurve:
        clock, best = self._clocks[place], self._best
        trial, pattern = best.choices[place]
        trials = trial - trial % len(clock.shifts_s) + np.arange(len(clock.shifts_s))
        opposite = np.flatnonzero((clock.flips != clock.flips[pattern]).all(axis=1))
        states = [
            [self._changed(best, place, (int(t), int(p))) for t in trials] for p in (pattern, *opposite)
        ]
        misfit, cost = (
            np.array([[getattr(s, key) for s in row] for row in states]) for key in ("misfit", "cost")
        )
        apart_s = np.abs(clock.shifts_s - clock.trials[trial][0].shift_s)
        shortest_period_s = 1 / self._system.data.records[clock.numbers[0]].passband.band.high_hz
        rivals = np.where(apart_s > shortest_period_s / 2, cost.min(axis=0), np.inf)
        rival_s = (
            clock.shifts_s[rivals.argmin()] if rivals.min() < best.cost + self._decisive_cost(place) else None
        )
        return ClockCurve(
            clock.station, clock.shifts_s, misfit[0], misfit[1] if opposite.size else None, rival_s
        )

    def _decisive_cost(self, place: int) -> float:
        """How much worse a rival must be to be ruled out: more where this station fits worse than most."""
        clock, best = self._clocks[place], self._best
        (trial, pattern), x = best.choices[place], best.unknowns
        own = (clock.energy - x @ (2 * clock.projected[trial, pattern] - clock.normal[trial] @ x)) / len(
            clock.numbers
        )
        usual = (
            (best.misfit + MODEL_ERROR_SHARE) * self._summed(best.choices)[2] / len(self._system.adjustments)
        )
        return math.log(_DECISIVE_ODDS) * max(float(own / usual), 1)

    def _changed(self, state: _State, place: int, choice: Choice) -> _State:
        return self._solved((*state.choices[:place], choice, *state.choices[place + 1 :]), state.unknowns)

    def _solved(self, choices: tuple[Choice, ...], start: Array | None) -> _State:
        normal, projected, energy, log_odds = self._summed(choices)
        unknowns = active_set.minimize(self._prior.add_to(normal, _BETA0), projected, start)
        left = 1 - projected @ unknowns / energy
        return _State(choices, float(self._cost(left, log_odds)), float(left), unknowns)

    def _summed(self, choices: tuple[Choice, ...], skip: int = -1) -> tuple[Array, Array, float, float]:
        normal, projected, energy, log_odds = self._normal.copy(), self._projected.copy(), self._energy, 0.0
        for place, (clock, (trial, pattern)) in enumerate(zip(self._clocks, choices, strict=False)):
            if place != skip:
                normal += clock.normal[trial]
                projected += clock.projected[trial, pattern]
                energy, log_odds = energy + clock.energy, log_odds + clock.log_odds[pattern]
        return normal, projected, energy, log_odds

    def _cost(self, left: Array | float, log_odds: Array | float) -> Array:
        """Minus the log of the probability, up to a constant."""
        return self._count / 2 * np.log(np.maximum(left, 0) + MODEL_ERROR_SHARE) + log_odds


def _stepped(clock: _Clock, choice: Choice, step: int) -> Choice:
    speed, shift = divmod(choice[0], len(clock.shifts_s))
    return speed * len(clock.shifts_s) + min(max(shift + step, 0), len(clock.shifts_s) - 1), choice[1]
