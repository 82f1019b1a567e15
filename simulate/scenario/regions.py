"""The regions of a characterized source, and how a SlipModel remembers them."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from typing import Any, Literal

import numpy as np

from asperity.arrays import Array
from asperity.errors import warn
from asperity.slip_model import SlipModel

Kind = Literal["asperity", "background", "uniform", "shallow patch", "shallow background"]
SHALLOW_KINDS = ("shallow patch", "shallow background")


@dataclass(frozen=True)
class Region:
    """Cells that slip alike. Shallow regions have no effective stress: they radiate no short periods."""

    name: str
    kind: Kind
    segment: int
    area_km2: float
    slip_m: float
    rake: float
    stress_mpa: float
    rise_time_s: float


@dataclass(frozen=True, eq=False)
class CellRegions:
    """The regions of a scenario, and for each cell the `index` of its region."""

    regions: Sequence[Region]
    index: Array

    @property
    def stress_mpa(self) -> Array:
        """Each cell's effective stress, which is 0 above the seismogenic layer."""
        return self._by_cell("stress_mpa")

    @property
    def rise_time_s(self) -> Array:
        return self._by_cell("rise_time_s")

    @property
    def kind(self) -> Array:
        return self._by_cell("kind")

    @property
    def shallow(self) -> Array:
        """Whether each cell lies above the seismogenic layer."""
        return np.isin(self.kind, SHALLOW_KINDS)

    def as_settings(self) -> dict[str, Any]:
        return {"regions": [asdict(region) for region in self.regions], "cell_region": self.index.tolist()}

    def _by_cell(self, name: str) -> Array:
        return np.array([getattr(region, name) for region in self.regions])[self.index]


def cell_regions(model: SlipModel) -> CellRegions | None:
    """The regions of a model that `build_scenario` made, or None for any other model."""
    if "cell_region" not in model.settings:
        return None
    with suppress(KeyError, TypeError, ValueError):
        regions = [Region(**values) for values in model.settings["regions"]]
        index = np.array(model.settings["cell_region"], int)
        if index.shape == model.slip_m.shape and index.min() >= 0 and index.max() < len(regions):
            return CellRegions(regions, index)
    warn("this scenario's cells have changed since it was built, so its regions are no longer known.")
    return None
