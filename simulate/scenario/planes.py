"""A scenario's segments as gridded planes, cut at the top of the seismogenic layer."""

from dataclasses import dataclass

import numpy as np

from asperity.errors import InputError, located
from asperity.fault import Fault

from .settings import FaultBlock, Scenario

MAX_CELLS = 200_000
_USUAL_CELL_COUNT = 3000


@dataclass(frozen=True)
class Plane:
    """A segment. Its top `shallow_km` down dip, to the nearest row, lie above the seismogenic layer."""

    name: str
    block: FaultBlock
    fault: Fault
    shallow_km: float

    @property
    def seismogenic_width_km(self) -> float:
        return self.fault.width_km - self.shallow_km

    @property
    def shallow_rows(self) -> int:
        return min(round(self.shallow_km / self.fault.cell_width_km), self.fault.cells_down - 1)


def lay_planes(scenario: Scenario) -> list[Plane]:
    """A segment without a position starts where the top edge of the one before it ends."""
    area_km2 = sum(block.length_km * block.width_km for block in scenario.fault)
    narrowest_km = min(min(block.length_km, block.width_km) for block in scenario.fault)
    cell_km = scenario.recipe.cell_km or max(min(1, narrowest_km / 10), (area_km2 / _USUAL_CELL_COUNT) ** 0.5)
    if area_km2 / cell_km**2 > MAX_CELLS:
        raise InputError(
            f"cells of {cell_km:g} km would number {area_km2 / cell_km**2:,.0f}; the limit is {MAX_CELLS:,}. "
            "Raise cell_km."
        )
    planes: list[Plane] = []
    for number, block in enumerate(scenario.fault, 1):
        if block.latitude is None or block.longitude is None:
            latitude, longitude, _ = map(float, planes[-1].fault.locate(planes[-1].fault.length_km, 0))
        else:
            latitude, longitude = block.latitude, block.longitude
        with located(f"fault[{number}]"):
            shallow_km = _shallow_width_km(block, scenario.shallow.depth_km if scenario.shallow else 0)
        cells = max(1, round(block.length_km / cell_km)), _row_count(block.width_km, shallow_km, cell_km)
        shape = block.strike % 360, block.dip, block.length_km, block.width_km
        fault = Fault(latitude, longitude, block.top_km, *shape, *cells)
        planes.append(Plane(block.name or f"Fault {number}", block, fault, shallow_km))
    return planes


def _shallow_width_km(block: FaultBlock, seismogenic_top_km: float) -> float:
    width_km = max(0.0, seismogenic_top_km - block.top_km) / float(np.sin(np.radians(block.dip)))
    if width_km >= block.width_km:
        raise InputError(
            f"it ends above the seismogenic layer, which starts at {seismogenic_top_km:g} km. Widen it: "
            "width_km includes the shallow part."
        )
    return width_km


def _row_count(width_km: float, shallow_km: float, cell_km: float) -> int:
    """The fewest rows of about `cell_km` or less that put an edge within 5 % of the shallow width."""
    fewest = max(1, round(width_km / cell_km))
    if not shallow_km:
        return fewest
    counts = np.arange(max(fewest, 2), 2 * fewest + 2)
    shallow_rows = shallow_km / width_km * counts
    misfit = np.abs(shallow_rows.round() / shallow_rows - 1)
    return int(counts[np.argmin(np.maximum(misfit, 0.05))])
