"""Peaks against the empirical relations."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from asperity.arrays import Array
from asperity.errors import InputError, located, warn
from asperity.fault import Fault
from asperity.slip_model import SlipModel
from greens.sites import Site

from ..motion.geometry import segment_distances_km
from .motion import Measures
from .relations import KANNO_DEEPEST_KM, REFERENCE_VS30_M_S, EventKind, kanno_2006, si_midorikawa_1999

_POINT_KM = 1e-3


@dataclass(frozen=True)
class Earthquake:
    """What the relations need to know of a source."""

    mw: float
    depth_km: float
    faults: tuple[Fault, ...]
    kind: EventKind = "crustal"

    @classmethod
    def of(cls, model: SlipModel, kind: EventKind = "crustal") -> "Earthquake":
        """The depth is the hypocentre's or, without one, the centroid's."""
        if model.moment_nm <= 0:
            raise InputError("this model has no slip. Give one that has.")
        centroid_km = float(np.average(model.cells.depth_km, weights=model.cell_moment_nm))
        return cls(
            model.mw, model.hypocentre.depth_km if model.hypocentre else centroid_km, model.faults, kind
        )

    @classmethod
    def at(
        cls, latitude: float, longitude: float, depth_km: float, mw: float, kind: EventKind
    ) -> "Earthquake":
        """A point source."""
        with located("event"):
            if not (0 <= depth_km <= 800 and 0 < mw < 10):
                raise InputError("give its latitude, longitude, depth in km and Mw, in that order.")
            return cls(
                mw, depth_km, (Fault(latitude, longitude, depth_km, 0, 90, _POINT_KM, _POINT_KM),), kind
            )

    def expected(
        self, distance_km: ArrayLike, vs30_m_s: ArrayLike
    ) -> dict[tuple[str, str], tuple[Array, Array | float]]:
        """Median and sigma by relation and by the attribute of Measures that it predicts."""
        si = si_midorikawa_1999(self.mw, distance_km, self.depth_km, vs30_m_s, self.kind)
        values = {
            ("si_midorikawa", "pga_m_s2"): (si.pga_m_s2, si.pga_sigma),
            ("si_midorikawa", "pgv_m_s"): (si.pgv_m_s, si.pgv_sigma),
        }
        if self.depth_km <= KANNO_DEEPEST_KM:
            kanno = kanno_2006(self.mw, distance_km, vs30_m_s)
            values["kanno", "vector_pga_m_s2"] = kanno.pga_m_s2, kanno.pga_sigma
            values["kanno", "vector_pgv_m_s"] = kanno.pgv_m_s, kanno.pgv_sigma
        return values


@dataclass(frozen=True, eq=False)
class Comparison:
    """Measured over expected peaks, a value a record, with the keys of `Earthquake.expected`."""

    earthquake: Earthquake
    distance_km: Array
    vs30_m_s: Array
    ratios: dict[tuple[str, str], Array]

    def columns(self) -> dict[str, list[float]]:
        ratios = {
            f"{peak.split('_m_s')[0]}_over_{name}": values for (name, peak), values in self.ratios.items()
        }
        columns = {"rupture_distance_km": self.distance_km, "vs30_m_s": self.vs30_m_s} | ratios
        return {name: values.tolist() for name, values in columns.items()}


def compare_with_relations(
    measures: Sequence[Measures], sites: Sequence[Site], earthquake: Earthquake
) -> Comparison:
    """Each record, at its site, against Si and Midorikawa (1999) and Kanno et al. (2006)."""
    if unrated := sorted({site.name for site in sites if site.vs30_m_s is None}):
        warn(f"{len(unrated)} site(s), such as {unrated[0]}, have no Vs30 and are compared as if on 600 m/s.")
    if earthquake.depth_km > KANNO_DEEPEST_KM:
        warn(f"Kanno et al. (2006) is left out: it is included for depths to {KANNO_DEEPEST_KM:g} km only.")
    distance_km = segment_distances_km(earthquake.faults, sites).min(axis=0)
    vs30_m_s = np.array([site.vs30_m_s or REFERENCE_VS30_M_S for site in sites])
    ratios = {
        (name, peak): np.array([getattr(one, peak) for one in measures]) / median
        for (name, peak), (median, _) in earthquake.expected(distance_km, vs30_m_s).items()
    }
    return Comparison(earthquake, distance_km, vs30_m_s, ratios)
