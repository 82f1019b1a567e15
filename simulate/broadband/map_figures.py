"""Maps of intensity, and the figure of a ranking."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure

from asperity.arrays import Array
from asperity.plots.maps import finish_map, outline_source, unwrapped
from asperity.plots.style import ACCENT_COLOUR, new_figure, styled
from asperity.slip_model import SlipModel
from greens.sites import Site

from ..measures.jma import CLASSES, class_index
from ..motion.geometry import coordinates
from .intensity_maps import IntensityMap
from .lattice import Lattice
from .ranking import Score, class_ranges
from .survey import Observation

MOST_MAPS = 8
_COLOURS = ListedColormap(
    [
        "#ffffff",
        "#e8eef4",
        "#c6dbef",
        "#8fc3df",
        "#b8e0a8",
        "#fff3a0",
        "#fdc45c",
        "#f5863c",
        "#d1342b",
        "#6d0f45",
    ]
)
_NORM = Normalize(-0.5, len(CLASSES) - 0.5)


@styled
def intensity_figure(model: SlipModel, result: IntensityMap, old_scale: bool = False) -> Figure:
    """The class at the surface and, where Vs30 changes it, on bedrock."""
    fields = {"Surface": result.intensity}
    if not np.allclose(result.intensity, result.bedrock_intensity):
        fields = {"Top of the layers": result.bedrock_intensity} | fields
    figure = new_figure(5.4 if len(fields) == 1 else 4.4)
    figure.set_layout_engine("compressed")
    panels = figure.subplots(1, len(fields), sharey=True, squeeze=False)[0]
    for axes, (title, intensity) in zip(panels, fields.items(), strict=True):
        _paint(axes, model, result.sites, _shown(class_index(intensity), old_scale))
        axes.set_title(title)
    _class_bar(figure, panels, old_scale)
    return figure


@styled
def survey_figure(
    models: Mapping[str, SlipModel], survey: Sequence[Observation], scores: Sequence[Score], old_scale: bool
) -> Figure:
    """The observed classes (the lowest of a range), and those of the best models."""
    shown, sites = scores[:MOST_MAPS], [seen.site for seen in survey]
    columns = 2 if len(shown) in (1, 3) else 3
    rows = -(-(len(shown) + 1) // columns)
    figure = new_figure(0.8 + rows * 8 / columns)
    figure.set_layout_engine("compressed")
    panels = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel()
    _paint(panels[0], None, sites, _shown(class_ranges(survey, old_scale)[0], old_scale))
    panels[0].set_title("Observed")
    for axes, score in zip(panels[1:], shown, strict=False):
        _paint(axes, models[score.name], sites, _shown(class_index(score.intensity), old_scale))
        axes.set_title(f"{score.name}: {score.matches} of {len(survey)}")
    for axes in panels[len(shown) + 1 :]:
        axes.set_visible(False)
    panels[0].locator_params(nbins=3)
    _class_bar(figure, panels, old_scale)
    return figure


@styled
def ranking_figure(scores: Sequence[Score]) -> Figure:
    figure = new_figure(1.0 + 0.28 * len(scores))
    left, right = figure.subplots(1, 2, sharey=True)
    places = np.arange(len(scores))
    left.bar_label(left.barh(places, [score.matches for score in scores], color=ACCENT_COLOUR), padding=2)
    left.set_yticks(places, [score.name for score in scores])
    left.set(xlabel="Sites whose class is matched", xlim=(0, 1.1 * len(scores[0].matched)))
    left.invert_yaxis()
    right.axvline(0, color="0.6", lw=0.7)
    spreads = [score.residual.std() for score in scores]
    right.errorbar(
        [score.bias for score in scores], places, xerr=spreads, fmt="o", color="black", ms=4, lw=0.8
    )
    right.set_xlabel("Simulated less observed intensity")
    return figure


def _shown(classes: Array, old_scale: bool) -> Array:
    """On the old scale, both halves of 5 and of 6 take one colour."""
    return np.array([0, 1, 2, 3, 4, 5, 5, 7, 7, 9])[classes] if old_scale else classes


def _class_bar(figure: Figure, panels: Array, old_scale: bool) -> None:
    kept = np.unique(_shown(np.arange(len(CLASSES)), old_scale))
    colours = ScalarMappable(Normalize(-0.5, len(kept) - 0.5), ListedColormap(_COLOURS(kept)))
    bar = figure.colorbar(colours, ax=panels, label="JMA intensity", location="bottom", shrink=0.6, aspect=30)
    bar.set_ticks(range(len(kept)), labels=[CLASSES[n][0] if old_scale else CLASSES[n] for n in kept])


def _paint(axes: Axes, model: SlipModel | None, sites: Sequence[Site], classes: Array) -> None:
    latitude, longitude, _ = coordinates(sites)
    centre = float(longitude[0])
    if lattice := Lattice.of(sites):
        x, y = unwrapped(lattice.grid.longitudes, centre), lattice.grid.latitudes
        axes.pcolormesh(x, y, lattice.spread(classes), cmap=_COLOURS, norm=_NORM, rasterized=True)
    else:
        size, edge = np.clip(4000 / len(sites), 3, 30), 0.25 if len(sites) < 1000 else 0
        axes.scatter(
            unwrapped(longitude, centre),
            latitude,
            size,
            classes,
            cmap=_COLOURS,
            norm=_NORM,
            edgecolors="0.2",
            lw=edge,
        )
    if model:
        outline_source(axes, model, centre, "black")
    finish_map(axes)
