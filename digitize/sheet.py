"""The sheet file: what an archivist knows of one scanned record, and the points picked on it."""

from datetime import datetime
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from asperity.settings import Settings, UtcTime, read_settings
from asperity.versioned import SettingsFile

from .instrument.pendulum import Pendulum


def _pair(value: Any) -> Any:
    if isinstance(value, str) or not hasattr(value, "__len__") or len(value) != 2:
        raise ValueError(f"{value!r} is not a point. Write it as [x, y].")
    return value


def _of_this_world(value: float) -> float:
    if not 1e-3 <= value <= 1e7:
        raise ValueError(f"{value:g} is far outside any recorder's range. Check its unit.")
    return value


def _not_a_number(value: Any) -> Any:
    if isinstance(value, int | float):
        raise ValueError(f"{value} is not a time. Write it like 1945-01-12T18:38:00Z.")
    return value


Coordinate = Annotated[float, Field(gt=-1e7, lt=1e7)]
Point = Annotated[tuple[Coordinate, Coordinate], BeforeValidator(_pair)]
Size = Annotated[float, Field(gt=0), AfterValidator(_of_this_world)]
Longitude = Annotated[
    float, Field(ge=-180, le=360), AfterValidator(lambda east: round(east - 360, 10) if east > 180 else east)
]
ClockTime = Annotated[UtcTime, BeforeValidator(_not_a_number)]


class Recorder(Settings):
    """The pen's mounting. An arm or offset that is left out is estimated from the record."""

    arc: Literal["later", "earlier", "none"] = "later"
    arm_mm: Size | None = None
    arm_offset_mm: Coordinate | None = None
    drum_radius_mm: Size | None = None
    axis_distance_mm: Size | None = None
    helix_drift: Annotated[float, Field(gt=-0.2, lt=0.2)] | None = None
    stop_mm: Size | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.axis_distance_mm and not (self.drum_radius_mm and self.arm_mm):
            raise ValueError("axis_distance_mm needs drum_radius_mm and arm_mm. Add them.")
        if self.arm_mm and abs(self.arm_offset_mm or 0) >= self.arm_mm:
            raise ValueError("arm_offset_mm is longer than the arm. Check both; they are in mm.")
        if self.arc == "none" and self.arm_mm:
            raise ValueError('arm_mm is given although arc = "none". Remove one of them.')
        return self

    @property
    def is_known(self) -> bool:
        return self.arc == "none" or None not in (self.arm_mm, self.arm_offset_mm)


class PendulumConstants(Settings):
    period_s: Size
    damping: Size | None = None
    epsilon: Annotated[float, Field(gt=1)] | None = None
    magnification: Size

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.damping is None) == (self.epsilon is None):
            raise ValueError("give either damping (h, the fraction of critical) or epsilon (such as 8).")
        return self

    def build(self) -> Pendulum:
        if self.epsilon is not None:
            return Pendulum.from_epsilon(self.period_s, self.epsilon, self.magnification)
        assert self.damping is not None
        return Pendulum(self.period_s, self.damping, self.magnification)


class Line(Settings):
    """One line of the record: its ends on the scan, or a file of points picked elsewhere."""

    start_px: Point | None = None
    end_px: Point | None = None
    via_px: tuple[Point, ...] = ()
    drawn_px: tuple[Annotated[tuple[Point, ...], Field(min_length=2)], ...] = ()
    clipped_px: tuple[tuple[Point, Point], ...] = ()
    rest_px: tuple[Point, Point] | None = None
    points: Path | None = None
    points_unit: Literal["px", "mm"] = "px"
    points_name: str | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.points is None and (self.start_px is None or self.end_px is None):
            raise ValueError("give start_px and end_px, or a file of points.")
        if self.points is not None and (self.start_px or self.end_px or self.via_px):
            raise ValueError("points takes the place of start_px, end_px and via_px. Keep one or the other.")
        if self.points_unit == "mm" and (self.points is None or self.drawn_px):
            raise ValueError('points_unit = "mm" needs a file of points, and no drawn_px.')
        if self.rest_px and abs(self.rest_px[1][0] - self.rest_px[0][0]) <= abs(
            self.rest_px[1][1] - self.rest_px[0][1]
        ):
            raise ValueError("rest_px must be two points far apart along the rest line.")
        return self


class NextLine(Line):
    """A later turn of the drum. Without a time of its own, it starts where the line before ends."""

    first_mark: ClockTime | None = None
    marks_px: tuple[Point, ...] = ()

    @model_validator(mode="after")
    def _check_time(self) -> Self:
        if self.first_mark and not self.marks_px:
            raise ValueError("first_mark needs marks_px. Add this line's marks.")
        return self


class Timing(Settings):
    first_mark: ClockTime | None = None
    start: ClockTime | None = None
    mark_interval_s: Size = 60.0
    marks_px: tuple[Point, ...] = ()
    detect_marks: bool = False
    mark_duration_s: Size | None = None
    mark_offset_mm: Coordinate | None = None
    paper_speed_mm_min: Size | None = None
    clock_correction_s: Annotated[float, Field(gt=-1e6, lt=1e6)] = 0.0

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.marks_px or self.detect_marks:
            if self.first_mark is None or self.start is not None:
                raise ValueError("with time marks, give first_mark, the time of the first, and no start.")
        elif self.start is None or self.first_mark is not None:
            raise ValueError("give marks_px with first_mark; or start, the time of the line's first point.")
        if len(self.marks_px) < 2 and self.paper_speed_mm_min is None:
            raise ValueError("give two or more marks_px, or paper_speed_mm_min.")
        if self.mark_offset_mm and not self.mark_duration_s:
            raise ValueError("mark_offset_mm needs mark_duration_s. Add it.")
        return self

    @property
    def reference(self) -> datetime:
        """The time from which the sheet's seconds count."""
        time = self.first_mark or self.start
        assert time
        return time


class Sheet(SettingsFile):
    """One component on one scan. docs/digitizing.md describes the keys, which are those of the TOML file."""

    image: Path | None = None
    dpi: Size | None = None
    mirrored: bool = False
    rotation_deg: Annotated[float, Field(gt=-20, lt=20)] | None = None
    network: str = ""
    station: Annotated[str, Field(min_length=1)]
    location: str = ""
    latitude: Annotated[float, Field(ge=-90, le=90)] | None = None
    longitude: Longitude | None = None
    elevation_m: float = 0.0
    up: Literal["N", "S", "E", "W", "U", "D"]
    recorder: Recorder = Recorder()
    pendulum: PendulumConstants | None = None
    trace: Line
    time: Timing
    next_line: tuple[NextLine, ...] = ()

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.image is None and any(line.points is None for line in self.lines):
            raise ValueError("image is missing. Add it.")
        if self.image and any(line.points_unit == "mm" for line in self.lines):
            raise ValueError("points in mm have no place on the image. Remove image, or give them in pixels.")
        if self.rotation_deg is not None and self.recorder.helix_drift is not None:
            raise ValueError(
                "rotation_deg and recorder.helix_drift follow from each other. Give one of them."
            )
        if (self.latitude is None) != (self.longitude is None):
            raise ValueError("give both latitude and longitude, or neither.")
        return self

    @property
    def lines(self) -> tuple[Line, ...]:
        return self.trace, *self.next_line

    @property
    def files(self) -> list[Path]:
        """The scan and the files of points."""
        return [path for path in (self.image, *(line.points for line in self.lines)) if path]

    @property
    def component(self) -> str:
        """N, E or Z."""
        return dict(zip("NSEWUD", "NNEEZZ", strict=True))[self.up]

    @property
    def polarity(self) -> int:
        """+1 if the top of the sheet is north, east or up; else -1."""
        return 1 if self.up in "NEU" else -1

    def within(self, folder: Path) -> "Sheet":
        """The sheet with its relative file names starting from `folder`."""
        first, *later = (
            line.model_copy(update={"points": line.points and folder / line.points}) for line in self.lines
        )
        image = self.image and folder / self.image
        return self.model_copy(update={"image": image, "trace": first, "next_line": tuple(later)})


def read_sheet(path: str | Path) -> Sheet:
    """Read and check a sheet file. The files that it names are found from its own folder."""
    return read_settings(Sheet, path).within(Path(path).parent)
