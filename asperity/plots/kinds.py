"""The figures of a slip model, by name."""

from matplotlib.figure import Figure

from ..analysis.regridding import regrid
from ..errors import InputError, suggest
from ..slip_model import SlipModel
from .maps import map_figure
from .mechanism import mechanism_figure
from .moment_rate import moment_rate_figure
from .slip import slip_figure, snapshots_figure

_MOST_PANELS = 40
# These figures hold every cell at hundreds of times, and a page shows no finer cells anyway.
_MOST_CELLS_IN_TIME = 20_000
_FIGURES = {
    "slip": slip_figure,
    "map": map_figure,
    "moment-rate": moment_rate_figure,
    "snapshots": snapshots_figure,
    "mechanism": mechanism_figure,
}


def plot_model(model: SlipModel, kind: str = "slip") -> Figure:
    """A Matplotlib figure of the kind "slip", "map", "moment-rate", "snapshots" or "mechanism"."""
    if kind not in _FIGURES:
        raise InputError(f"no figure is called '{kind}'. {suggest(kind, _FIGURES)}")
    in_time = kind in ("moment-rate", "snapshots")
    if in_time and model.history is None:
        raise InputError("this model has no timing. Add some with asperity convert, or choose another kind.")
    if kind not in ("map", "mechanism") and len(model.faults) > _MOST_PANELS:
        raise InputError(
            f"{len(model.faults)} segments are more than the {_MOST_PANELS} that fit. Draw the map."
        )
    if in_time and len(model.slip_m) > _MOST_CELLS_IN_TIME:
        model = regrid(model, (model.cells.area_km2.sum() / _MOST_CELLS_IN_TIME) ** 0.5)
    return _FIGURES[kind](model)  # type: ignore[operator]
