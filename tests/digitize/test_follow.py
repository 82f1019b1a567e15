"""The tracer on synthetic sheets, whose pen path is known exactly."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pen_drawing import DrawnSheet, Look, densified, distances_px
from PIL import Image

import digitize
from asperity.errors import AsperityWarning, InputError
from digitize.scan import Scan
from digitize.tracing import follow_pen

SHORT = Look(duration_s=100, amplitude_mm=8, scratches=4)


@pytest.fixture(scope="module")
def sheet():
    return DrawnSheet(1, SHORT)


@pytest.fixture(scope="module")
def path(sheet):
    return follow_with_hints(sheet)


def follow_with_hints(sheet):
    return follow_pen(sheet.scan, *sheet.ends_px, arc_shift_px=sheet.arc_shift_px, lifts_px=sheet.lifts_px)


def draw_lines(*lines, shape=(200, 400)):
    """Pale lines, each a function y(x) with NaN where it is broken."""
    x, ink = np.arange(0, shape[1] - 1, 0.01), np.zeros(shape)
    for line in lines:
        y = line(x)
        for right, down in np.ndindex(3, 3):
            ink[
                (y[y > 0] + down - 0.5).astype(int),
                np.clip(x[y > 0] + right - 0.5, 0, shape[1] - 1).astype(int),
            ] = 1
    return Scan((60 + 120 * ink + np.random.default_rng(0).normal(0, 5, shape)).astype(np.uint8))


def test_path_is_right_to_a_fraction_of_a_pixel_and_in_pen_order(sheet, path):
    assert np.percentile(distances_px(path.points_px, sheet.path_px), 95) < 0.4
    assert np.percentile(distances_px(densified(sheet.path_px), path.points_px), 95) < 0.4
    time_s = sheet.to_record(path.points_px)[0]
    assert np.max(np.maximum.accumulate(time_s) - time_s) < 0.03
    assert sheet.relative_error(path.points_px) < 0.015
    assert np.mean(path.confidence[np.abs(time_s - 60.3) > 1.5] > 0.5) > 0.97


def test_lifts_are_bridged_and_reported(sheet, path):
    after_mark_s = sheet.to_record(path.points_px)[0] % 60
    assert not path.inked[(after_mark_s > 0.25) & (after_mark_s < 0.35)].any()
    assert path.inked[(after_mark_s > 0.8) & (after_mark_s < 59.8)].mean() > 0.995


@pytest.mark.parametrize("light_spot", [False, True])
def test_marks_come_out_better_than_their_picks(light_spot):
    look = replace(SHORT, duration_s=300, amplitude_mm=1, scratches=0, light_spot=light_spot, dpi=410)
    sheet = DrawnSheet(2, look)
    picked, found = (
        np.sqrt(np.mean((marks - sheet.true_lifts_px)[1:, 0] ** 2))
        for marks in (sheet.lifts_px, follow_with_hints(sheet).lifts_px)
    )
    assert found < 0.7 * picked


def test_unknown_arc_that_runs_backwards():
    sheet = DrawnSheet(3, replace(SHORT, amplitude_mm=20, arm_mm=120, lift_s=0))
    assert np.max(np.maximum.accumulate(sheet.path_px[:, 0]) - sheet.path_px[:, 0]) > 15
    assert sheet.relative_error(follow_pen(sheet.scan, *sheet.ends_px).points_px) < 0.02


def test_dark_ink_and_mirrored_film_give_the_same_path(sheet):
    plain = follow_pen(sheet.scan, *sheet.ends_px).points_px
    last, mirror = np.array([sheet.scan.pixels.shape[1] - 1, 0]), np.array([-1, 1])
    other = follow_pen(Scan(255 - sheet.scan.pixels[:, ::-1]), *(last + mirror * sheet.ends_px)).points_px
    assert distances_px(last + mirror * other, plain).max() < 0.5


@pytest.mark.filterwarnings("ignore::asperity.errors.AsperityWarning")
@pytest.mark.parametrize("name", ["one_bit.tif", "deep.png", "colour.jpg"])
def test_follow_reads_the_file(tmp_path, name):
    sheet = DrawnSheet(4, replace(SHORT, fast_share=0.9, noise=5, contrast=160, amplitude_mm=4, lift_s=0))
    grey = sheet.scan.pixels
    pixels = {
        "one_bit.tif": grey > 125,
        "deep.png": grey * np.uint16(257),
        "colour.jpg": np.dstack([grey, grey, grey // 2]),
    }
    Image.fromarray(pixels[name]).save(tmp_path / name)
    assert sheet.relative_error(digitize.follow(tmp_path / name, *sheet.ends_px)) < 0.04


def test_ends_in_mid_swing(sheet):
    early = np.argmax(sheet.pen_mm > 0.3 * sheet.pen_mm.max())
    for part in (
        sheet.path_px[early:],
        sheet.path_px[:early],
        sheet.path_px[early : np.argmax(sheet.time_s > 75)],
    ):
        found = follow_pen(sheet.scan, part[0], part[-1], lifts_px=sheet.lifts_px).points_px
        assert np.percentile(distances_px(densified(part), found), 97) < 1


def two_routes(x):
    return 100 + 50 * np.sin(np.pi * np.clip((x - 100) / 200, 0, 1)) ** 2


def test_two_equal_routes_are_flagged_and_guide_points_choose():
    scan = draw_lines(two_routes, lambda x: 200 - two_routes(x))
    free = follow_pen(scan, (10, 100), (390, 100))
    assert free.doubtful[np.abs(free.points_px[:, 0] - 200) < 50].all()
    for side in 1, -1:
        guides = [(252, 100 + side * 24), (200, 102 + side * 50)]  # out of order, and beside the line
        steered = follow_pen(scan, (10, 100), (390, 100), guides)
        x, y = steered.points_px.T
        assert np.abs(y - 100 - side * (two_routes(x) - 100)).max() < 2.5
        assert not steered.doubtful[np.abs(x - 200) < 30].any()


def test_a_lost_stretch_is_flagged_and_follow_warns(tmp_path):
    scan = draw_lines(lambda x: np.where(np.abs(x - 200) < 25, np.nan, 100 + 30 * np.sin(x / 9)))
    path = follow_pen(scan, (0, 100), (396, 100))
    from_middle = np.abs(path.points_px[:, 0] - 200)
    assert path.doubtful[from_middle < 20].all() and not path.inked[from_middle < 20].any()
    assert not path.doubtful[from_middle > 40].any()
    Image.fromarray(scan.pixels).save(tmp_path / "a.png")
    with pytest.warns(AsperityWarning, match="doubtful near"):
        digitize.follow(tmp_path / "a.png", (0, 100), (396, 100))


@pytest.mark.parametrize("noise", [0, 10])
def test_blank_paper_is_not_passed_off_as_a_line(noise):
    paper = np.random.default_rng(0).normal(128, noise, (150, 300)).astype(np.uint8)
    assert follow_pen(Scan(paper), (20, 70), (280, 80)).doubtful.mean() > 0.95


@given(st.data(), st.integers(8, 90), st.integers(8, 90), st.sampled_from([1, 2, 256]))
def test_any_image_gives_a_finite_path_or_our_error(data, width, height, levels):
    pixels = np.random.default_rng(width).integers(0, levels, (height, width)).astype(np.uint8)
    point = st.tuples(st.floats(0, width - 1), st.floats(0, height - 1))
    start, end, *via = data.draw(st.lists(point, min_size=2, max_size=3))
    try:
        path = follow_pen(Scan(pixels), start, end, via, lifts_px=data.draw(st.lists(point, max_size=2)))
    except InputError as error:
        assert "_px" in str(error)
    else:
        assert np.isfinite(path.points_px).all() and np.isfinite(path.lifts_px).all()
        assert ((path.confidence >= 0) & (path.confidence <= 1)).all()


@pytest.mark.parametrize(
    ("points", "message"),
    [
        ([(-3, 100), (390, 100)], r"start_px \(-3, 100\) lies outside"),
        ([(10, 100), (390, np.nan)], "end_px .* lies outside"),
        ([(10, 100), (10, 150)], "under 2 px apart"),
        ([(10, 100, 3), (390, 100)], "pairs of numbers"),
        ([(), (390, 100)], "start_px must be one point"),
        ([(100, 100), (300, 100), [(350, 100)]], r"via_px \(350, 100\) does not lie between"),
    ],
)
def test_bad_points(points, message):
    with pytest.raises(InputError, match=message):
        follow_pen(draw_lines(two_routes), *points)


@pytest.mark.slow
def test_random_sheets():
    sheets = [DrawnSheet(seed) for seed in range(500, 520)]
    paths = [follow_with_hints(sheet) for sheet in sheets]
    errors = [sheet.relative_error(path.points_px) for sheet, path in zip(sheets, paths, strict=True)]
    assert np.median(errors) < 0.01 and np.sum(np.less(errors, 0.1)) >= 18
    assert max(sheet.unflagged_s(path) for sheet, path in zip(sheets, paths, strict=True)) == 0
