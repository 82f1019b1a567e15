import io
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.quiver import Quiver
from PIL import Image
from slip_models import BENT, ON_THE_DATE_LINE, synthetic_model

import asperity
from asperity import Fault, InputError, SlipModel
from asperity.plots.maps import map_figure
from asperity.plots.style import render

KINDS = ["slip", "map", "moment-rate", "snapshots", "mechanism"]
SHAPES = {
    "bent": BENT,
    "one cell": (Fault(0, 0, 1, 0, 45, 2, 2),),
    "long": (Fault(22, 96, 0, 358, 82, 500, 20, 25, 2),),
}


def pixels(figure):
    file = io.BytesIO()
    render(figure, file, "png", dpi=50)
    return np.asarray(Image.open(file).convert("RGB"), float)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    "shape", ["long", *(pytest.param(name, marks=pytest.mark.slow) for name in ("bent", "one cell"))]
)
def test_each_figure_draws_within_its_page(shape, kind):
    figure = asperity.plot_model(synthetic_model(SHAPES[shape]), kind)
    assert pixels(figure).std() > 5
    assert all(
        box.min.min() >= 0 and box.max.max() <= 1 for box in (axes.get_position() for axes in figure.axes)
    )


def test_slip_is_drawn_downwards_with_a_thrust_pointing_up():
    model = replace(synthetic_model(), rake=90)
    axes = asperity.plot_model(model).axes[0]
    assert axes.yaxis_inverted() and (axes.collections[0].get_array().ravel() == model.slip_m).all()
    (arrows,) = (each for each in axes.collections if isinstance(each, Quiver))
    assert (arrows.V < 0).all() and np.abs(arrows.U).max() < 1e-9
    assert axes.lines[0].get_xydata()[0] == pytest.approx([6, 10.5])


def test_the_moment_rate_curve_holds_the_moment():
    model = synthetic_model()
    axes = asperity.plot_model(model, "moment-rate").axes[-1]
    x, y = axes.collections[0].get_paths()[0].vertices.T
    unit = float(axes.get_ylabel().partition("(")[2].split()[0])
    assert abs(np.trapezoid(y, x)) * unit == pytest.approx(model.moment_nm, rel=1e-3)


@pytest.mark.parametrize(
    ("dip", "rake", "shaded", "blank"), [(45, 90, (0, 0.4), (0.9, 0)), (90, 0, (0.4, 0.4), (-0.4, 0.4))]
)
def test_compressions_are_shaded(dip, rake, shaded, blank):
    figure = asperity.plot_model(SlipModel((Fault(0, 0, 1, 0, dip, 2, 2),), 1, rake, 3e10), "mechanism")
    image = pixels(figure)
    places = figure.axes[0].transData.transform([shaded, (blank[0], blank[1] + 0.25)]) * 50 / figure.dpi
    greens = [image[-int(y), int(x), 1] for x, y in places]
    assert greens[0] < 100 < 200 < greens[1]


def test_a_map_stays_whole_across_the_date_line():
    axes = map_figure(synthetic_model(ON_THE_DATE_LINE), {"$A^$": (-37.5, -179.2)}).axes[0]
    assert pixels(axes.figure).std() > 5 and np.ptp(axes.get_xlim()) < 3


def test_names_of_stations_at_one_site_do_not_overprint():
    stations = {"CO03": (-37.5, -179.2), "pedr": (-37.501, -179.2), "PEDR": (-37.501, -179.2)}
    axes = map_figure(synthetic_model(ON_THE_DATE_LINE), stations).axes[0]
    pixels(axes.figure)
    boxes = [text.get_window_extent() for text in axes.texts if text.get_text() in stations]
    assert [box.count_overlaps(boxes) for box in boxes] == [1, 1, 1]


def test_logarithmic_axes_have_readable_labels():
    figure = asperity.characterize(synthetic_model()).figure()
    pixels(figure)
    assert "10¹⁹" in [label.get_text() for label in figure.axes[-1].get_xticklabels()]


def test_figures_that_cannot_be_drawn_say_why():
    static = replace(synthetic_model(), history=None)
    for model, kind, message in (
        (static, "snapshots", "no timing"),
        (static, "mapp", "'map'"),
        (synthetic_model(BENT * 21), "slip", "Draw the map"),
    ):
        with pytest.raises(InputError, match=message):
            asperity.plot_model(model, kind)
