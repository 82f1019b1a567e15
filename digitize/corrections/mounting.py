"""A line's geometry: what the sheet file states, and the rest from the record."""

from dataclasses import dataclass, replace

import numpy as np

from asperity.arrays import Array

from ..sheet import Recorder, Sheet
from .arc import Arc
from .geometry import Geometry
from .rest_line import fit_rest_line
from .stroke import Stroke, fit_stroke

# A helix moves on by a few mm in a turn of about a metre.
_USUAL_DRIFT = 0.004
_LOOSEST_LEAN = 0.02


@dataclass(frozen=True)
class Estimate:
    """A length in mm with its range of two standard errors. `value_mm` is None if it is unresolved."""

    value_mm: float | None = None
    range_mm: tuple[float, float] = (-np.inf, np.inf)

    def __str__(self) -> str:
        if self.value_mm is None:
            return "unresolved"
        return f"{self.value_mm:.1f} mm ({self.range_mm[0]:.1f} to {self.range_mm[1]:.1f})"


def first_geometry(sheet: Sheet, dpi: float, ends_px: Array, slope: float | None) -> Geometry:
    """Before the path is known: a rest line between the ends, which falls by `slope` a column."""
    middle_px = ends_px.mean(axis=0)
    geometry = Geometry(dpi, tuple(middle_px), arc=_stated_arc(sheet.recorder), mirrored=sheet.mirrored)
    return _turned(geometry.with_rest_line(middle_px, middle_px + np.array([1, slope or 0])), sheet)


def settle_geometry(
    geometry: Geometry, sheet: Sheet, points_px: Array, rest_px: Array | None, slope_is_known: bool
) -> tuple[Geometry, dict[str, Estimate]]:
    """The geometry that fits the path, and the estimates of those lengths that the sheet leaves out."""
    if rest_px is None:
        geometry = _turned(fit_rest_line(geometry, points_px, slope_is_known), sheet)
    else:
        geometry = _turned(geometry.with_rest_line(*rest_px), sheet)
    travel_mm, deflection_mm = geometry.to_paper(points_px)
    geometry.arc.check_reach(deflection_mm)
    recorder = sheet.recorder
    arm_unknown = recorder.arc != "none" and recorder.arm_mm is None
    stroke = fit_stroke(travel_mm, deflection_mm, geometry.pixel_mm, curved=arm_unknown)
    if arm_unknown:
        arc, estimates = _estimate_arm(geometry.arc, stroke, recorder, np.abs(deflection_mm).max())
        return replace(geometry, arc=arc), estimates
    if recorder.arc != "none" and recorder.arm_offset_mm is None:
        offset = _estimate_offset(geometry.arc, stroke, (geometry.arc.arm_mm,))
        arc = replace(geometry.arc, offset_mm=offset.value_mm or 0.0)
        return replace(geometry, arc=arc), {"arm_offset_mm": offset}
    if sheet.rotation_deg is None and recorder.helix_drift is None:
        # The rest line's slope is rotation plus drift, but only rotation makes the strokes lean.
        share = _USUAL_DRIFT**2 / (_USUAL_DRIFT**2 + stroke.lean_error**2)
        geometry = replace(geometry, rotation_rad=geometry.rotation_rad - share * stroke.lean)
    return geometry, {}


def _stated_arc(recorder: Recorder) -> Arc:
    return Arc(
        recorder.arm_mm or np.inf,
        recorder.arm_offset_mm or 0.0,
        recorder.drum_radius_mm,
        recorder.axis_distance_mm,
        direction=-1 if recorder.arc == "earlier" else 1,
    )


def _turned(geometry: Geometry, sheet: Sheet) -> Geometry:
    if sheet.rotation_deg is not None:
        return replace(geometry, rotation_rad=np.radians(sheet.rotation_deg))
    return replace(geometry, rotation_rad=geometry.slope_rad - np.arctan(sheet.recorder.helix_drift or 0))


def _estimate_arm(
    arc: Arc, stroke: Stroke, recorder: Recorder, swing_mm: float
) -> tuple[Arc, dict[str, Estimate]]:
    curvature, margin = arc.direction * stroke.curvature, 2 * stroke.curvature_error
    if abs(curvature) <= 1.5 * margin or abs(curvature) * swing_mm > 0.7:
        unresolved = {
            key: Estimate() for key in ("arm_mm", "arm_offset_mm") if getattr(recorder, key) is None
        }
        return replace(arc, lean=stroke.lean if abs(stroke.lean) > 3 * stroke.lean_error else 0.0), unresolved
    size = abs(curvature)
    arm = Estimate(1 / size, (1 / (size + margin), 1 / (size - margin)))
    arc = replace(arc, arm_mm=1 / size, direction=int(np.sign(stroke.curvature)), drum_radius_mm=None)
    if recorder.arm_offset_mm is not None:
        return arc, {"arm_mm": arm}
    offset = _estimate_offset(arc, stroke, arm.range_mm)
    return replace(arc, offset_mm=offset.value_mm or 0.0), {"arm_mm": arm, "arm_offset_mm": offset}


def _estimate_offset(arc: Arc, stroke: Stroke, arms_mm: tuple[float, ...]) -> Estimate:
    """An offset b leans the stroke by -b/R, and so does the helix, which widens the range."""
    if stroke.lean_error > _LOOSEST_LEAN:
        return Estimate()
    share, margin = -arc.direction * stroke.lean, 2 * np.hypot(stroke.lean_error, _USUAL_DRIFT)
    corners_mm = np.outer(arms_mm, np.sin(np.arctan([share - margin, share + margin])))
    return Estimate(
        arc.arm_mm * float(np.sin(np.arctan(share))), (float(corners_mm.min()), float(corners_mm.max()))
    )
