"""The spectrum and the envelope of a small earthquake's S wave (Boore 1983)."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from asperity.arrays import Array
from asperity.versioned import SettingsFile

_PARTITION = np.sqrt(0.5)
_PEAK_AT, _END_LEVEL = 0.2, 0.05
ENVELOPE_POWER = -_PEAK_AT * np.log(_END_LEVEL) / (1 + _PEAK_AT * (np.log(_PEAK_AT) - 1))


class StochasticSettings(SettingsFile):
    """Source, path and sampling. The defaults are those of Kuriyama et al. (2013).

    What is left out comes from the model: docs/broadband.md says how.
    """

    vs_km_s: Annotated[float, Field(ge=0.1, le=10)] | None = None
    density_g_cm3: Annotated[float, Field(ge=0.5, le=10)] | None = None
    fmax_hz: Annotated[float, Field(ge=0.1, le=1000)] | None = None
    fmax_decay: float = Field(2.1, ge=0, le=10)
    q: float = Field(204.0, ge=10)
    q_exponent: float = Field(0.65, ge=0, le=1)
    radiation: float = Field(0.63, gt=0, le=1)
    vertical_ratio: float = Field(2 / 3, ge=0, le=5)
    short_period_level_nm_s2: Annotated[float, Field(ge=1e10, le=1e23)] | None = None
    element_km: Annotated[float, Field(ge=0.01, le=200)] | None = None
    dt: float = Field(0.01, ge=0.001, le=0.05)
    duration_s: Annotated[float, Field(ge=1)] | None = None


@dataclass(frozen=True)
class Rock:
    """The rock around the source."""

    vs_km_s: float
    density_g_cm3: float
    fmax_hz: float


def corner_frequency_hz(moment_nm: ArrayLike, stress_mpa: ArrayLike, vs_km_s: float) -> Array:
    """Brune's 0.49 vs (stress / moment)^(1/3)."""
    return 490 * vs_km_s * np.cbrt(1e6 * np.asarray(stress_mpa) / np.asarray(moment_nm))


def source_spectrum(f: Array, corner_hz: float, rock: Rock, settings: StochasticSettings) -> Array:
    """Acceleration of one horizontal component of the incident wave, 1 m from a source of 1 N m.

    The phase is that of Brune's causal pulse. The free surface is not included.
    """
    scale = (
        settings.radiation * _PARTITION / (4 * np.pi * 1e3 * rock.density_g_cm3 * (1e3 * rock.vs_km_s) ** 3)
    )
    high_cut = np.sqrt(1 + (f / rock.fmax_hz) ** (2 * settings.fmax_decay))
    return scale * (2j * np.pi * f / (1 + 1j * f / corner_hz)) ** 2 / high_cut


def attenuation_per_km(f: Array, rock: Rock, settings: StochasticSettings) -> Array:
    """pi f / (Q vs), with Q = q f^q_exponent."""
    return np.pi * f ** (1 - settings.q_exponent) / (settings.q * rock.vs_km_s)


def spreading_per_m(distance_km: Array) -> Array:
    """1 / X, with the exponent of X in km falling to 0.95 between 100 and 120 km."""
    return 1e-3 * distance_km ** -np.interp(distance_km, [100, 120], [1, 0.95])


def envelope(corner_hz: float, distance_km: float, dt: float) -> Array:
    """Samples of the noise window, to twice its nominal length of 2 (1 / fc + 0.05 X)."""
    length_s = 2 * (1 / corner_hz + 0.05 * distance_km)
    x = (np.arange(np.ceil(2 * length_s / dt)) + 0.5) * dt / (_PEAK_AT * length_s)
    return (x * np.exp(1 - x)) ** ENVELOPE_POWER
