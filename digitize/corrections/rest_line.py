"""The line that the pen draws at rest, found from the record and from its neighbours on the sheet."""

import numpy as np
from scipy.ndimage import gaussian_filter1d, uniform_filter1d

from asperity.arrays import Array
from asperity.errors import InputError

from .geometry import Geometry

_STEEPEST_SLOPE = 0.1
_STRIPS = 48


def slope_of_lines(pixels: Array, first_px: Array, second_px: Array) -> float | None:
    """The fall per column of the quiet lines around two points; None if the sheet shows no such lines.

    The scan is cut into strips, and the slope is that along which their profiles stack best.
    """
    left, right = sorted(int(point[0]) for point in (first_px, second_px))
    left, middle = max(left, 0), int(first_px[1] + second_px[1]) // 2
    width = (right - left) // _STRIPS
    rows = pixels[max(middle - 700, 0) : middle + 700, left : left + width * _STRIPS]
    if width < 2 or len(rows) < 32 or rows.shape[1] < width * _STRIPS:
        return None
    profiles = rows.reshape(len(rows), _STRIPS, width).mean(axis=2, dtype=np.float32).T
    profiles = gaussian_filter1d(profiles, 1.0) - gaussian_filter1d(profiles, 8.0)
    size = len(rows) + int(_STEEPEST_SLOPE * width * _STRIPS)
    spectra = np.fft.rfft(profiles, size)[:, : size // 6]
    phase = 2j * np.pi * np.outer(np.arange(_STRIPS) * width, np.arange(spectra.shape[1]) / size)

    def stack(slope: float, top: int | None) -> float:
        return float(np.sum(np.abs((spectra[:, :top] * np.exp(slope * phase[:, :top])).sum(axis=0)) ** 2))

    coarse = np.linspace(-_STEEPEST_SLOPE, _STEEPEST_SLOPE, 101)
    best = coarse[np.argmax([stack(slope, size // 16) for slope in coarse])]
    for reach in (2e-3, 3e-4):
        trials = best + np.linspace(-reach, reach, 15)
        best = trials[np.argmax([stack(slope, None) for slope in trials])]
    coherence = stack(best, None) / (_STRIPS * np.sum(np.abs(spectra) ** 2) + 1e-30)
    return float(best) if coherence > 0.15 else None


def fit_rest_line(geometry: Geometry, points_px: Array, slope_is_known: bool) -> Geometry:
    """The geometry with the rest line that the path swings about.

    A pendulum's mean deflection is zero, and its quiet stretches show the line best: each place is
    weighted by the inverse of the mean square around it. A slope known from the neighbouring lines
    gives way only to quiet stretches that lie far apart.
    """
    travel_mm, deflection_mm = geometry.to_paper(points_px)
    travel_mm = np.maximum.accumulate(travel_mm)
    if np.ptp(travel_mm) < geometry.pixel_mm:
        raise InputError("the line does not advance along the paper. Check its points, dpi and the recorder.")
    count = int(np.clip(np.ptp(travel_mm) / geometry.pixel_mm * 2, 200, 100_000))
    grid_mm = np.linspace(travel_mm[0], travel_mm[-1], count)
    level_mm = np.interp(grid_mm, travel_mm, deflection_mm)
    window = int(np.clip(80, count / 100, count / 8))
    design = np.column_stack([np.ones(count), grid_mm])
    stiffness = np.diag([0, (5e-4 if slope_is_known else 0.02) ** -2])
    line = np.array([np.median(level_mm), 0.0])
    for _ in range(12):
        variance = uniform_filter1d((level_mm - design @ line) ** 2, window) + (0.3 * geometry.pixel_mm) ** 2
        weighted = design.T / (variance * window)
        line = np.linalg.solve(weighted @ design + stiffness, weighted @ level_mm)
    ends_px = geometry.to_pixels(grid_mm[[0, -1]], design[[0, -1]] @ line)
    return geometry.with_rest_line(*ends_px)
