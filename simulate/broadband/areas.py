"""A source made of strong-motion generation areas, and the small event that stands for their parts."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from asperity.arrays import Array
from asperity.fault import Hypocentre
from asperity.mechanism import fault_axes
from asperity.settings import Settings, UtcTime

from ..scenario.scaling import crack_stress_mpa
from ..scenario.settings import Speed
from .elements import short_period_level_nm_s2

MAX_N = 100
Offset = Annotated[float, Field(ge=-1000, le=1000)]
RiseTime = Annotated[float, Field(gt=0, le=100)]
StressRatio = Annotated[float, Field(ge=1e-3, le=1e4)]
Divisions = Annotated[int, Field(ge=1, le=MAX_N)]


class _Event(Settings):
    time: UtcTime
    latitude: float = Field(ge=-90, le=90)
    longitude: float = Field(ge=-180, le=360)
    depth_km: float = Field(gt=0, le=800)
    fmax_hz: PositiveFloat | None = None

    @property
    def hypocentre(self) -> Hypocentre:
        return Hypocentre(self.latitude, self.longitude, self.depth_km, self.time)


class Mainshock(_Event):
    """The hypocentre and the plane through it. Rupture spreads at 0.72 vs unless told.

    `prefiltered` says that its records have been through the source's band filter, as simulated ones have.
    """

    strike: float
    dip: float = Field(ge=0, le=90)
    vs_km_s: Speed = 3.46
    rupture_velocity_km_s: Speed | None = None
    prefiltered: bool = False

    @property
    def front_km_s(self) -> float:
        return self.rupture_velocity_km_s or 0.72 * self.vs_km_s

    @property
    def axes(self) -> Array:
        """Unit vectors along strike and down dip, as rows of north, east and down."""
        return np.array(fault_axes(self.strike, self.dip)[:2])


class Element(_Event):
    """The small event."""

    moment_nm: float = Field(ge=1e6, le=1e22)
    area_km2: float = Field(ge=1e-6, le=1e4)

    @property
    def size_km(self) -> float:
        return float(np.sqrt(self.area_km2))

    @property
    def stress_mpa(self) -> float:
        return crack_stress_mpa(self.moment_nm, self.area_km2)


class Area(Settings):
    """A square of n by n elements, centred along strike and down dip from the hypocentre.

    It ruptures as the front from the hypocentre passes, unless it has a start of its own. That breaks at
    `start_s`, by default when the front reaches it.
    """

    along_km: Offset
    down_km: Offset
    n: Divisions
    stress_ratio: StressRatio
    rise_time_s: RiseTime
    start_along_km: Offset | None = None
    start_down_km: Offset | None = None
    start_s: Annotated[NonNegativeFloat, Field(le=1000)] | None = None

    @model_validator(mode="after")
    def _check_start(self) -> Self:
        if (self.start_along_km is None) != (self.start_down_km is None):
            raise ValueError("start_along_km and start_down_km go together. Give both or neither.")
        if self.start_s is not None and self.start_along_km is None:
            raise ValueError("start_s needs a place. Give start_along_km and start_down_km.")
        return self


class EmpiricalSource(Settings):
    """All that Irikura's summation needs besides the small event's records.

    Each element's time is disturbed at random by up to `jitter` times what rupture takes to cross it.
    """

    mainshock: Mainshock
    element: Element
    area: tuple[Area, ...] = Field((), max_length=20)
    band_hz: tuple[PositiveFloat, PositiveFloat] = (0.3, 10.0)
    fmax_decay: float = Field(1.5, gt=0, le=10)
    jitter: float = Field(0.25, ge=0, le=1)
    seed: int = Field(0, ge=0)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.band_hz[0] >= self.band_hz[1]:
            raise ValueError("band_hz needs the lower frequency first. Swap the two.")
        if (self.mainshock.fmax_hz is None) != (self.element.fmax_hz is None):
            raise ValueError("the fmax correction needs fmax_hz of both events. Give both or neither.")
        for number, area in enumerate(self.area, 1):
            if (top_km := self.top_km(area)) < -1e-6:
                raise ValueError(
                    f"area[{number}] reaches {-top_km:.2g} km above the ground. Move it down dip."
                )
        return self

    def top_km(self, area: Area) -> float:
        down_km = area.down_km - area.n * self.element.size_km / 2
        return float(self.mainshock.depth_km + down_km * np.sin(np.radians(self.mainshock.dip)))

    def table(self, density_g_cm3: float = 2.7) -> dict[str, Array]:
        """Columns of each area's size, moment, stress drop and slip."""
        n, c = np.array([(area.n, area.stress_ratio) for area in self.area]).reshape(-1, 2).T
        area_km2, moment_nm = n**2 * self.element.area_km2, c * n**3 * self.element.moment_nm
        rigidity_pa = 1e9 * density_g_cm3 * self.mainshock.vs_km_s**2
        return {
            "area_km2": area_km2,
            "moment_nm": moment_nm,
            "stress_mpa": c * self.element.stress_mpa,
            "slip_m": moment_nm / (rigidity_pa * 1e6 * area_km2),
        }

    @property
    def short_period_level_nm_s2(self) -> float:
        table = self.table()
        return short_period_level_nm_s2(table["area_km2"], table["stress_mpa"], self.mainshock.vs_km_s)
