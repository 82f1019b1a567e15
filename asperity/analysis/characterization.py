"""A slip model reduced to a trimmed rectangle and its asperities (Somerville et al. 1999)."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ..arrays import Array
from ..errors import InputError, warn
from ..slip_model import SlipModel
from .rectangles import Box, asperity_boxes, trimmed_boxes
from .regridding import overlaps
from .unfolding import Sheet, unfold

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Asperity:
    """A rectangle in km from the start of the trimmed fault's top edge, and its mean slip."""

    along_km: tuple[float, float]
    down_km: tuple[float, float]
    slip_m: float
    shallow: bool = False

    @property
    def length_km(self) -> float:
        return self.along_km[1] - self.along_km[0]

    @property
    def area_km2(self) -> float:
        return self.length_km * (self.down_km[1] - self.down_km[0])


@dataclass(frozen=True, eq=False)
class Characterization:
    """The trimmed slip, its asperities, and the sizes that follow from them and the whole model's moment."""

    sheet: Sheet
    asperities: tuple[Asperity, ...]
    moment_nm: float
    vs_km_s: float

    @property
    def length_km(self) -> float:
        return self.sheet.slip_m.shape[1] * self.sheet.cell_length_km

    @property
    def width_km(self) -> float:
        return self.sheet.slip_m.shape[0] * self.sheet.cell_width_km

    @property
    def area_km2(self) -> float:
        return self.length_km * self.width_km

    @property
    def mean_slip_m(self) -> float:
        return float(self.sheet.slip_m.mean())

    @property
    def asperity_area_km2(self) -> float:
        return sum(asperity.area_km2 for asperity in self.asperities)

    @property
    def stress_drop_mpa(self) -> float:
        """(7/16) M0 / R^3, with R the radius of a circle of the trimmed area."""
        return 7 / 16 * self.moment_nm / _radius_m(self.area_km2) ** 3 / 1e6

    @property
    def asperity_stress_mpa(self) -> float | None:
        """(7/16) M0 / (r^2 R), with r the radius of a circle of the asperities' area."""
        return self.stress_drop_mpa * self.area_km2 / self.asperity_area_km2 if self.asperities else None

    @property
    def short_period_level_nm_s2(self) -> float | None:
        """4 pi r (asperity stress) vs^2, the flat level of the source's acceleration spectrum."""
        if (stress_mpa := self.asperity_stress_mpa) is None:
            return None
        return 4 * np.pi * _radius_m(self.asperity_area_km2) * 1e6 * stress_mpa * (1e3 * self.vs_km_s) ** 2

    @property
    def shallow_to_deep(self) -> tuple[float, float] | None:
        """The ratios of summed length and of area-weighted slip, if there are asperities of both kinds."""
        layers = [[each for each in self.asperities if each.shallow == shallow] for shallow in (True, False)]
        if not all(layers):
            return None
        lengths_km = [sum(each.length_km for each in layer) for layer in layers]
        slips_m = [_mean_slip_m(layer) for layer in layers]
        return lengths_km[0] / lengths_km[1], slips_m[0] / slips_m[1]

    def rectangle(
        self, along_km: tuple[float, float], down_km: tuple[float, float], shallow: bool = False
    ) -> Asperity:
        """A rectangle of your own choice, with its mean slip."""
        weights = []
        extents = zip(
            (down_km, along_km), (self.width_km, self.length_km), self.sheet.slip_m.shape, strict=True
        )
        for (start, end), whole_km, count in extents:
            if not -1e-6 <= start < end <= whole_km * 1.001:
                raise InputError(
                    f"{start:g} to {end:g} km is off the trimmed fault. Keep within 0 to {whole_km:g}."
                )
            shared = overlaps(np.array([start]), np.array([end]), np.linspace(0, whole_km, count + 1))
            weights.append(shared.toarray()[:, 0] / shared.sum())
        return Asperity(along_km, down_km, float(weights[0] @ self.sheet.slip_m @ weights[1]), shallow)

    def figure(self) -> "Figure":
        """The asperities on the trimmed fault, and the model against the scaling relations."""
        from ..plots.characterization import characterization_figure  # Which imports this module.

        return characterization_figure(self)

    def summary(self) -> dict[str, Any]:
        """All the figures, in values that JSON can hold."""
        names = "moment_nm length_km width_km area_km2 mean_slip_m stress_drop_mpa asperity_area_km2"
        names += " asperity_stress_mpa short_period_level_nm_s2 vs_km_s"
        values = {name: getattr(self, name) for name in names.split()}
        values["asperity_area_ratio"] = self.asperity_area_km2 / self.area_km2
        values["asperity_slip_ratio"] = (
            _mean_slip_m(self.asperities) / self.mean_slip_m if self.asperities else None
        )
        values["shallow_length_ratio"], values["shallow_slip_ratio"] = self.shallow_to_deep or (None, None)
        return values | {"asperities": [vars(each) | {"area_km2": each.area_km2} for each in self.asperities]}


def _radius_m(area_km2: float) -> float:
    return float(1e3 * np.sqrt(area_km2 / np.pi))


def _mean_slip_m(asperities: tuple[Asperity, ...] | list[Asperity]) -> float:
    return float(
        np.average([each.slip_m for each in asperities], weights=[each.area_km2 for each in asperities])
    )


def characterize(
    model: SlipModel, shallow_depth_km: float | None = None, split_ratio: float = 1.5, vs_km_s: float = 3.46
) -> Characterization:
    """Trim the model and find its asperities. Several segments are first laid out as one sheet.

    With `shallow_depth_km`, the rows whose centres lie above that depth are searched apart from the rest,
    both against the mean slip of the whole trimmed fault (Tanaka et al. 2018). An asperity is split
    at a row or column whose mean is under `split_ratio` times that mean.
    """
    if model.moment_nm == 0:
        raise InputError("this model has no slip, so there is nothing to characterize.")
    if not 0 <= split_ratio <= 10 or not 0.1 <= vs_km_s <= 10:
        raise InputError("the split ratio must lie from 0 to 10, and the shear velocity from 0.1 to 10 km/s.")
    sheet = unfold(model)
    (kept,) = trimmed_boxes([sheet.slip_m], [1])
    row_km = sheet.cell_width_km * np.sin(np.radians(sheet.dip))
    sheet = replace(sheet, slip_m=kept.of(sheet.slip_m), top_km=float(sheet.top_km + kept.top * row_km))
    rows, columns = sheet.slip_m.shape
    divide = (
        0
        if shallow_depth_km is None
        else int((sheet.top_km + (np.arange(rows) + 0.5) * row_km < shallow_depth_km).sum())
    )
    if shallow_depth_km is not None and divide in (0, rows):
        warn(f"the whole trimmed fault lies on one side of {shallow_depth_km:g} km depth.")
    asperities = [
        _asperity(sheet, box, shallow)
        for shallow, layer in ((True, Box(0, divide, 0, columns)), (False, Box(divide, rows, 0, columns)))
        for box in asperity_boxes(sheet.slip_m / sheet.slip_m.mean(), layer, split_ratio)
    ]
    return Characterization(sheet, tuple(asperities), model.moment_nm, vs_km_s)


def _asperity(sheet: Sheet, box: Box, shallow: bool) -> Asperity:
    along_km = box.start * sheet.cell_length_km, box.end * sheet.cell_length_km
    down_km = box.top * sheet.cell_width_km, box.bottom * sheet.cell_width_km
    return Asperity(along_km, down_km, float(box.of(sheet.slip_m).mean()), shallow)


def trim(model: SlipModel) -> SlipModel:
    """The model without the edge rows and columns of its segments that slip under 0.3 times the mean.

    The moment of those cells goes with them.
    """
    areas_km2 = [fault.cell_length_km * fault.cell_width_km for fault in model.faults]
    boxes = trimmed_boxes(model.by_segment(model.slip_m), areas_km2)
    faults = [
        replace(
            fault,
            length_km=(box.end - box.start) * fault.cell_length_km,
            width_km=(box.bottom - box.top) * fault.cell_width_km,
            cells_along=box.end - box.start,
            cells_down=box.bottom - box.top,
            anchor_along_km=fault.anchor_along_km - box.start * fault.cell_length_km,
            anchor_down_km=fault.anchor_down_km - box.top * fault.cell_width_km,
        )
        for fault, box in zip(model.faults, boxes, strict=True)
    ]
    indices: list[Array] = model.by_segment(np.arange(len(model.slip_m)))
    return model.with_cells(
        faults, np.concatenate([b.of(i).ravel() for b, i in zip(boxes, indices, strict=True)])
    )
