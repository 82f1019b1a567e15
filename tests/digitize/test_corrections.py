from datetime import timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import gaussian_filter1d
from scipy.signal import butter, sosfiltfilt
from sheets import NOON, TIMES_S, misfit, pen_px, quake_mm, seconds, write_points, write_sheet

from digitize import digitize_sheet, span_masks, time_source
from digitize.corrections.arc import Arc
from digitize.corrections.clock import Clock
from digitize.corrections.geometry import Geometry
from digitize.corrections.resampling import resample

pytestmark = pytest.mark.filterwarnings("ignore::asperity.AsperityWarning")
TRAVEL_MM, SWING_MM = TIMES_S / 2, quake_mm(TIMES_S)
PLAIN_PX = pen_px(TRAVEL_MM, SWING_MM)


def test_drum_formula_matches_teseo(shared_data):
    picked, corrected = (
        np.loadtxt(shared_data / f"scans/pav_1950_smoked.{name}.csv", delimiter=",", skiprows=1)
        for name in ("reviewed", "arc_corrected")
    )
    # Teseo counts y, and so the offset, downwards.
    geometry = Geometry(1016, tuple(picked[0]), arc=Arc(200, 2.7, 60, 208.81))
    ours = geometry.to_pixels(geometry.to_paper(picked)[0], 0)[:, 0]
    # It also drops the points that do not advance, so each of its rows is sought among ours of the same y.
    errors_px = [np.abs(ours[np.abs(picked[:, 1] - y) < 1e-3] - x).min() for x, y in corrected]
    print(f"drum formula: {max(errors_px):.4f} px at worst over {len(errors_px)} points")
    assert len(errors_px) == 1142
    assert max(errors_px) < 0.01


def test_drum_agrees_with_the_flat_formula_for_a_huge_drum():
    swing_mm = np.linspace(-30, 30, 7)
    assert Arc(300, 5, 1e6).shift_mm(swing_mm) == pytest.approx(Arc(300, 5).shift_mm(swing_mm), abs=0.01)


@given(st.floats(-0.05, 0.05), st.floats(-0.01, 0.01), st.floats(-20, 20), st.floats(-40, 40), st.booleans())
def test_pixels_and_paper_are_inverse(rotation, drift, offset_mm, swing_mm, mirrored):
    geometry = Geometry(600, (50, 900), rotation + drift, rotation, Arc(200, offset_mm, 60), mirrored)
    assert geometry.to_paper(geometry.to_pixels(70, swing_mm)) == pytest.approx((70, swing_mm), abs=1e-4)


@pytest.mark.parametrize(("up", "sign"), [("N", 1), ("S", -1), ("E", 1), ("W", -1), ("U", 1), ("D", -1)])
def test_label_sets_sign_and_channel(tmp_path, up, sign):
    trace = digitize_sheet(write_sheet(tmp_path, PLAIN_PX, up=up)).trace
    assert misfit(trace, lambda t: sign * quake_mm(t)) < 0.01
    assert trace.stats.channel[-1] == {"S": "N", "W": "E", "U": "Z", "D": "Z"}.get(up, up)
    assert (trace.stats.delta, trace.stats.npts, time_source(trace)) == (0.05, 3601, "marks")
    assert not any(mask.any() for mask in span_masks(trace).values())


@pytest.mark.parametrize("drift", [-0.005, 0.005])
def test_rotation_is_told_from_drift(tmp_path, drift):
    points_px = pen_px(TRAVEL_MM, 1.4 * SWING_MM, rotation_deg=1.5, drift=drift)
    result = digitize_sheet(write_sheet(tmp_path, points_px))
    assert result.lines[0].placed.geometry.helix_drift == pytest.approx(drift, abs=0.001)
    assert misfit(result.trace, lambda t: 1.4 * quake_mm(t)) < 0.02


@pytest.mark.parametrize(
    "stated", [{"rotation_deg": 1.5}, {"recorder": {"arm_mm": 300, "arm_offset_mm": 8, "helix_drift": 0.02}}]
)
def test_stated_rotation_or_drift_is_used(tmp_path, stated):
    points_px = pen_px(TRAVEL_MM, SWING_MM, rotation_deg=1.5, drift=0.02)
    assert misfit(digitize_sheet(write_sheet(tmp_path, points_px, **stated)).trace) < 0.002


def test_mirrored_film(tmp_path):
    points_px = [3000, 0] + pen_px(TRAVEL_MM, SWING_MM, rotation_deg=1) * [-1, 1]
    assert misfit(digitize_sheet(write_sheet(tmp_path, points_px, mirrored=True)).trace) < 0.01


def test_uneven_speed(tmp_path):
    travel_mm = TRAVEL_MM + 0.8 * np.sin(np.pi * TIMES_S / 180)
    assert misfit(digitize_sheet(write_sheet(tmp_path, pen_px(travel_mm, SWING_MM))).trace) < 0.02


@given(st.lists(st.floats(0.5, 40), min_size=1, max_size=8))
def test_clock_passes_its_marks_and_never_runs_back(steps_mm):
    marks_mm = np.cumsum([0, *steps_mm])
    clock = Clock.from_marks(marks_mm, 60)
    assert clock.seconds(marks_mm) == pytest.approx(clock.time_s, abs=1e-6)
    assert (np.diff(clock.seconds(np.linspace(-10, marks_mm[-1] + 10, 500))) > 0).all()


def test_missing_mark_is_counted_and_reported(tmp_path):
    time = {"first_mark": NOON, "marks_px": PLAIN_PX[[0, 3000, 9000]].tolist()}
    result = digitize_sheet(write_sheet(tmp_path, PLAIN_PX, time=time))
    assert misfit(result.trace) < 0.01
    assert "120 s apart" in result.warnings[0]


def test_nominal_speed_and_clock_correction(tmp_path):
    time = {"start": NOON, "paper_speed_mm_min": 30, "clock_correction_s": 2.5}
    trace = digitize_sheet(write_sheet(tmp_path, PLAIN_PX, time=time)).trace
    assert misfit(trace, lambda t: quake_mm(t - 2.5)) < 0.01
    assert time_source(trace) == "nominal"


@pytest.mark.parametrize("offset", [{}, {"mark_offset_mm": 1.5}])
def test_marks_that_displace_the_pen(tmp_path, offset):
    swing_mm = SWING_MM / 3 + 1.5 * ((TIMES_S % 60 > 0) & (TIMES_S % 60 < 1.5))
    points_px = pen_px(TRAVEL_MM, swing_mm)
    time = {"first_mark": NOON, "marks_px": points_px[::3000].tolist(), "mark_duration_s": 1.5, **offset}
    trace = digitize_sheet(write_sheet(tmp_path, points_px, time=time)).trace
    during = np.abs(seconds(trace) - 60.75) < 1.5
    assert 1000 * trace.data[during] == pytest.approx(quake_mm(seconds(trace)[during]) / 3, abs=0.1)
    assert span_masks(trace)["gap"][1215] == (not offset)


def test_displacing_marks_are_detected(tmp_path):
    jumps = np.abs((TIMES_S - 20) % 60 - 0.5) < 0.5
    points_px = pen_px(TRAVEL_MM * 1.03, SWING_MM / 15 + 1.5 * jumps)
    time = {"first_mark": NOON, "detect_marks": True, "paper_speed_mm_min": 30}
    line = digitize_sheet(write_sheet(tmp_path, points_px, time=time)).lines[0].placed
    assert line.marks_px[:, 0] == pytest.approx(points_px[1000::3000, 0], abs=1.5)


@pytest.mark.parametrize("timed", [False, True])
def test_lines_are_joined(tmp_path, timed):
    resumes = 4600 if timed else 4500
    later_px = PLAIN_PX[resumes:] - [700, -80]
    later = {"points": write_points(tmp_path / "later.csv", later_px), "rest_px": [[0, 780], [900, 780]]}
    if timed:
        marks_px = later_px[6000 - resumes :: 3000].tolist()
        later |= {"first_mark": NOON + timedelta(minutes=2), "marks_px": marks_px}
    trace = digitize_sheet(write_sheet(tmp_path, PLAIN_PX[:4501], next_line=[later])).trace
    gap = span_masks(trace)["gap"]
    assert gap.sum() == pytest.approx(39 * timed, abs=1)
    assert len(trace) == pytest.approx(3601, abs=1)
    assert np.abs(1000 * trace.data - quake_mm(seconds(trace)))[~gap].max() < 1.0


def test_resampling_does_not_alias():
    times, grid = np.sort(np.random.default_rng(0).uniform(0, 20, 40000)), np.arange(400) * 0.05
    samples = resample(times, np.sin(2 * np.pi * times) + np.sin(2 * np.pi * 19 * times), grid)
    assert samples[20:-20] == pytest.approx(np.sin(2 * np.pi * grid[20:-20]), abs=0.01)


@pytest.mark.parametrize("limits_mm", [(-12, 12), (-30, 9)])
def test_clipping_is_found(tmp_path, limits_mm):
    trace = digitize_sheet(write_sheet(tmp_path, pen_px(TRAVEL_MM, np.clip(SWING_MM, *limits_mm)))).trace
    truth_mm, clipped = quake_mm(seconds(trace)), span_masks(trace)["clipped"]
    beyond_mm = np.maximum(truth_mm - limits_mm[1], limits_mm[0] - truth_mm)
    assert clipped[beyond_mm > 0].all()
    assert not clipped[beyond_mm < -0.6].any()


def test_clipping_marked_by_hand(tmp_path):
    line = {"points": "sheet.csv", "clipped_px": [PLAIN_PX[[4100, 4000]].tolist()]}
    trace = digitize_sheet(write_sheet(tmp_path, PLAIN_PX, trace=line)).trace
    assert seconds(trace)[span_masks(trace)["clipped"]][[0, -1]] == pytest.approx([80, 82], abs=0.06)


def test_unknown_arm_and_offset_are_estimated_with_ranges(tmp_path):
    result = digitize_sheet(write_sheet(tmp_path, pen_px(TRAVEL_MM, 1.5 * SWING_MM, 200, -9), recorder=None))
    for key, truth_mm, widest_mm in ("arm_mm", 200, 60), ("arm_offset_mm", -9, 8):
        low, high = result.estimates[key].range_mm
        assert low < truth_mm < high < low + widest_mm
    assert misfit(result.trace, lambda t: 1.5 * quake_mm(t)) < 0.05


@pytest.mark.slow
def test_ranges_hold_the_truth_on_random_records(tmp_path):
    held = []
    for seed in range(150):
        random = np.random.default_rng(seed)
        band = butter(3, random.uniform(0.15, 0.6) * np.array([0.25, 1]), "band", fs=50, output="sos")
        swing_mm = sosfiltfilt(band, random.normal(size=9001))
        swing_mm *= np.exp(-(((TIMES_S - 90) / random.uniform(10, 35)) ** 2))
        swing_mm *= random.uniform(4, 35) / np.abs(swing_mm).max()
        truth = random.uniform([150, -15, -1, -0.004], [400, 15, 1, 0.004])
        jitter_px = gaussian_filter1d(random.normal(0, 0.4, (9001, 2)), 5, axis=0)
        result = digitize_sheet(
            write_sheet(tmp_path, pen_px(TRAVEL_MM, swing_mm, *truth) + jitter_px, recorder=None)
        )
        assert not span_masks(result.trace)["clipped"].any()
        if result.estimates["arm_mm"].value_mm:
            low, high = np.transpose([estimate.range_mm for estimate in result.estimates.values()])
            held.append(((low < truth[:2]) & (truth[:2] < high)).all())
    print(f"arm resolved on {len(held)} of 150 records; both ranges hold the truth on {sum(held)}")
    assert len(held) > 75
    assert np.mean(held) > 0.95


def test_small_swings_leave_the_arm_unresolved(tmp_path):
    result = digitize_sheet(write_sheet(tmp_path, pen_px(TRAVEL_MM, SWING_MM / 10), recorder=None))
    assert result.estimates["arm_mm"].value_mm is None
    assert "unresolved" in result.warnings[0]


def test_wrong_arm_that_runs_time_back_is_doubted(tmp_path):
    trace = digitize_sheet(write_sheet(tmp_path, pen_px(TRAVEL_MM, 1.5 * SWING_MM, 100))).trace
    assert span_masks(trace)["doubtful"].any()
