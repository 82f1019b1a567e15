"""Synthetic sheets for the tracer, with the pen's exact path. Independent of the product's own drawer."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, signal
from scipy.spatial import KDTree

from digitize.scan import Scan

DT_S = 0.005
BAND_HZ = (0.05, 0.5)


@dataclass(frozen=True)
class Look:
    dpi: float = 400
    width_px: float = 3.0
    amplitude_mm: float = 12.0
    period_s: float = 4.5
    arm_mm: float = 300.0
    offset_mm: float = 8.0
    rotation_deg: float = 0.4
    contrast: float = 130.0  # grey levels; negative for dark ink
    noise: float = 9.0
    fast_share: float = 0.5  # of the contrast that is left on the fastest strokes
    scratches: int = 12
    neighbour_mm: float = 0.05  # amplitude of the other lines
    light_spot: bool = False  # a soft spot that exposes film, in place of a stylus
    lift_s: float = 0.6
    duration_s: float = 120.0

    @classmethod
    def random(cls, seed):
        rng = np.random.default_rng([seed, 1])
        dpi = rng.choice([300, 400, 600, 800])
        return cls(
            dpi=dpi,
            width_px=max(rng.uniform(0.11, 0.24) * dpi / 25.4, 1.8),
            amplitude_mm=np.exp(rng.uniform(np.log(3), np.log(40))),
            period_s=rng.uniform(3, 8),
            arm_mm=rng.uniform(150, 400),
            offset_mm=rng.uniform(-15, 15),
            rotation_deg=rng.uniform(-1.2, 1.2),
            contrast=rng.choice([-1, 1]) * rng.uniform(70, 150),
            noise=rng.uniform(4, 12),
            fast_share=rng.uniform(0.35, 0.7),
            scratches=int(rng.integers(5, 25)),
            neighbour_mm=rng.choice([0.03, 0.1, 0.3]),
            light_spot=seed % 3 == 2,
        )


class DrawnSheet:
    """30 mm a minute, lines 4.5 mm apart, stops at 30 mm, and a lift each minute, often in mid-swing."""

    def __init__(self, seed, look=None):
        self.look = look = look or Look.random(seed)
        rng = np.random.default_rng(seed)
        self.px_mm = look.dpi / 25.4
        half_mm = min(look.amplitude_mm, 30) + 8
        self.origin = np.array([6, half_mm]) * self.px_mm + rng.uniform(0, 1, 2)
        shape = int(2 * half_mm * self.px_mm), int((look.duration_s / 2 + 12) * self.px_mm)
        self.time_s = np.arange(0, look.duration_s + DT_S / 2, DT_S)
        burst = np.exp(-(((self.time_s - rng.uniform(48, 72)) / rng.uniform(6, 20)) ** 2))
        motion = _shaking(rng, len(burst), look.period_s) * burst
        self.pen_mm = np.clip(motion * look.amplitude_mm / np.abs(motion).max(), -30, 30)
        self.path_px = self.to_px(self.time_s, self.pen_mm)
        self.ends_px = self.path_px[[0, -1]].round()
        self.true_lifts_px = self.path_px[:: round(60 / DT_S)]
        self.lifts_px = self.true_lifts_px.round()

        ink = np.zeros(shape)
        speed = np.abs(np.gradient(self.pen_mm, DT_S)) / 0.5
        tone = look.fast_share + (1 - look.fast_share) / (1 + speed / 8)
        draw = _expose if look.light_spot else _stroke
        draw(ink, self.path_px, tone * (self.time_s % 60 >= look.lift_s), look.width_px)
        long_s = np.arange(-20, look.duration_s + 20, 0.02)
        for line in [k for k in range(-9, 10) if k and abs(k) * 4.5 < half_mm]:
            points = self.to_px(long_s, look.neighbour_mm * _shaking(rng, 4 * len(long_s), 4.0)[::4] / 2)
            down = (long_s + rng.uniform(0, 60)) % 60 >= look.lift_s
            draw(ink, points + np.array([0, line * 4.5 * self.px_mm]), 0.8 * down, look.width_px)
        self._blemish(ink, rng)
        soot = ndimage.zoom(rng.normal(0, 14, (5, 7)), np.divide(shape, (5, 7)), order=2)
        grey = 128 - look.contrast / 2 + soot + look.contrast * ndimage.gaussian_filter(ink, 0.6)
        grey += rng.normal(0, look.noise, shape)
        self.scan = Scan(np.clip(grey, 0, 255).round().astype(np.uint8), look.dpi)

    def _blemish(self, ink, rng):
        size, along = np.array(ink.shape[::-1]), np.linspace(0, 1, 200)[:, None]
        for _ in range(self.look.scratches):
            scratch = rng.uniform(0, size) + self.px_mm * (
                along * rng.normal(0, 7, 2) + along**2 * rng.normal(0, 4, 2)
            )
            _stroke(ink, scratch, np.full(200, rng.uniform(0.2, 0.7)), 0.8 * self.look.width_px)
        for _ in range(8 * self.look.scratches):
            _stroke(
                ink, rng.uniform(0, size) + np.eye(2), np.ones(2), rng.uniform(0.5, 1.4) * self.look.width_px
            )

    def _arc_mm(self, pen_mm):
        arm, offset = self.look.arm_mm, self.look.offset_mm
        return np.sqrt(arm**2 - offset**2) - np.sqrt(np.maximum(arm**2 - (pen_mm - offset) ** 2, 0))

    def to_px(self, time_s, pen_mm):
        turned = (time_s / 2 + self._arc_mm(pen_mm) - 1j * pen_mm) * np.exp(
            1j * np.radians(self.look.rotation_deg)
        )
        return np.column_stack([turned.real, turned.imag]) * self.px_mm + self.origin

    def to_record(self, points_px):
        """Time in s and deflection in mm."""
        level = (
            (points_px - self.origin)
            @ [1, 1j]
            / self.px_mm
            * np.exp(-1j * np.radians(self.look.rotation_deg))
        )
        return 2 * (level.real - self._arc_mm(-level.imag)), -level.imag

    def arc_shift_px(self, x, y):
        """The arc as an archivist knows it: without the scan's rotation."""
        return self._arc_mm((np.interp(x, *self.ends_px.T) - y) / self.px_mm) * self.px_mm

    def unflagged_s(self, path):
        """For how long the path is over 3 line widths (at least 6 px) off, with no doubt within a second."""
        limit_px, true_px = max(3 * self.look.width_px, 6), densified(self.path_px, 1.0)
        astray = path.points_px[distances_px(path.points_px, self.path_px) > limit_px]
        missed = true_px[distances_px(true_px, path.points_px) > limit_px]
        wrong_s = np.unique(self.to_record(np.vstack([astray, missed]))[0].round(1))
        flagged_s = np.append(self.to_record(path.points_px[path.doubtful])[0], -99)
        return 0.1 * np.sum(np.abs(wrong_s[:, None] - flagged_s).min(axis=1) > 1)

    def relative_error(self, points_px):
        """Relative L2 error, in BAND_HZ, of the record that these points imply."""
        time_s, pen_mm = self.to_record(points_px)
        time_s = (np.maximum.accumulate(time_s) + np.minimum.accumulate(time_s[::-1])[::-1]) / 2
        return relative_error(np.interp(self.time_s, time_s, pen_mm), self.pen_mm, DT_S)


def relative_error(found, true, dt_s):
    band = signal.butter(4, BAND_HZ, "band", fs=1 / dt_s, output="sos")
    return np.linalg.norm(signal.sosfiltfilt(band, found - true)) / np.linalg.norm(
        signal.sosfiltfilt(band, true)
    )


def densified(points, step_px=0.25):
    """Points at even steps along a polyline; further columns are carried along."""
    along = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(points[:, :2], axis=0).T))])
    even = np.linspace(0, along[-1], int(along[-1] / step_px) + 2)
    return np.column_stack([np.interp(even, along, part) for part in points.T])


def distances_px(points, polyline):
    return KDTree(densified(polyline, 0.1)).query(points)[0]


def _shaking(rng, count, period_s):
    spectrum = np.fft.rfft(rng.normal(size=count))
    octaves = np.log2(np.maximum(np.fft.rfftfreq(count, DT_S), 1e-6) * period_s)
    motion = np.fft.irfft(spectrum * np.exp(-((octaves / 0.7) ** 2)), count)
    return motion / motion.std()


def _stroke(ink, points, tone, width_px):
    """Drag a round stylus along the points."""
    x, y, tone = densified(np.column_stack([points, tone]), 0.3).T
    reach = int(width_px / 2 + 1.5)
    for right, down in np.ndindex(2 * reach + 1, 2 * reach + 1):
        column, row = x.round().astype(int) + right - reach, y.round().astype(int) + down - reach
        cover = np.clip(width_px / 2 + 0.5 - np.hypot(column - x, row - y), 0, 1) * tone
        inside = (cover > 0) & (column >= 0) & (column < ink.shape[1]) & (row >= 0) & (row < ink.shape[0])
        np.maximum.at(ink, (row[inside], column[inside]), cover[inside])


def _expose(ink, points, tone, width_px):
    """Move a Gaussian spot along the points. Its light adds up, and the film saturates."""
    x, y, tone = densified(np.column_stack([points, tone]), 0.1).T
    light, sigma = np.zeros(ink.shape), width_px / 2.8
    for right, down in np.ndindex(2, 2):
        column, row = np.floor(x).astype(int) + right, np.floor(y).astype(int) + down
        share = (1 - np.abs(column - x)) * (1 - np.abs(row - y)) * tone * 0.1 * sigma * np.sqrt(2 * np.pi)
        inside = (column >= 0) & (column < ink.shape[1]) & (row >= 0) & (row < ink.shape[0])
        np.add.at(light, (row[inside], column[inside]), share[inside])
    np.maximum(ink, 1.3 * np.tanh(ndimage.gaussian_filter(light, sigma)), out=ink)
