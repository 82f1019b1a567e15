"""The reference scans, and the scores that the tests and the benchmarks take on them."""

import json
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from pen_drawing import densified, distances_px, relative_error
from scipy import ndimage
from scipy.interpolate import CubicSpline

import digitize
from asperity.errors import AsperityWarning

PEN_STOP_MM = 30.0
BADLY_WRONG_PX = 6.0


@dataclass(frozen=True)
class Reference:
    image: Path
    points_px: np.ndarray
    tolerance_px: float
    is_path: bool  # else only check points

    def shares(self, found_px):
        """The share of the found path near the reference (NaN for check points), and the other way round."""
        targets = densified(self.points_px, 1.0) if self.is_path else self.points_px
        ours = (
            np.mean(distances_px(found_px, self.points_px) <= self.tolerance_px) if self.is_path else np.nan
        )
        return ours, np.mean(distances_px(targets, found_px) <= self.tolerance_px)


def references(folder):
    def table(name):
        return np.loadtxt(folder / name, delimiter=",", skiprows=1)

    smoked = table("pav_1950_smoked.reviewed.csv")
    smoked = smoked[np.argmax(smoked[:, 0] >= 384) :]
    chip = json.loads((folder / "wwssn_1974_sheet.checkpoints.json").read_text())
    chip_px = np.array([chip["start"], *chip["check_points"], chip["end"]])
    # GIMP counts from the corner of the first pixel, we from its centre.
    return {
        "PAV": Reference(folder / "pav_1950_smoked.png", smoked - 0.5, 2, True),
        "ARU": Reference(folder / "aru_1976_photo.png", table("aru_1976_photo.manual.csv") - 0.5, 2, True),
        "ALQ": Reference(folder / "alq_1970_calpulse.tif", table("alq_1970_calpulse.picks_px.csv"), 4, False),
        "WWSSN": Reference(folder / "wwssn_1974_sheet.png", chip_px, 2, False),
    }


@dataclass(frozen=True)
class SheetScore:
    error: float  # relative L2 in 0.05-0.5 Hz
    doubtful_s: float
    unflagged_s: float  # badly wrong, yet marked neither as doubtful nor as a gap


def score_mikawa_sheet(sheet_file):
    """From the sheet file alone to a trace, against the true pen motion."""
    with warnings.catch_warnings(action="ignore", category=AsperityWarning):
        result = digitize.digitize_sheet(sheet_file)
    truth = np.genfromtxt(
        sheet_file.parents[1] / "true-pen-mm.csv", delimiter=",", names=True, deletechars=""
    )
    trace, px_mm = result.trace, result.sheet.dpi / 25.4
    true_mm = CubicSpline(truth["time_s"], truth[sheet_file.stem])(trace.times() + result.start_s)
    true_mm = np.clip(true_mm, -PEN_STOP_MM, PEN_STOP_MM)
    found_mm = trace.data * 1e3 * result.sheet.polarity
    # Wrong by more than any shift of up to 0.2 s explains.
    low, high = ndimage.minimum_filter1d(true_mm, 9), ndimage.maximum_filter1d(true_mm, 9)
    wrong = np.maximum(low - found_mm, found_mm - high) * px_mm > BADLY_WRONG_PX
    masks, dt_s = digitize.span_masks(trace), trace.stats.delta
    unflagged = wrong & ~masks["doubtful"] & ~masks["gap"]
    return SheetScore(
        relative_error(found_mm, true_mm, dt_s), masks["doubtful"].sum() * dt_s, unflagged.sum() * dt_s
    )
