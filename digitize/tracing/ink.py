"""What the pen's line looks like on this sheet, and the sheet redrawn at a standard line width."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from PIL import Image
from scipy import ndimage, signal

from asperity.arrays import Array

WIDTH_CELLS = 3.5  # wider lines are reduced to this, so that every later length is a number of cells
_THINNEST_CELLS = 2.5
_MARGIN_CELLS = (150, 2000)  # beside the stops, and above and below them
_MOST_CELLS = 90_000_000  # at 7 bytes each
_PATCH_PX = 7
_BLOCK_CELLS = 32
_STRIP_CELLS = 256


@dataclass(frozen=True)
class LineStyle:
    sign: int  # +1 for pale on dark
    width_px: float  # at half height
    contrast: float  # in grey levels

    @property
    def cell_px(self) -> float:
        return float(np.clip(1.0, self.width_px / WIDTH_CELLS, self.width_px / _THINNEST_CELLS))


@dataclass(frozen=True, eq=False)
class Canvas:
    """A part of the scan as `ink[column, row]`: 0 on bare paper, about 1 in the middle of a slow line."""

    ink: Array
    origin_px: Array
    cell_px: Array

    def to_cells(self, points_px: Array) -> Array:
        return np.asarray((points_px - self.origin_px) / self.cell_px)

    def to_px(self, cells: Array) -> Array:
        return np.asarray(cells * self.cell_px + self.origin_px)


def measure_line(pixels: Array, start_px: Array, end_px: Array) -> LineStyle:
    """Polarity, width and contrast, from cuts across the lines near the chord between the two points.

    Lines cover less of a sheet than paper does, so they skew the grey levels to their own side.
    """
    patches = _patches(pixels, start_px, end_px)
    cuts = patches[..., _PATCH_PX // 2 - 1 : _PATCH_PX // 2 + 2].mean(axis=2)
    cuts -= [ndimage.median_filter(cut, len(cut) // 2 | 1, mode="reflect") for cut in cuts]
    # Noise splits a wide line into narrow peaks: smooth until the lines stand clear of it.
    for blur in (0.5, 1.0, 2.0, 4.0):
        smooth = ndimage.gaussian_filter1d(cuts, blur, axis=1)
        sign = 1 if np.sum(smooth**3) >= 0 else -1
        level = float(np.median((sign * smooth).max(axis=1)))
        if level > 6 * spread(smooth):
            break
    crossings = [_crossings(sign * cut, patch, level / 2) for cut, patch in zip(smooth, patches, strict=True)]
    widths, heights, flatness = np.hstack(crossings)
    if level <= 0 or not flatness.any():
        return LineStyle(sign, WIDTH_CELLS, max(float(np.abs(cuts).max()), 1.0))
    # A slanting line looks wider than it is, and a level one is the slow pen that sets the scale.
    seen = float(np.percentile(widths * np.sqrt(flatness), 45, weights=flatness, method="inverted_cdf"))
    true = float(np.sqrt(max(seen**2 - (2.355 * blur) ** 2, seen**2 / 4, 1.5**2)))
    return LineStyle(sign, true, float(np.median(heights)) * max(seen / true, 1.0))


def _patches(pixels: Array, start_px: Array, end_px: Array) -> Array:
    """Narrow upright strips, [strip, row, column], spread along the chord."""
    height, width = pixels.shape
    length = min(2 * int(max(100, height / 8)), height)
    margin = max(0.0, 100 - (end_px[0] - start_px[0]) / 2)
    places = np.linspace(start_px[0] - margin, end_px[0] + margin, 200)
    lefts = np.unique(np.clip(places - _PATCH_PX // 2, 0, width - _PATCH_PX).astype(int))
    middles = np.interp(lefts, [start_px[0], end_px[0]], [start_px[1], end_px[1]])
    tops = np.clip(middles - length / 2, 0, height - length).astype(int)
    return np.array(
        [pixels[y : y + length, x : x + _PATCH_PX] for x, y in zip(lefts, tops, strict=True)], float
    )


def _crossings(cut: Array, patch: Array, least_height: float) -> Array:
    """Rows of the width, height and squared cosine of the slope of each line that the cut crosses."""
    peaks = signal.find_peaks(cut, least_height, prominence=least_height, width=0)[1]
    slopes = (
        ndimage.gaussian_filter(patch, 1.2, order, radius=3)[:, _PATCH_PX // 2] for order in ((1, 0), (0, 1))
    )
    first, last = peaks["left_ips"].astype(int), np.ceil(peaks["right_ips"]).astype(int)
    down, across = (total[last] - total[first] for total in (np.cumsum(slope**2) for slope in slopes))
    return np.array([peaks["widths"], peaks["peak_heights"], down / (down + across + 1e-12)])


def redraw(pixels: Array, stops_px: Array) -> Canvas:
    """The surroundings of the stops, rescaled, with time running right and the paper's tone taken out."""
    if stops_px[0, 0] > stops_px[-1, 0]:
        mirror, last_px = np.array([-1, 1]), np.array([pixels.shape[1] - 1, 0])
        canvas = redraw(pixels[:, ::-1], last_px + mirror * stops_px)
        return Canvas(canvas.ink, last_px + mirror * canvas.origin_px, mirror * canvas.cell_px)
    style = measure_line(pixels, stops_px[0], stops_px[-1])
    margin_px = np.array(_MARGIN_CELLS) * style.cell_px
    low = np.maximum(np.floor(stops_px.min(axis=0) - margin_px), 0).astype(int)
    high = np.minimum(np.ceil(stops_px.max(axis=0) + margin_px) + 1, pixels.shape[::-1]).astype(int)
    coarseness = max(style.cell_px, np.sqrt(np.prod(high - low) / _MOST_CELLS))
    columns, rows = np.maximum(np.round((high - low) / coarseness), 4).astype(int)
    cell_px = (high - low) / (columns, rows)
    ink = np.empty((columns, rows), np.float16)
    edges = np.linspace(0, columns, -(-columns // _STRIP_CELLS) + 1).astype(int)
    for first, last in pairwise(edges):
        before, after = max(first - 2 * _BLOCK_CELLS, 0), min(last + 2 * _BLOCK_CELLS, columns)
        left, right = low[0] + before * cell_px[0], min(low[0] + after * cell_px[0], high[0])
        source = pixels[low[1] : high[1], int(left) : int(np.ceil(right))].astype(np.float32)
        box = (left - int(left), 0, right - int(left), len(source))
        strip = Image.fromarray(source).resize((after - before, rows), Image.Resampling.BICUBIC, box)
        grey = np.asarray(strip).T * np.float32(style.sign / style.contrast)
        ink[first:last] = (grey - _paper_tone(grey))[first - before : last - before]
    return Canvas(ink, low + (cell_px - 1) / 2, cell_px)


def _paper_tone(grey: Array) -> Array:
    """A low percentile of each block, which dense strokes do not raise, moved up to the paper's median."""
    across, down = (max(size // _BLOCK_CELLS, 1) for size in grey.shape)
    blocks = _resize(grey, (across * 12, down * 12), Image.Resampling.NEAREST).reshape(across, 12, down, 12)
    low, middle = np.percentile(blocks, [25, 50], axis=(1, 3))
    tone = ndimage.median_filter(low, 3, mode="nearest") + np.median(middle - low)
    return _resize(tone, grey.shape, Image.Resampling.BILINEAR)


def _resize(values: Array, shape: tuple[int, ...], method: Image.Resampling) -> Array:
    return np.asarray(Image.fromarray(values.astype(np.float32)).resize((shape[1], shape[0]), method))


def spread(values: Array) -> float:
    """The standard deviation of the noise, from the median absolute deviation."""
    return float(1.4826 * np.median(np.abs(values - np.median(values))))
