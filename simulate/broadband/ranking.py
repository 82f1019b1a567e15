"""Ranking candidate sources by how well they explain observed intensities (Kuriyama et al. 2013)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from asperity.arrays import Array
from asperity.errors import InputError, located
from asperity.progress import track
from asperity.slip_model import SlipModel
from greens.layers import LayeredModel

from ..measures.jma import CLASS_STARTS, CLASSES, class_index
from .boore import StochasticSettings
from .intensity_maps import intensity_map
from .survey import Observation

# Classes 0 and 7 are open; for their middle they count as wide as their neighbours.
_EDGES = np.array([-0.5, *CLASS_STARTS, 7.0])
_RESAMPLINGS = 1000


@dataclass(frozen=True, eq=False)
class Score:
    """One model against the observations, with a value a site in the arrays.

    `residual` is the simulated intensity less the measured one, or less the middle of the observed classes.
    `share_first` is how often the model ranks first when the sites are resampled.
    """

    name: str
    intensity: Array
    matched: Array
    residual: Array
    share_first: float

    @property
    def matches(self) -> int:
        return int(self.matched.sum())

    @property
    def bias(self) -> float:
        """Positive where the model shakes too hard."""
        return float(self.residual.mean())

    @property
    def rms(self) -> float:
        return float(np.sqrt((self.residual**2).mean()))


def rank_models(
    models: Mapping[str, SlipModel],
    survey: Sequence[Observation],
    layers: LayeredModel | None = None,
    settings: StochasticSettings | None = None,
    *,
    realizations: int = 10,
    seed: int = 0,
    old_scale: bool = False,
) -> list[Score]:
    """The models' scores, best first: by sites whose class they match, then by rms residual.

    All models share the noise at each site. `old_scale` joins the halves of classes 5 and 6.
    """
    if not models:
        raise InputError("there is no model to rank. Give at least one.")
    sites, simulated = [observation.site for observation in survey], {}
    for name, model in track(models.items(), "Candidate models"):
        with located(name):
            simulated[name] = intensity_map(
                model, sites, layers, settings, realizations=realizations, seed=seed
            ).intensity
    return score_intensities(simulated, survey, old_scale, seed)


def score_intensities(
    simulated: Mapping[str, Array], survey: Sequence[Observation], old_scale: bool = False, seed: int = 0
) -> list[Score]:
    """As `rank_models`, for intensities that have been simulated."""
    intensities = np.array(list(simulated.values()))
    lowest, highest = class_ranges(survey, old_scale)
    matched = (lowest <= class_index(intensities)) & (class_index(intensities) <= highest)
    middle = (_EDGES[lowest] + _EDGES[highest + 1]) / 2
    # Beyond the middle of an open class, no intensity is further from the observation than another.
    floor = np.where(lowest == 0, middle, -np.inf)
    ceiling = np.where(highest == len(CLASSES) - 1, middle, np.inf)
    measured = np.array([observation.instrumental for observation in survey], dtype=float)
    residuals = np.where(
        np.isnan(measured), intensities.clip(floor, ceiling) - middle, intensities - measured
    )

    def order(counts: Array) -> Array:
        return np.lexsort((residuals**2 @ counts, np.where(matched, 0, 1) @ counts))

    random, size = np.random.default_rng(seed), len(survey)
    firsts = [
        order(np.bincount(random.integers(size, size=size), minlength=size))[0] for _ in range(_RESAMPLINGS)
    ]
    shares, names = np.bincount(firsts, minlength=len(simulated)) / _RESAMPLINGS, list(simulated)
    return [
        Score(names[n], intensities[n], matched[n], residuals[n], float(shares[n]))
        for n in order(np.ones(size))
    ]


def class_ranges(survey: Sequence[Observation], old_scale: bool) -> tuple[Array, Array]:
    """The places in CLASSES of each observation's lowest and highest class."""
    ranges = [(seen.lowest, seen.highest) for seen in survey]
    if old_scale:
        ranges = [(low.replace("+", "-"), high.replace("-", "+")) for low, high in ranges]
    lowest, highest = np.array([[CLASSES.index(name) for name in ends] for ends in ranges]).T
    return lowest, highest
