"""Parts of a scan made small enough to show."""

import numpy as np
from PIL import Image

from asperity.arrays import Array


def white_level(pixels: Array) -> int:
    """The value to show as white. Many 16-bit scans use only 10 or 12 of their bits."""
    return 255 if pixels.dtype == np.uint8 else max(int(pixels.max()), 1)


def reduced(pixels: Array, factor: int, white: int) -> Array:
    """8-bit means over squares of `factor` pixels, made in strips so that the scan is never copied whole."""
    strips = []
    for top in range(0, len(pixels), 32 * factor):
        strip = pixels[top : top + 32 * factor]
        grey = strip if white == 255 else strip * np.float32(255 / white)
        strips.append(np.asarray(Image.fromarray(grey.astype(np.uint8)).reduce(factor)))
    return np.vstack(strips)
