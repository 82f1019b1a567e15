"""The focal mechanism of the summed moment tensor."""

import numpy as np
from matplotlib.figure import Figure
from obspy.imaging.beachball import beach

from ..arrays import Array
from ..errors import InputError
from ..mechanism import fault_axes
from ..slip_model import SlipModel
from ..tensors import nodal_planes, up_south_east
from .style import FITTED_COLOUR, new_figure, styled

# ObsPy draws an exact double couple in another projection, and fails on some exactly level axes.
_NUDGE = 1e-4 * np.array([[1.3, 2.9, -1.7], [2.9, 3.1, 2.3], [-1.7, 2.3, -4.4]])


def _equal_area(rays_ned: Array) -> tuple[Array, Array]:
    """East and north on the unit disc, of unit vectors that point downwards."""
    north, east, down = np.moveaxis(rays_ned, -1, 0)
    return east / np.sqrt(1 + down), north / np.sqrt(1 + down)


@styled
def mechanism_figure(model: SlipModel) -> Figure:
    """Lower hemisphere, equal area, compressions shaded; the lines are the best double couple's planes."""
    if model.moment_nm == 0:
        raise InputError("this model has no slip, so it has no mechanism to draw.")
    tensor = model.moment_tensor_ned / model.moment_nm
    figure = new_figure(3.3, 3.2)
    axes = figure.add_subplot(aspect="equal", xlim=(-1.1, 1.1), ylim=(-1.05, 1.2))
    axes.set_axis_off()
    vectors = np.linalg.eigh(tensor)[1]
    ball = beach(up_south_east(tensor + _NUDGE), width=2, size=200, facecolor=FITTED_COLOUR, linewidth=0)
    axes.add_collection(ball)
    turn = np.linspace(0, np.pi, 181)[:, None]
    axes.plot(np.cos(2 * turn), np.sin(2 * turn), color="black", zorder=101)
    lines = [f"Mw {model.mw:.2f}, M0 {model.moment_nm:.3g} N m"]
    for strike, dip, rake in nodal_planes(tensor, near=model.faults[0]):
        along, down, _ = fault_axes(strike, dip)
        axes.plot(*_equal_area(np.cos(turn) * along + np.sin(turn) * down), color="black", zorder=101)
        lines.append(f"strike {strike:.0f}°, dip {dip:.0f}°, rake {rake:.0f}°")
    for letter, axis, colour in (("P", vectors[:, 0], "black"), ("T", vectors[:, 2], "white")):
        x, y = _equal_area(axis if axis[2] >= 0 else -axis)
        inward = min(1.0, 0.9 / max(float(np.hypot(x, y)), 1e-9))
        axes.text(
            inward * float(x), inward * float(y), letter, color=colour, ha="center", va="center", zorder=102
        )
    axes.text(0, 1.04, "N", ha="center", va="bottom")
    figure.supxlabel("\n".join(lines), fontsize=8)
    return figure
