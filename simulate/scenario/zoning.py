"""Dividing one segment into asperities, background and the shallow regions above them."""

from dataclasses import replace

import numpy as np

from asperity.errors import InputError, located
from asperity.slip_functions import NakamuraMiyatake, RegularizedYoffe, SlipFunction, Triangle

from .placement import Rectangle
from .planes import Plane
from .regions import Kind, Region
from .scaling import Segment, crack_stress_mpa
from .settings import PatchBlock, Scenario, YoffeTimes

# Tinti et al. (2005): a regularized Yoffe function peaks at about 1.27 tau_s.
_PEAK_TIME_PER_TAU_S = 1.27


class Zoning:
    """The regions of one segment, each with its slip function, and the grid of which cell lies in which."""

    def __init__(self, scenario: Scenario, plane: Plane, segment: int, rigidity_pa: float) -> None:
        self._scenario, self._plane, self._segment, self._rigidity_pa = scenario, plane, segment, rigidity_pa
        self._cell_km2 = plane.fault.cell_length_km * plane.fault.cell_width_km
        self._regions: list[Region] = []
        self.functions: list[SlipFunction] = []
        self.grid = np.zeros((plane.fault.cells_down, plane.fault.cells_along), int)

    @property
    def regions(self) -> list[Region]:
        counts = np.bincount(self.grid.ravel(), minlength=len(self._regions)).tolist()
        return [replace(r, area_km2=n * self._cell_km2) for r, n in zip(self._regions, counts, strict=True)]

    def fill_uniformly(self, slip_m: float) -> None:
        """One slip everywhere, with the stress drop of a circular crack."""
        area_km2 = self._plane.fault.length_km * self._plane.seismogenic_width_km
        stress_mpa = crack_stress_mpa(self._rigidity_pa * slip_m * area_km2 * 1e6, area_km2)
        self._add_deep("deep part", "uniform", slip_m, stress_mpa, self._plane.seismogenic_width_km)
        self._extend_upward(slip_m, [])

    def fill_by_recipe(
        self, values: Segment, asperity_stress_mpa: float, rectangles: list[Rectangle]
    ) -> None:
        """Asperities keep the Recipe's slip. The background makes up the moment that whole cells miss."""
        asperities = list(zip(rectangles, values.asperity_slips_m, strict=True))
        counts = [self.grid[rectangle.rows, rectangle.columns].size for rectangle in rectangles]
        background_count = self.grid[self._plane.shallow_rows :].size - sum(counts)
        left_m = values.mean_slip_m * values.area_km2 / self._cell_km2 - np.dot(
            counts, values.asperity_slips_m
        )
        if left_m <= 0 or not background_count:
            raise InputError("in whole cells the asperities leave the background no slip. Lower cell_km.")
        slip_m, width_km = float(left_m / background_count), self._plane.seismogenic_width_km
        self._add_deep("background", "background", slip_m, values.background_stress_mpa, width_km)
        for number, (rectangle, asperity_slip_m) in enumerate(asperities, 1):
            width_km = (rectangle.rows.stop - rectangle.rows.start) * self._plane.fault.cell_width_km
            self.grid[rectangle.rows, rectangle.columns] = len(self._regions)
            self._add_deep(f"asperity {number}", "asperity", asperity_slip_m, asperity_stress_mpa, width_km)
        self._extend_upward(slip_m, asperities if self._plane.block.surface_rupture else [])

    def _extend_upward(self, background_slip_m: float, asperities: list[tuple[Rectangle, float]]) -> None:
        shallow, block = self._scenario.shallow, self._plane.block
        if shallow is None or not self._plane.shallow_rows:
            if block.surface_rupture:
                raise InputError("no row of cells fits above the seismogenic layer. Lower cell_km.")
            return
        top = self.grid[: self._plane.shallow_rows]
        top[:] = len(self._regions)
        self._add_shallow(
            "shallow part", "shallow background", background_slip_m, block.rake, shallow.yoffe_s
        )
        patch = block.patch or PatchBlock()
        rake = block.rake if patch.rake is None else patch.rake
        # Where one asperity lies below another, the patch of larger slip is painted last.
        for number, (rectangle, slip_m) in sorted(enumerate(asperities, 1), key=lambda item: item[1][1]):
            start, stop = rectangle.columns.start, rectangle.columns.stop
            count = int(np.clip(round(patch.length_ratio * (stop - start)), 1, top.shape[1]))
            first = int(np.clip((start + stop - count) // 2, 0, top.shape[1] - count))
            top[:, first : first + count] = len(self._regions)
            yoffe_s = patch.yoffe_s or shallow.yoffe_s
            self._add_shallow(
                f"shallow patch {number}", "shallow patch", patch.slip_ratio * slip_m, rake, yoffe_s
            )

    def _add_deep(self, name: str, kind: Kind, slip_m: float, stress_mpa: float, width_km: float) -> None:
        recipe, velocity_km_s = self._scenario.recipe, rupture_velocity_km_s(self._scenario, self._plane)
        rise_time_s = 0.5 * width_km / velocity_km_s
        function: SlipFunction
        if recipe.slip_rate == "triangle":
            function = Triangle(rise_time_s)
        elif recipe.slip_rate == "yoffe":
            function = RegularizedYoffe(1 / (np.pi * recipe.fmax_hz * _PEAK_TIME_PER_TAU_S), rise_time_s)
        else:
            peak_m_s = NakamuraMiyatake.peak_rate_m_s(
                stress_mpa, width_km, velocity_km_s, self._rigidity_pa, recipe.fmax_hz
            )
            with located(name):
                function = NakamuraMiyatake.for_slip(slip_m, peak_m_s, rise_time_s, recipe.fmax_hz)
        self._add(
            Region(name, kind, self._segment, 0, slip_m, self._plane.block.rake, stress_mpa, rise_time_s),
            function,
        )

    def _add_shallow(self, name: str, kind: Kind, slip_m: float, rake: float, yoffe_s: YoffeTimes) -> None:
        function = RegularizedYoffe(*yoffe_s)
        self._add(Region(name, kind, self._segment, 0, slip_m, rake, 0.0, function.duration_s), function)

    def _add(self, region: Region, function: SlipFunction) -> None:
        self._regions.append(replace(region, name=f"{self._plane.name}, {region.name}"))
        self.functions.append(function)


def rupture_velocity_km_s(scenario: Scenario, plane: Plane) -> float:
    """The segment's own, or else the scenario's, or else 0.72 vs."""
    recipe = scenario.recipe
    return plane.block.rupture_velocity_km_s or recipe.rupture_velocity_km_s or 0.72 * recipe.vs_km_s
