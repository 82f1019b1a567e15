"""The scenario file."""

from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from asperity.settings import Settings, UtcTime
from asperity.versioned import SettingsFile

YoffeTime = Annotated[float, Field(ge=0.01, le=100)]
YoffeTimes = tuple[YoffeTime, YoffeTime]
Size = Annotated[float, Field(ge=0.01, le=5000)]
Speed = Annotated[float, Field(ge=0.1, le=10)]


def _both_or_neither(block: Settings, first: str, second: str) -> None:
    if (getattr(block, first) is None) != (getattr(block, second) is None):
        raise ValueError(f"{first} and {second} go together. Give both or neither.")


class AsperityBlock(Settings):
    """One asperity. `along_km` and `down_km` give its centre; what is left out is drawn at random."""

    along_km: NonNegativeFloat | None = None
    down_km: NonNegativeFloat | None = None
    share: PositiveFloat | None = None
    aspect: Annotated[float, Field(ge=0.01, le=100)] = 1.0


class PatchBlock(Settings):
    """How the shallow patches of a surface rupture differ from the asperities below them."""

    slip_ratio: Annotated[float, Field(gt=0, le=100)] = 1.0
    length_ratio: Annotated[float, Field(gt=0, le=100)] = 1.0
    rake: float | None = None
    yoffe_s: YoffeTimes | None = None


class FaultBlock(Settings):
    """One segment, placed by the top corner where its strike starts."""

    name: str = ""
    latitude: Annotated[float, Field(ge=-90, le=90)] | None = None
    longitude: Annotated[float, Field(ge=-180, le=360)] | None = None
    top_km: Annotated[float, Field(ge=0, le=800)] = 0.0
    strike: float
    dip: Annotated[float, Field(gt=0, le=90)]
    rake: float
    length_km: Size
    width_km: Size
    hypocentre_along_km: NonNegativeFloat | None = None
    hypocentre_down_km: NonNegativeFloat | None = None
    start_along_km: NonNegativeFloat | None = None
    start_down_km: NonNegativeFloat | None = None
    rupture_velocity_km_s: Speed | None = None
    asperities: Annotated[int, Field(ge=0, le=20)] | None = None
    asperity: tuple[AsperityBlock, ...] = Field((), max_length=20)
    slip_m: Annotated[float, Field(gt=0, le=200)] | None = None
    surface_rupture: bool = False
    patch: PatchBlock | None = None

    @property
    def places_no_asperities(self) -> bool:
        return self.asperities is None and not self.asperity and self.slip_m is None

    @model_validator(mode="after")
    def _check(self) -> Self:
        _both_or_neither(self, "latitude", "longitude")
        for point in ("hypocentre", "start"):
            _both_or_neither(self, f"{point}_along_km", f"{point}_down_km")
            for key, size_km in ((f"{point}_along_km", self.length_km), (f"{point}_down_km", self.width_km)):
                if (getattr(self, key) or 0) > size_km:
                    raise ValueError(
                        f"{key} is {getattr(self, key):g}, off the fault. Give 0 to {size_km:g}."
                    )
        if self.hypocentre_along_km is not None and self.start_along_km is not None:
            raise ValueError("rupture starts at the hypocentre on this fault. Remove the start keys.")
        if sum([self.asperities is not None, bool(self.asperity), self.slip_m is not None]) > 1:
            raise ValueError("give only one of asperities, [[fault.asperity]] blocks and slip_m.")
        if len({block.share is None for block in self.asperity}) > 1:
            raise ValueError("give a share for every asperity or for none.")
        if self.patch is not None and (not self.surface_rupture or self.slip_m is not None):
            raise ValueError("a patch lies above an asperity of a fault with surface_rupture = true.")
        if self.surface_rupture and self.top_km > 0:
            raise ValueError(f"a surface rupture needs top_km = 0, not {self.top_km:g}.")
        return self


class RecipeBlock(Settings):
    """The source region's rock, the route to the asperities' area, and how cells slip."""

    vs_km_s: Speed = 3.46
    density_g_cm3: Annotated[float, Field(ge=0.5, le=10)] = 2.7
    asperity_fraction: Annotated[float, Field(gt=0, lt=0.5)] | None = None
    long_fault: bool = False
    moment_nm: Annotated[float, Field(ge=1e9, le=1e25)] | None = None
    rupture_velocity_km_s: Speed | None = None
    slip_rate: Literal["nakamura-miyatake", "triangle", "yoffe"] = "nakamura-miyatake"
    fmax_hz: Annotated[float, Field(ge=0.1, le=100)] = 6.0
    cell_km: Size | None = None
    asperities_from: str | None = None
    split_ratio: Annotated[float, Field(ge=0, le=10)] = 1.5


class ShallowBlock(Settings):
    """The extension of Tanaka et al. (2018) above the seismogenic layer, whose top is at `depth_km`."""

    depth_km: PositiveFloat
    yoffe_s: YoffeTimes
    delay_s: Annotated[float, Field(ge=0, le=100)] | None = None


class Scenario(SettingsFile):
    """A whole scenario file."""

    name: str = ""
    time: UtcTime | None = None
    seed: Annotated[int, Field(ge=0)] = 0
    recipe: RecipeBlock = RecipeBlock()
    shallow: ShallowBlock | None = None
    fault: tuple[FaultBlock, ...] = Field((), max_length=200)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.fault:
            if self.recipe.asperities_from is None:
                raise ValueError("there is no [[fault]] block. Add one for each segment.")
            return self
        if self.fault[0].latitude is None:
            raise ValueError("the first fault has no position. Give its latitude and longitude.")
        if sum(block.hypocentre_along_km is not None for block in self.fault) != 1:
            raise ValueError("give hypocentre_along_km and hypocentre_down_km on exactly one fault.")
        if all(block.slip_m is not None for block in self.fault):
            raise ValueError("every fault has its own slip_m, so the Recipe has none to scale. Remove one.")
        if self.shallow is None and any(block.surface_rupture for block in self.fault):
            raise ValueError("surface_rupture needs a [shallow] block, with depth_km and yoffe_s. Add it.")
        return self
