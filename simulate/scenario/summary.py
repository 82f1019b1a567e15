"""A scenario's source parameters as rows of text, for the terminal and the report."""

from asperity.mechanism import moment_magnitude
from asperity.slip_model import SlipModel

from .regions import CellRegions, cell_regions

_STAGES = {
    1: "Somerville et al. 1999",
    2: "Irikura and Miyake 2001",
    3: "Murotani et al. 2015",
    None: "given",
}
Table = tuple[tuple[str, ...], list[tuple[str, ...]]]


def scenario_tables(model: SlipModel) -> list[Table]:
    """Header and rows of the Recipe's values, the regions and the fronts; none if it is not a scenario."""
    regions = cell_regions(model)
    if regions is None or not {"recipe", "fronts", "deep_delay_s"} <= model.settings.keys():
        return []
    return [_recipe_table(model, regions), _region_table(model, regions), _front_table(model)]


def scenario_text(model: SlipModel) -> str:
    blocks = []
    for header, rows in scenario_tables(model):
        lines = [header, *rows]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        blocks.append("\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines))
    return "\n\n".join(blocks)


def _moment(moment_nm: float) -> str:
    return f"{moment_nm:.3g} N m, Mw {moment_magnitude(moment_nm):.2f}"


def _recipe_table(model: SlipModel, regions: CellRegions) -> Table:
    values = model.settings["recipe"]
    share = 100 * values["asperity_area_km2"] / values["area_km2"]
    rows: list[tuple[str, ...]] = [
        ("Seismogenic area", f"{values['area_km2']:.4g} km2"),
        ("Moment by the Recipe", f"{_moment(values['moment_nm'])} ({_STAGES[values['stage']]})"),
        ("Mean stress drop", f"{values['stress_drop_mpa']:.3g} MPa"),
        ("Short-period level", f"{values['short_period_level_nm_s2']:.3g} N m/s2 (Dan et al. 2001)"),
        ("Asperity area", f"{values['asperity_area_km2']:.4g} km2, {share:.1f} % ({values['route']} route)"),
        ("Asperity stress", f"{values['asperity_stress_mpa']:.3g} MPa"),
    ]
    if (given := regions.kind == "uniform").any():
        rows.append(("Moment of given slip", f"{model.cell_moment_nm[given].sum():.3g} N m"))
    if regions.shallow.any():
        rows.append(("Shallow moment", f"{model.cell_moment_nm[regions.shallow].sum():.3g} N m"))
        rows.append(("Delay of deep slip", f"{model.settings['deep_delay_s']:.3g} s"))
    return ("Source", ""), [*rows, ("Whole model", f"{_moment(model.moment_nm)}, {len(model.cells)} cells")]


def _region_table(model: SlipModel, regions: CellRegions) -> Table:
    rows: list[tuple[str, ...]] = [
        (
            region.name,
            f"{region.area_km2:.4g}",
            f"{region.slip_m:.3g}",
            f"{region.rake:g}",
            f"{model.cell_moment_nm[regions.index == index].sum():.3g}",
            f"{region.stress_mpa:.3g}" if region.stress_mpa else "-",
            f"{region.rise_time_s:.3g}",
        )
        for index, region in enumerate(regions.regions)
        if region.area_km2
    ]
    return ("Region", "km2", "Slip (m)", "Rake", "Moment (N m)", "Stress (MPa)", "Rise time (s)"), rows


def _front_table(model: SlipModel) -> Table:
    keys = "time_s", "along_km", "down_km", "gap_km", "velocity_km_s"
    rows = [
        (str(number), *(f"{front[key]:.2f}" for key in keys))
        for number, front in enumerate(model.settings["fronts"], 1)
    ]
    return ("Fault", "Starts at (s)", "Along (km)", "Down (km)", "After a gap of (km)", "Vr (km/s)"), rows
