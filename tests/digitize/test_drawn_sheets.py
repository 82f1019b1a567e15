"""The whole chain, through the tracer, on synthetic sheets."""

import tomllib

import numpy as np
import pytest
import tomlkit
from sheets import NOON, drawn_sheet, misfit, quake_mm, rewrite, seconds

from digitize import Pendulum, SmokedPaper, digitize_sheet, pendulum_of, span_masks

pytestmark = pytest.mark.filterwarnings("ignore::asperity.AsperityWarning")
STEADY = SmokedPaper(speed_variation=0.005)


def test_wrong_label_clock_error_stops_and_lifts(tmp_path):
    path = drawn_sheet(tmp_path, 40, "S", clock_error_s=2.3, mislabelled=True, paper=STEADY, seed=3)
    trace = digitize_sheet(path).trace
    assert misfit(trace, lambda t: -np.clip(quake_mm(t - 2.3, 40), -30, 30)) < 0.06
    masks = span_masks(trace)
    assert masks["clipped"][np.abs(quake_mm(seconds(trace) - 2.3, 40)) > 31].all()
    assert masks["gap"][[1206, 2406]].all()
    assert vars(pendulum_of(trace)) == pytest.approx(vars(Pendulum(5, 0.3, 2)))


def test_seed_fixes_the_sheet(tmp_path):
    folders = [
        drawn_sheet(tmp_path / name, seed=seed).parent for name, seed in zip("abc", (1, 1, 2), strict=True)
    ]
    first, same, other = ((folder / "drawn.jpg").read_bytes() for folder in folders)
    assert first == same != other


@pytest.mark.slow
def test_lifts_are_detected_as_marks(tmp_path):
    path = drawn_sheet(tmp_path, seed=5)
    stated_px = np.array(tomllib.loads(path.read_text())["time"]["marks_px"])
    rewrite(path, lambda sheet: sheet["time"].update(marks_px=[], detect_marks=True, paper_speed_mm_min=30))
    result = digitize_sheet(path)
    assert result.lines[0].placed.marks_px[1:] == pytest.approx(stated_px[1:3], abs=0.5)
    assert "3 time marks were detected" in result.warnings[0]


@pytest.mark.slow
def test_marks_are_detected_on_real_sheets(shared_data, tmp_path):
    def marks_x(image, start_px, end_px, speed_mm_min):
        values = {
            "image": str(shared_data / "scans" / image),
            "station": "A",
            "up": "U",
            "trace": {"start_px": start_px, "end_px": end_px},
            "time": {"first_mark": NOON, "detect_marks": True, "paper_speed_mm_min": speed_mm_min},
        }
        (tmp_path / "a.toml").write_text(tomlkit.dumps(values))
        return digitize_sheet(tmp_path / "a.toml").lines[0].placed.marks_px[:, 0]

    assert np.diff(marks_x("aru_1976_photo.png", [2, 253], [694, 215], 8)) == pytest.approx([309], abs=2)
    # Model-labelled places. The second mark's ink runs on under it for a few pixels.
    assert marks_x("pav_1950_smoked.png", [5, 104], [1480, 102], 28.4) == pytest.approx([102, 1231], abs=8)
