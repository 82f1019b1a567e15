"""A scanned sheet as grey pixels.

Coordinates: x runs right and y down from the centre of the top-left pixel of the image as a viewer shows it,
that is, after its EXIF rotation. Sheet files, `follow_pen` and messages all use these *stored* coordinates,
for mirrored film too. Only `Scan.pixels` is flipped for mirrored film, so that time runs to the right in it;
`Scan.flip` converts points between the two frames, either way.
"""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike
from PIL import ExifTags, Image, UnidentifiedImageError

from asperity.arrays import Array
from asperity.errors import InputError, warn

MAX_PIXELS = 500_000_000
_FORMATS = ("PNG", "JPEG", "JPEG2000", "TIFF", "BMP", "GIF", "WEBP", "PPM")
_STRIP_PIXELS = 4_000_000
_pillow_limit_lock = threading.Lock()


@dataclass(frozen=True, eq=False)
class Scan:
    """Grey `pixels` (rows, columns; uint8 or uint16), flipped left to right if `mirrored`.

    `dpi` is the resolution that the file states, or None.
    """

    pixels: Array
    dpi: float | None = None
    mirrored: bool = False
    path: Path | None = None

    @property
    def stored_pixels(self) -> Array:
        """A view of the pixels that stored coordinates index, as [y, x]."""
        return self.pixels[:, ::-1] if self.mirrored else self.pixels

    def flip(self, points_px: ArrayLike) -> Array:
        """Stored coordinates to those of `pixels`, or back. Without mirroring they are the same."""
        points = np.array(points_px, dtype=float)
        if self.mirrored and points.size:
            points[..., 0] = self.pixels.shape[1] - 1 - points[..., 0]
        return points

    def check_inside(self, points_px: ArrayLike, what: str) -> None:
        """Refuse a point, or rows of points, outside the image. `what` names them in the message."""
        height, width = self.pixels.shape
        for x, y in as_points(points_px, what):
            if not (-0.5 <= x <= width - 0.5 and -0.5 <= y <= height - 0.5):
                raise InputError(
                    f"{what} ({x:g}, {y:g}) lies outside {self.path.name if self.path else 'the image'}, "
                    f"which is {width} x {height} px. Give x, then y, in pixels from the top-left corner."
                )


def as_points(points_px: ArrayLike, what: str) -> Array:
    """One point or several as an array (n, 2)."""
    refusal = InputError(f"{what} must be given as pairs of numbers, (x, y) in pixels.")
    try:
        points = np.array(points_px, dtype=float)
    except (TypeError, ValueError):
        raise refusal from None
    if points.size and (points.ndim not in (1, 2) or points.shape[-1] != 2):
        raise refusal
    return points.reshape(-1, 2)


def read_scan(path: str | PathLike[str], *, mirrored: bool = False) -> Scan:
    """Read a PNG, JPEG, JPEG 2000 or TIFF of 1, 8 or 16 bits, grey or colour."""
    path = Path(path)
    try:
        with _own_size_limit(), path.open("rb") as file, Image.open(file, formats=_FORMATS) as image:
            if image.width * image.height > MAX_PIXELS:
                raise InputError(
                    f"{path}: the image is too large: {image.width} x {image.height} px, and the limit is "
                    f"{MAX_PIXELS // 10**6} million pixels. Crop it to the record or lower its resolution."
                )
            pages = getattr(image, "n_frames", 1) if image.format == "TIFF" else 1
            image.load()
            # Pillow turns a TIFF as it loads it, and then drops the tag.
            orientation = image.getexif().get(ExifTags.Base.Orientation, 1)
            pixels, resolution = _upright(_grey(image), orientation), _stated_dpi(image)
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such image. Check its name and folder.") from None
    except UnidentifiedImageError:
        raise InputError(
            f"{path}: cannot be read as an image. Save the scan as PNG, JPEG, JPEG 2000 or TIFF."
        ) from None
    except (IsADirectoryError, PermissionError) as error:
        raise InputError(f"{path}: cannot be opened ({error.strerror}). Name a readable image.") from None
    except (OSError, ValueError, SyntaxError, EOFError, TypeError) as error:
        raise InputError(
            f"{path}: the image is damaged or cut short ({error}). Copy it again, or save it anew as PNG."
        ) from None
    if pages > 1:
        warn(f"{path}: holds {pages} pages; the first is used.")
    if resolution and abs(resolution[0] / resolution[1] - 1) > 0.005:
        warn(
            f"{path}: its pixels are not square ({resolution[0]:g} by {resolution[1]:g} dpi), so the stated "
            "resolution is not used. Resample the scan to one resolution."
        )
        resolution = None
    pixels.flags.writeable = False
    return Scan(
        pixels[:, ::-1] if mirrored else pixels, resolution[0] if resolution else None, mirrored, path
    )


@contextmanager
def _own_size_limit() -> Iterator[None]:
    """Whole sheets exceed Pillow's limit, which is global; ours is checked before anything is decoded."""
    with _pillow_limit_lock, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module=r"PIL\.")  # remarks on tags, ahead of our one message
        limit, Image.MAX_IMAGE_PIXELS = Image.MAX_IMAGE_PIXELS, None
        try:
            yield
        finally:
            Image.MAX_IMAGE_PIXELS = limit


def _grey(image: Image.Image) -> Array:
    """Convert strip by strip, so that a large colour scan is never held twice."""
    deep = image.mode.startswith(("I", "F"))
    low, scale = 0.0, 1.0
    if image.mode in ("I", "F"):
        low, high = np.array(image.getextrema(), dtype=float)
        fits = image.mode == "I" and low >= 0 and high <= 65535
        low, scale = (0.0, 1.0) if fits or high == low else (low, 65535 / (high - low))
    pixels = np.empty((image.height, image.width), np.uint16 if deep else np.uint8)
    rows = max(1, _STRIP_PIXELS // image.width)
    for top in range(0, image.height, rows):
        strip = image.crop((0, top, image.width, min(top + rows, image.height)))
        if deep:
            pixels[top : top + rows] = np.nan_to_num((np.asarray(strip, dtype=float) - low) * scale).round()
            continue
        if strip.mode == "LAB":
            strip = strip.getchannel("L")
        elif strip.has_transparency_data:
            strip = Image.alpha_composite(Image.new("RGBA", strip.size, "white"), strip.convert("RGBA"))
        pixels[top : top + rows] = np.asarray(strip.convert("L"))
    return pixels


def _upright(pixels: Array, orientation: int) -> Array:
    """Apply EXIF orientation 1 to 8, as a view."""
    if orientation in (5, 6, 7, 8):
        pixels = pixels.T
    if orientation in (2, 3, 6, 7):
        pixels = pixels[:, ::-1]
    if orientation in (3, 4, 7, 8):
        pixels = pixels[::-1]
    return pixels


def _stated_dpi(image: Image.Image) -> tuple[float, float] | None:
    stated = image.info.get("dpi")
    invented = (  # Pillow says 72 for a JPEG whose EXIF block is silent
        image.format in ("JPEG", "MPO")
        and image.info.get("jfif_unit") not in (1, 2)
        and ExifTags.Base.XResolution not in image.getexif()
    )
    if not stated or invented or not all(float(value) > 1 for value in stated):
        return None
    # PNG stores whole pixels a metre, which turns 400 dpi into 399.9992.
    across, down = (float(round(v)) if abs(v - round(v)) < 0.02 else v for v in map(float, stated))
    return across, down
