"""From the wave that arrives under a site to the motion of its sensor."""

from functools import lru_cache

import numpy as np
from scipy import fft

from asperity.arrays import Array
from greens.layers import LayeredModel

from ..site_response.transfer import sh_transfer
from .boore import Rock

# An assumed profile from engineering bedrock (600 m/s) down to seismic bedrock, for want of a real one.
GENERIC_BEDROCK = LayeredModel.from_rows(
    [
        [0.0, 2.0, 0.6, 1.90, 200, 100],
        [0.1, 2.4, 1.0, 2.10, 300, 150],
        [0.3, 3.2, 1.6, 2.25, 400, 200],
        [0.7, 4.4, 2.4, 2.45, 600, 300],
        [1.5, 5.4, 3.1, 2.60, 600, 300],
    ]
)
_SEISMIC_BEDROCK_KM_S = 3.0


def _above_bedrock(layers: LayeredModel, rock: Rock) -> LayeredModel:
    """The layers down to seismic bedrock or the source's rock. The path's Q covers what lies deeper."""
    hard = layers.vs_km_s >= min(_SEISMIC_BEDROCK_KM_S, rock.vs_km_s)
    count = int(hard.argmax()) + 1 if hard.any() else len(hard)
    top, vp, vs, density, qp, qs = layers.rows[:count].T
    return LayeredModel(top, vp, vs, density, qp, qs)


@lru_cache(maxsize=64)
def ringing_s(layers: LayeredModel, rock: Rock) -> float:
    """Time enough for the column's reverberations to die away."""
    column = _above_bedrock(layers, rock)
    return float(5 + 12 * (np.diff(column.top_km) / column.vs_km_s[:-1]).sum())


@lru_cache(maxsize=64)
def column_response(layers: LayeredModel, depth_km: float, rock: Rock, count: int, dt: float) -> Array:
    """Motion at a depth over the incident wave in the source's rock, free surface included.

    Energy flux is kept between that rock and the column's half-space. The phase holds only the delay that
    the column adds to a path through the source's rock.
    """
    column, f = _above_bedrock(layers, rock), fft.rfftfreq(count, dt)
    impedance_ratio = rock.density_g_cm3 * rock.vs_km_s / (column.density_g_cm3[-1] * column.vs_km_s[-1])
    advance = np.exp(2j * np.pi * f * column.top_km[-1] / rock.vs_km_s)
    return 2 * np.sqrt(impedance_ratio) * sh_transfer(column, f, depth_km) * advance
