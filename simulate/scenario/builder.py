"""From a scenario file to a SlipModel."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from asperity.errors import located
from asperity.fault import Hypocentre
from asperity.formats import read_model
from asperity.limits import check_model_size
from asperity.provenance import run_record
from asperity.settings import parse_settings, read_settings
from asperity.slip_functions import RegularizedYoffe, SlipFunction, window_shares
from asperity.slip_model import SlipModel
from asperity.slip_rate import SlipHistory

from .front import Front, spread_rupture
from .placement import area_shares, asperity_blocks, place_asperities, place_near
from .planes import Plane, lay_planes
from .regions import CellRegions
from .scaling import Recipe, recipe
from .settings import AsperityBlock, Scenario
from .template import template_asperities, template_faults
from .zoning import Zoning, rupture_velocity_km_s

Borrowed = dict[int, tuple[AsperityBlock, ...]]

# Slip rates are sampled this often in a period of fmax: 0.02 s for the usual 6 Hz.
_STEPS_PER_FMAX_PERIOD = 25 / 3


def build_scenario(
    scenario: str | Path | Mapping[str, Any], *, seed: int | None = None, data: str | Path | None = None
) -> SlipModel:
    """The characterized source model of a scenario file, or of dictionaries with the same keys.

    `seed` replaces the file's, for asperities placed at random. `data` is where a relative
    `asperities_from` starts; by default, beside the file. docs/scenarios.md lists the keys.
    """
    if isinstance(scenario, Mapping):
        return _build(parse_settings(Scenario, scenario), seed, Path(data or "."), [])
    with located(scenario):
        return _build(
            read_settings(Scenario, scenario), seed, Path(data or Path(scenario).parent), [Path(scenario)]
        )


def read_source(path: str | Path) -> tuple[SlipModel, list[Path]]:
    """A slip model in any format, or that of a scenario (.toml), and the files that it comes from."""
    if Path(path).suffix.lower() != ".toml":
        return read_model(path), [Path(path)]
    return build_scenario(path), [Path(path), *_templates(read_settings(Scenario, path), Path(path).parent)]


def _templates(scenario: Scenario, data: Path) -> list[Path]:
    return [data / scenario.recipe.asperities_from] if scenario.recipe.asperities_from else []


def _build(scenario: Scenario, seed: int | None, data: Path, files: list[Path]) -> SlipModel:
    if seed is not None:
        scenario = parse_settings(Scenario, scenario.model_dump() | {"seed": seed})
    scenario, planes, borrowed = _lay_out(scenario, data)
    source = _scale(scenario, [plane for plane in planes if plane.block.slip_m is None])
    zonings = _zone(scenario, planes, source, borrowed)
    regions = _join(zonings)
    velocities_km_s = [rupture_velocity_km_s(scenario, plane) for plane in planes]
    fronts = spread_rupture(planes, velocities_km_s, scenario.recipe.vs_km_s)
    arrivals_s = [
        f.arrival_s(*plane.fault.cell_centres_km()) for f, plane in zip(fronts, planes, strict=True)
    ]
    delay_s = _deep_delay_s(scenario) if regions.shallow.any() else 0.0
    functions = [function for zoning in zonings for function in zoning.functions]
    return SlipModel(
        faults=tuple(plane.fault for plane in planes),
        slip_m=np.array([region.slip_m for region in regions.regions])[regions.index],
        rake=np.array([region.rake for region in regions.regions])[regions.index],
        rigidity_pa=np.array(source.rigidity_pa),
        hypocentre=_hypocentre(scenario, planes, fronts),
        rupture_time_s=np.concatenate(arrivals_s) + delay_s * ~regions.shallow,
        history=_history(regions, functions, 1 / (_STEPS_PER_FMAX_PERIOD * scenario.recipe.fmax_hz)),
        rupture_velocity_km_s=velocities_km_s[0] if len(planes) == 1 and not delay_s else None,
        settings={
            **run_record({"seed": scenario.seed}, files + _templates(scenario, data)),
            "scenario": scenario.model_dump(mode="json", exclude_none=True),
            "recipe": asdict(source) | {"lengths_km": [*source.lengths_km], "widths_km": [*source.widths_km]},
            "fronts": [asdict(front) for front in fronts],
            "deep_delay_s": delay_s,
            **regions.as_settings(),
        },
    )


def _lay_out(scenario: Scenario, data: Path) -> tuple[Scenario, list[Plane], Borrowed]:
    """The scenario with its faults, their planes, and the asperities that some take from a slip model."""
    if scenario.recipe.asperities_from is None:
        return scenario, lay_planes(scenario), {}
    path = data / scenario.recipe.asperities_from
    template = read_model(path)
    if not scenario.fault:
        with located(path):
            scenario = parse_settings(Scenario, scenario.model_dump() | {"fault": template_faults(template)})
    planes = lay_planes(scenario)
    with located(path):
        found = template_asperities(template, planes, scenario.recipe.split_ratio)
    return (
        scenario,
        planes,
        {n: found[n] for n, plane in enumerate(planes) if plane.block.places_no_asperities},
    )


def _scale(scenario: Scenario, planes: Sequence[Plane]) -> Recipe:
    block = scenario.recipe
    return recipe(
        [plane.fault.length_km for plane in planes],
        [plane.seismogenic_width_km for plane in planes],
        block.vs_km_s,
        block.density_g_cm3,
        block.asperity_fraction,
        long_fault=block.long_fault,
        moment_nm=block.moment_nm,
    )


def _zone(scenario: Scenario, planes: Sequence[Plane], source: Recipe, borrowed: Borrowed) -> list[Zoning]:
    zonings, scaled_count = [], 0
    for index, plane in enumerate(planes):
        zoning = Zoning(scenario, plane, index, source.rigidity_pa)
        with located(f"fault[{index + 1}]"):
            if plane.block.slip_m is None:
                blocks = borrowed.get(index, asperity_blocks(plane))
                values = source.segment(scaled_count, area_shares(blocks))
                if index in borrowed:
                    rectangles = place_near(plane, blocks, values.asperity_areas_km2)
                else:
                    random = np.random.default_rng([scenario.seed, index])
                    rectangles = place_asperities(plane, blocks, values.asperity_areas_km2, random)
                zoning.fill_by_recipe(values, source.asperity_stress_mpa, rectangles)
                scaled_count += 1
            else:
                zoning.fill_uniformly(plane.block.slip_m)
        zonings.append(zoning)
    return zonings


def _join(zonings: Sequence[Zoning]) -> CellRegions:
    firsts = np.cumsum([0] + [len(zoning.functions) for zoning in zonings[:-1]])
    index = np.concatenate(
        [first + zoning.grid.ravel() for first, zoning in zip(firsts, zonings, strict=True)]
    )
    return CellRegions([region for zoning in zonings for region in zoning.regions], index)


def _deep_delay_s(scenario: Scenario) -> float:
    """Deep slip peaks at once, so by default it waits for the peak of the shallow slip rate."""
    assert scenario.shallow is not None
    given_s = scenario.shallow.delay_s
    return RegularizedYoffe(*scenario.shallow.yoffe_s).peak_time_s if given_s is None else given_s


def _hypocentre(scenario: Scenario, planes: Sequence[Plane], fronts: Sequence[Front]) -> Hypocentre:
    index = next(n for n, plane in enumerate(planes) if plane.block.hypocentre_along_km is not None)
    latitude, longitude, depth_km = planes[index].fault.locate(fronts[index].along_km, fronts[index].down_km)
    return Hypocentre(float(latitude), float(longitude), float(depth_km), scenario.time)


def _history(regions: CellRegions, functions: Sequence[SlipFunction], step_s: float) -> SlipHistory:
    count = int(np.ceil(max(function.duration_s for function in functions) / step_s))
    check_model_size(len(regions.index), count)
    slips_m = []
    for region, function in zip(regions.regions, functions, strict=True):
        direction = np.cos(np.radians(region.rake)), np.sin(np.radians(region.rake))
        slips_m.append(region.slip_m * np.outer(direction, window_shares(function, step_s, count)))
    return SlipHistory(step_s, np.array(slips_m)[regions.index])
