"""The project file. docs/project-file.md describes every key."""

from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    NonNegativeFloat,
    PositiveFloat,
    PositiveInt,
    field_validator,
    model_validator,
)

from asperity.settings import Settings, UtcTime
from asperity.versioned import SettingsFile

VERSION = 1
Latitude = Annotated[float, Field(ge=-90, le=90)]
Longitude = Annotated[float, Field(ge=-360, le=360)]
Quantity = Literal["displacement", "velocity", "acceleration"]


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


Names = Annotated[tuple[str, ...], BeforeValidator(lambda value: [str(name) for name in _listed(value)])]
Velocities = Annotated[tuple[Annotated[float, Field(ge=0.1, le=20)], ...], BeforeValidator(_listed)]


class Event(Settings):
    time: UtcTime
    latitude: Latitude
    longitude: Longitude
    depth_km: float = Field(ge=0, le=800)
    name: str = ""


class Earth(Settings):
    model: str | tuple[tuple[float, ...], ...]
    q_reference_hz: PositiveFloat = 1.0
    tolerance: float = Field(1e-3, ge=1e-6, le=0.01)


class Segment(Settings):
    """A plane through the hypocentre, or one placed by the top corner where its strike starts."""

    strike: float = Field(ge=-360, le=360)
    dip: float = Field(gt=0, le=90)
    rake: float = Field(ge=-360, le=360)
    length_km: float = Field(gt=0, le=2000)
    width_km: float = Field(gt=0, le=1000)
    hypocentre_along_km: float | None = None
    hypocentre_down_km: float | None = None
    latitude: Latitude | None = None
    longitude: Longitude | None = None
    top_km: float | None = None
    cell_km: float | None = Field(None, ge=0.001)
    delay_s: NonNegativeFloat = 0.0
    candidate: str = ""

    @model_validator(mode="after")
    def _check_position(self) -> Self:
        through = [value is not None for value in (self.hypocentre_along_km, self.hypocentre_down_km)]
        corner = [value is not None for value in (self.latitude, self.longitude, self.top_km)]
        if not (all(through) and not any(corner)) and not (all(corner) and not any(through)):
            raise ValueError(
                "give either hypocentre_along_km and hypocentre_down_km, or the latitude, longitude and "
                "top_km of the top corner where the strike starts."
            )
        for key, size in (("hypocentre_along_km", self.length_km), ("hypocentre_down_km", self.width_km)):
            if not 0 <= (getattr(self, key) or 0) <= size:
                raise ValueError(f"{key} is {getattr(self, key):g}, off the fault. Give 0 to {size:g}.")
        return self


class CandidateHypocentre(Settings):
    """Where a candidate's rupture starts, if not at the event's hypocentre."""

    latitude: Latitude | None = None
    longitude: Longitude | None = None
    depth_km: float | None = Field(None, ge=0, le=800)


class Waveforms(Settings):
    """One kind of record."""

    files: Names = ()
    sheets: Names = ()
    channels: Names = ()
    exclude: Names = ()
    stations: Names = ()
    quantity: Quantity | None = None
    units: Literal["m", "cm", "mm", "um", "nm", "g", "counts"] | None = None
    responses: Names = ()
    azimuths: dict[str, float] = Field(default_factory=dict)
    baseline: Literal["pre-event", "tilt", "none"] | None = None
    band_hz: tuple[NonNegativeFloat, PositiveFloat]
    filter_order: int = Field(4, ge=2, le=10)
    zero_phase: bool = False
    prefiltered: bool = False
    window_s: tuple[float, float]
    fit: Literal["displacement", "velocity"] = "displacement"
    weight: PositiveFloat = 1.0
    weights: dict[str, PositiveFloat] = Field(default_factory=dict)
    drop_after_clip: bool = False
    max_shift_s: float | None = Field(None, ge=0, le=120)
    trusted_clocks: Names = ()
    p_picks_s: dict[str, float] = Field(default_factory=dict)
    s_picks_s: dict[str, float] = Field(default_factory=dict)
    check_polarity: bool | None = None
    max_period_error_s: NonNegativeFloat = 0.0
    max_damping_error: NonNegativeFloat = 0.0
    max_speed_error: float = Field(0.05, ge=0, le=0.2)

    @field_validator("trusted_clocks", "p_picks_s", "s_picks_s")
    @classmethod
    def _by_station(cls, named: Any) -> Any:
        """A clock is a station's, whichever of its records is named."""
        stations = [name.split(".")[name.count(".") > 1] for name in named]
        if not isinstance(named, dict):
            return tuple(stations)
        if len(set(stations)) < len(stations):
            raise ValueError("a station has two picks, but only one clock. Keep the clearer pick.")
        return dict(zip(stations, named.values(), strict=True))

    @model_validator(mode="after")
    def _check_ranges(self) -> Self:
        if self.band_hz[0] >= self.band_hz[1]:
            raise ValueError(f"band_hz is {list(self.band_hz)}. Give the low corner, or 0, then the high.")
        if self.window_s[1] <= max(self.window_s[0], 0):
            raise ValueError(
                f"window_s is {list(self.window_s)}. Give a start, then an end after the origin."
            )
        if self.files and self.sheets:
            raise ValueError("files and sheets are both given. Give each kind of record its own block.")
        return self


class Offsets(Settings):
    """Permanent displacements from GNSS or levelling."""

    file: str
    relative: bool = False
    exclude: Names = ()
    weight: PositiveFloat = 1.0
    model_error: float = Field(0.05, ge=0, le=1)


class Method(Settings):
    """The [inversion] block. None stands for a choice that follows from the band, the fault and the data."""

    rupture_velocity_km_s: Velocities = ()
    time_windows: PositiveInt | None = None
    window_step_s: PositiveFloat | None = None
    rake_range: float = Field(45.0, ge=0, lt=90)
    weighting: Literal["balanced", "record", "station", "none"] = "balanced"
    beta0: NonNegativeFloat | None = None
    edges: Literal["tapered", "free"] = "tapered"
    time_smoothing: NonNegativeFloat = 0.0
    moment_damping: NonNegativeFloat | None = None
    solver: Literal["nnls", "cvxpy"] | None = None
    moment_nm: Annotated[tuple[NonNegativeFloat, ...], BeforeValidator(_listed), Field(max_length=2)] = ()
    max_slip_m: PositiveFloat | None = None
    misfit: Literal["l2", "l1"] = "l2"
    regularization: Literal["laplacian", "total-variation"] = "laplacian"

    @property
    def needs_cvxpy(self) -> bool:
        plain = self.misfit == "l2" and self.regularization == "laplacian"
        return bool(self.moment_nm or self.max_slip_m or not plain)

    @model_validator(mode="after")
    def _check_consistency(self) -> Self:
        if self.solver == "nnls" and self.needs_cvxpy:
            raise ValueError("moment_nm, max_slip_m, an l1 misfit and total variation need solver 'cvxpy'.")
        if self.moment_nm and not (self.moment_nm[0] <= self.moment_nm[-1] and self.moment_nm[-1] > 0):
            raise ValueError("moment_nm takes one positive value, or a lower and then an upper bound.")
        return self


class Uncertainty(Settings):
    bootstrap_draws: int = Field(40, ge=0, le=10_000)
    velocity_error: float = Field(0.05, ge=0, le=0.3)
    jackknife: bool = True
    resolution_tests: bool = True
    seed: int = Field(0, ge=0)


class Project(SettingsFile):
    event: Event
    earth: Earth
    fault: tuple[Segment, ...] = Field(min_length=1)
    hypocentres: dict[str, CandidateHypocentre] = Field(default_factory=dict)
    waveforms: tuple[Waveforms, ...] = ()
    offsets: tuple[Offsets, ...] = ()
    inversion: Method = Method()
    uncertainty: Uncertainty = Uncertainty()

    @model_validator(mode="after")
    def _check_blocks(self) -> Self:
        if not self.waveforms and not self.offsets:
            raise ValueError("there is nothing to fit. Add a [[waveforms]] or an [[offsets]] block.")
        for name in self.hypocentres.keys() - {segment.candidate for segment in self.fault}:
            raise ValueError(
                f"hypocentres names '{name}', but no [[fault]] has that candidate. Match the two."
            )
        return self
