"""Peak memory and time to open and trace a synthetic 20,000 x 8,000 px scan from edge to edge.

python benchmarks/digitize_large_scan.py [--mode L|RGB|I;16] [--width-px 3]

Thin lines are the worst case, since wider ones are traced at a lower resolution.
"""

import argparse
import multiprocessing
import resource
import tempfile
import time
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFilter
from scipy.spatial import KDTree

import digitize

WIDTH, HEIGHT = 20_000, 8_000


def pen_path() -> np.ndarray:
    x = np.arange(100, WIDTH - 100, 0.02)
    height = 1500 * np.exp(-(((x - 9000) / 1500) ** 2)) * np.sin(x / 25) + 12 * np.sin(x / 17)
    return np.column_stack([x + height**2 / 20_000, HEIGHT / 2 + height])


def draw(path: Path, mode: str, width_px: int) -> None:
    image = Image.new("L", (WIDTH, HEIGHT), 50)
    pen = ImageDraw.Draw(image)
    for y in range(100, HEIGHT, 200):
        pen.line([(0, y), (WIDTH, y)], fill=170, width=width_px)
    for x, y in np.unique(pen_path().round(), axis=0) - width_px // 2:
        pen.ellipse((x, y, x + width_px - 1, y + width_px - 1), fill=190)
    pixels = np.array(image.filter(ImageFilter.GaussianBlur(0.7)))
    pixels += np.random.default_rng(0).integers(0, 30, pixels.shape, np.uint8)
    image = (
        Image.fromarray(pixels * np.uint16(257)) if mode == "I;16" else Image.fromarray(pixels).convert(mode)
    )
    image.save(path)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--mode", default="RGB", choices=["L", "RGB", "I;16"])
    parser.add_argument("--width-px", type=int, default=3)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        scan = Path(folder) / "large.tif"
        # Drawn in another process, whose memory does not count.
        drawer = multiprocessing.Process(target=draw, args=(scan, arguments.mode, arguments.width_px))
        drawer.start()
        drawer.join()
        began = time.process_time()
        found = digitize.follow(scan, *pen_path()[[0, -1]])
        seconds, peak_kb = time.process_time() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    true = pen_path()
    ours, theirs = (np.mean(KDTree(b).query(a)[0] <= 2) for a, b in ((found, true), (true, found)))
    print(f"peak memory {peak_kb * 1024 / 1e9:.2f} GB, {seconds:.0f} CPU s")
    print(f"within 2 px: {ours:.1%} of our path, {theirs:.1%} of the true one")
