"""Writing SRF. All slip goes along each point's final rake, since some programs read no other component."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ...arrays import Array
from ...progress import track
from ...slip_model import SlipModel
from ...timing import refined, shares_along_rake
from ..writing import write_lines

# A model has only a rigidity, which version 2.0 wants as a density and a shear velocity.
DENSITY_G_CM3 = 2.7
_LONGEST_STEP_S = 0.1
_NO_HYPOCENTRE = -999.9


def write(model: SlipModel, path: Path, version: int = 2) -> None:
    write_lines(path, _lines(model, version))


def _lines(model: SlipModel, version: int) -> Iterator[str]:
    assert model.history is not None and model.rupture_time_s is not None
    yield from (f"{version}.0", f"PLANE {len(model.faults)}", *_planes(model), f"POINTS {len(model.slip_m)}")
    # Programs interpolate in their own ways, so give enough samples to show the triangles.
    factor = int(np.clip(np.ceil(model.history.step_s / _LONGEST_STEP_S - 1e-6), 1, 50))
    cells, step_s = model.cells, model.history.step_s
    rates_cm_s = 100 * model.slip_m[:, None] * shares_along_rake(model) / step_s
    vs_cm_s = np.sqrt(10 * model.rigidity_pa / DENSITY_G_CM3)
    area_cm2 = 1e10 * cells.area_km2
    for cell in track(range(len(cells)), "Writing points"):
        medium = f" {vs_cm_s[cell]:.6e} {DENSITY_G_CM3:.5e}" if version == 2 else ""
        samples = np.trim_zeros(rates_cm_s[cell], "b")
        samples = np.pad(refined(samples, factor), 1) if samples.size else samples
        yield (
            f"{cells.longitude[cell]:12.6f} {cells.latitude[cell]:11.6f} {cells.depth_km[cell]:10.5f} "
            f"{cells.strike[cell] % 360:.4f} {cells.dip[cell]:.4f} {area_cm2[cell]:.6e} "
            f"{model.rupture_time_s[cell]:10.5f} {step_s / factor:.7e}{medium}"
        )
        yield f"{model.rake[cell]:9.3f} {100 * model.slip_m[cell]:11.5f} {len(samples):6d} 0.0000 0 0.0000 0"
        yield from _sample_lines(samples)


def _sample_lines(samples: Array) -> Iterator[str]:
    words = [f" {sample:12.5e}" for sample in samples.tolist()]
    return ("".join(words[start : start + 6]) for start in range(0, len(words), 6))


def _planes(model: SlipModel) -> Iterator[str]:
    home, along, down = model.nearest_point(model.hypocentre) if model.hypocentre else (-1, 0.0, 0.0)
    for segment, fault in enumerate(model.faults):
        latitude, longitude, _ = fault.locate(fault.length_km / 2, 0)
        start = (along - fault.length_km / 2, down) if segment == home else (_NO_HYPOCENTRE,) * 2
        yield (
            f"{longitude:12.6f} {latitude:11.6f} {fault.cells_along:5d} {fault.cells_down:5d} "
            f"{fault.length_km:.6f} {fault.width_km:.6f}"
        )
        yield f"{fault.strike % 360:9.4f} {fault.dip:.4f} {fault.top_km:z.5f} {start[0]:.4f} {start[1]:.4f}"
