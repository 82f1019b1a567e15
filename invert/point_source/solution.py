"""The point source that a search found, and its files."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from asperity.arrays import Array
from asperity.fault import Fault, Hypocentre
from asperity.formats import quakeml
from asperity.mechanism import moment_magnitude, moment_tensor_ned
from asperity.output import staged_directory
from asperity.plots.style import save_figure
from asperity.slip_model import SlipModel

from ..new_event.bulletin import Plane, planes_of
from ..project import Event
from .figure import solution_figure
from .search import Search
from .seismograms import Network

SUMMARY_VERSION = 1


@dataclass(frozen=True, eq=False)
class PointSource:
    """A double couple under the epicentre. `summary` holds all its numbers, as mechanism.json does."""

    _event: Event
    _network: Network = field(repr=False)
    _search: Search = field(repr=False)
    warnings: Sequence[str]
    _provenance: Mapping[str, Any] = field(repr=False)

    @property
    def moment_nm(self) -> float:
        return self._search.best.moment_nm

    @property
    def mw(self) -> float:
        return moment_magnitude(self.moment_nm)

    @property
    def depth_km(self) -> float:
        return self._search.best.depth_km

    @property
    def variance_reduction(self) -> float:
        return self._search.best.variance_reduction

    @property
    def moment_tensor_ned(self) -> Array:
        strike, dip, rake = self._search.best.angles
        return moment_tensor_ned(strike, dip, rake, self.moment_nm)

    @property
    def planes(self) -> list[Plane]:
        """Strike, dip and rake of both nodal planes, the flatter first. Either may be the fault."""
        return planes_of(self.moment_tensor_ned)

    @property
    def summary(self) -> dict[str, Any]:
        best, network = self._search.best, self._network
        shifts_s = [float(own[index]) for own, index in zip(network.shifts_s, best.shifts, strict=True)]
        return {
            "version": SUMMARY_VERSION,
            "planes": [dict(zip(("strike", "dip", "rake"), plane, strict=True)) for plane in self.planes],
            "depth_km": self.depth_km,
            "moment_nm": self.moment_nm,
            "mw": self.mw,
            "duration_s": best.duration_s,
            "variance_reduction": self.variance_reduction,
            "rival_deg": self._search.rival_deg,
            "shift_s": dict(zip(network.stations, shifts_s, strict=True)),
            "by_depth": [
                {key: getattr(trial, key) for key in ("depth_km", "moment_nm", "variance_reduction")}
                for trial in self._search.by_depth
            ],
            "warnings": list(self.warnings),
            "run": dict(self._provenance),
        }

    def write(self, folder: str | PathLike[str]) -> None:
        """Write mechanism.xml (QuakeML), mechanism.json and mechanism.png, all or none."""
        figure = solution_figure(self._event.name, self._network, self._search)
        with staged_directory(Path(folder)) as scratch:
            quakeml.write(self._as_one_cell(), scratch / "mechanism.xml")
            (scratch / "mechanism.json").write_text(
                json.dumps(self.summary, indent=2) + "\n", encoding="utf-8"
            )
            save_figure(figure, scratch / "mechanism.png")

    def _as_one_cell(self) -> SlipModel:
        """A square metre with the whole moment, which slips at the centroid's time."""
        event, (strike, dip, rake), side_km = self._event, self.planes[0], 1e-3
        shape = strike, dip, side_km, side_km, 1, 1, side_km / 2, side_km / 2
        return SlipModel(
            (Fault(event.latitude, event.longitude, self.depth_km, *shape),),
            slip_m=np.ones(1),
            rake=np.array([rake]),
            rigidity_pa=np.array([self.moment_nm]),
            hypocentre=Hypocentre(event.latitude, event.longitude, event.depth_km, event.time),
            rupture_time_s=np.array([self._search.best.duration_s / 2]),
            settings={"event": event.name or "Point source"},
        )
