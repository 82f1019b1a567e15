"""Intensity at many sites, averaged over realizations."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from asperity.arrays import Array
from asperity.errors import warn
from asperity.executor import run_jobs
from asperity.slip_model import SlipModel
from greens.cache import cached
from greens.layers import LayeredModel
from greens.sites import Site

from ..measures.jma import intensity_of
from ..measures.relations import pgv_amplification, surface_intensity
from ..measures.spectra import velocity_m_s
from ..motion.summation import check_site_count
from ..site_response.transfer import vs30_m_s
from .boore import StochasticSettings
from .stochastic import StochasticSource
from .streams import check_realizations

_SITES_IN_A_PIECE = 25
_MOST_PIECES = 1000  # Each is a file in the cache.
_STIFFEST_VS30_M_S = 1500.0


@dataclass(frozen=True, eq=False)
class IntensityMap:
    """A value a site. Intensities are unrounded means over realizations, and peaks geometric means.

    "Bedrock" is the top of the layers. `intensity` and `pgv_m_s` are moved from there to the site's Vs30,
    if it has one. Peaks are those of the larger horizontal. `intensity_sigma` is the standard deviation of
    one realization.
    """

    sites: tuple[Site, ...]
    intensity: Array
    intensity_sigma: Array
    pgv_m_s: Array
    bedrock_intensity: Array
    bedrock_pgv_m_s: Array
    bedrock_pga_m_s2: Array


def intensity_map(
    model: SlipModel,
    sites: Sequence[Site],
    layers: LayeredModel | None = None,
    settings: StochasticSettings | None = None,
    *,
    realizations: int = 10,
    seed: int = 0,
) -> IntensityMap:
    """JMA intensity from the stochastic motion that `broadband_motion` gives for the same arguments."""
    check_site_count(len(sites))
    check_realizations(realizations)
    source = StochasticSource.of(model, layers, settings, seed)
    rated = [site for site in sites if site.vs30_m_s]
    if 0 < len(rated) < len(sites):
        warn(f"{len(sites) - len(rated)} site(s) have no Vs30, so they count as the top of the layers.")
    if any(
        vs30_m_s(earth) > _STIFFEST_VS30_M_S for earth in {site.layers or source.layers for site in rated}
    ):
        warn(
            f"the layers end in rock over {_STIFFEST_VS30_M_S:g} m/s, beyond the Vs30 relation. "
            "Add the layers up to engineering bedrock."
        )
    step = max(_SITES_IN_A_PIECE, math.ceil(len(sites) / _MOST_PIECES))
    pieces = [sites[first : first + step] for first in range(0, len(sites), step)]
    rows = run_jobs(partial(_measure_sites, source, realizations), pieces, "Intensity at sites", cached)
    return IntensityMap(tuple(sites), *np.concatenate(list(rows)).T)


def _measure_sites(source: StochasticSource, realizations: int, sites: Sequence[Site]) -> Array:
    dt, rows = source.settings.dt, []
    for site in sites:
        bedrock, pgv, pga = np.transpose(
            [
                (
                    intensity_of(motion, dt),
                    np.abs(velocity_m_s(motion[:2], dt, 0)).max(),
                    np.abs(motion[:2]).max(),
                )
                for motion in source.accelerations(site, range(realizations))
            ]
        )
        column_m_s = vs30_m_s(site.layers or source.layers)
        ground_m_s = site.vs30_m_s if site.vs30_m_s and not site.depth_km else column_m_s
        surface = surface_intensity(bedrock, pgv, ground_m_s, column_m_s)
        sigma = surface.std(ddof=1) if realizations > 1 else np.nan
        mean_pgv, mean_pga = np.exp(np.log([pgv, pga]).mean(axis=1))
        amplified = mean_pgv * pgv_amplification(ground_m_s, column_m_s)
        rows.append((surface.mean(), sigma, amplified, bedrock.mean(), mean_pgv, mean_pga))
    return np.array(rows)
