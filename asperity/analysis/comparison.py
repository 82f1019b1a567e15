"""Two slip models on one plane and one grid."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from ..arrays import Array
from ..errors import InputError, warn
from ..fault import Fault
from ..geography import LocalFrame
from ..limits import check_model_size
from ..mechanism import fault_axes
from ..slip_model import SlipModel
from .regridding import checked_cell_km, overlaps

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ALIKE_DEGREES = 30


@dataclass(frozen=True, eq=False)
class Comparison:
    """Both models on the common grid, each with its own moment, and how they differ.

    Correlation and difference are taken over the cells that either model covers. The correlation is
    None if a model's slip is the same in all of them. `moment_ratio` is the second over the first.
    """

    first: SlipModel
    second: SlipModel
    correlation: float | None
    rms_difference_m: float
    moment_ratio: float
    centroid_distance_km: float

    def figure(self, names: tuple[str, str] = ("First", "Second")) -> "Figure":
        """Both models and their difference."""
        from ..plots.comparison import comparison_figure  # Which imports this module.

        return comparison_figure(self, names)

    def summary(self) -> dict[str, float | None]:
        figures = {name: value for name, value in vars(self).items() if not isinstance(value, SlipModel)}
        plane = self.first.faults[0]
        return figures | {"cell_length_km": plane.cell_length_km, "cell_width_km": plane.cell_width_km}


def compare(first: SlipModel, second: SlipModel, cell_km: float | None = None) -> Comparison:
    """Project both models onto the first one's mean plane, by default in the larger of their cells.

    Each cell keeps its size, and hands its moment and its slip times area to the common cells it covers.
    """
    if not first.moment_nm or not second.moment_nm:
        raise InputError("a model without slip cannot be compared.")
    sizes_km = np.max([(f.cell_length_km, f.cell_width_km) for f in (*first.faults, *second.faults)], axis=0)
    if cell_km is not None:
        sizes_km = np.full(2, checked_cell_km(cell_km))
    plane = _mean_plane(first)
    spans = [_spans_km(model, plane) for model in (first, second)]
    plane = _covering(plane, np.concatenate(spans), sizes_km)
    (one, covered), (other, also_covered) = (_projected(model, plane) for model in (first, second))
    if not (covered & also_covered).any():
        warn("the two models share no cell of the common grid. Are they of the same earthquake?")
    slips_m = np.array([one.slip_m, other.slip_m])[:, covered | also_covered]
    varied = (np.ptp(slips_m, axis=1) > 1e-9 * slips_m.max(1)).all()
    start, end = first.centroid, second.centroid
    offset_km = np.append(start.frame.to_km(end.latitude, end.longitude), end.depth_km - start.depth_km)
    return Comparison(
        one,
        other,
        correlation=float(np.corrcoef(slips_m)[0, 1]) if varied else None,
        rms_difference_m=float(np.sqrt(np.mean(np.diff(slips_m, axis=0) ** 2))),
        moment_ratio=second.moment_nm / first.moment_nm,
        centroid_distance_km=float(np.linalg.norm(offset_km)),
    )


def _normals(model: SlipModel) -> Array:
    return fault_axes(model.cells.strike, model.cells.dip)[2]


def _mean_plane(model: SlipModel) -> Fault:
    if len(model.faults) == 1:
        return model.faults[0]
    normals = _normals(model)
    normal = np.linalg.eigh(normals.T * model.cell_moment_nm / model.moment_nm @ normals)[1][:, 2]
    normal *= -np.sign(normal[2]) if abs(normal[2]) > 1e-6 else np.copysign(1, normal @ normals[0])
    strike, dip = np.degrees([np.arctan2(-normal[0], normal[1]), np.arccos(np.clip(-normal[2], 0, 1))])
    centre = model.centroid
    return Fault(centre.latitude, centre.longitude, centre.depth_km, float(strike % 360), float(dip), 1, 1)


def _spans_km(model: SlipModel, plane: Fault) -> Array:
    """Where each cell starts and ends on the plane, as (cell, along or down, start or end)."""
    cells = model.cells
    north, east = LocalFrame(plane.latitude, plane.longitude).to_km(cells.latitude, cells.longitude)
    axes = np.array(fault_axes(plane.strike, plane.dip)[:2])
    centres = np.column_stack([north, east, cells.depth_km - plane.depth_km]) @ axes.T
    centres += [plane.anchor_along_km, plane.anchor_down_km]
    return centres[..., None] + np.column_stack([cells.length_km, cells.width_km])[..., None] * [-0.5, 0.5]


def _covering(plane: Fault, spans_km: Array, cell_km: Array) -> Fault:
    """A grid in step with the plane's own corner. Slivers outside it go to its outermost cells."""
    first = np.floor(spans_km.min((0, 2)) / cell_km + 0.1)
    along, down = np.maximum(1, np.ceil(spans_km.max((0, 2)) / cell_km - 0.1) - first)
    check_model_size(along * down)
    return replace(
        plane,
        length_km=float(along * cell_km[0]),
        width_km=float(down * cell_km[1]),
        cells_along=int(along),
        cells_down=int(down),
        anchor_along_km=float(plane.anchor_along_km - first[0] * cell_km[0]),
        anchor_down_km=float(plane.anchor_down_km - first[1] * cell_km[1]),
    )


def _projected(model: SlipModel, plane: Fault) -> tuple[SlipModel, Array]:
    """The model on the plane's grid, and which cells it covers by half or more of the most covered."""
    cosines = _normals(model) @ fault_axes(plane.strike, plane.dip)[2]
    angle = np.degrees(np.arccos(min(1, np.average(np.abs(cosines), weights=model.cell_moment_nm))))
    if angle > _ALIKE_DEGREES:
        warn(f"a model lies {angle:.0f}° off the common plane, so its projection says little.")
    spans = _spans_km(model, plane) / [[plane.cell_length_km], [plane.cell_width_km]]
    along, down = (
        overlaps(spans[:, axis, 0], spans[:, axis, 1], np.r_[-np.inf, np.arange(1, count), np.inf])
        for axis, count in enumerate((plane.cells_along, plane.cells_down))
    )

    def spread(values: Array) -> Array:
        return (down @ sparse.diags_array(values) @ along.T).toarray().ravel()

    slip_m, stiffness = spread(model.slip_m), spread(model.slip_m * model.rigidity_pa)
    rigidity_pa = np.divide(
        stiffness, slip_m, np.full_like(slip_m, model.mean_rigidity_pa), where=stiffness > 0
    )
    # Seen from its other side, a plane's rake has the opposite sign.
    vectors = model.slip_m * np.exp(1j * np.radians(model.rake) * np.where(cosines < 0, -1, 1))
    covered = spread(np.ones(len(spans)))
    result = SlipModel((plane,), slip_m, np.angle(spread(vectors), deg=True), rigidity_pa, model.hypocentre)
    return result, covered >= min(1, covered.max()) / 2
