import json
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sheets import NOON, TIMES_S, misfit, pen_px, quake_mm, write_sheet

from asperity import InputError
from digitize import digitize_sheet
from digitize.picks.points import read_points

POINTS = [[1.5, 20], [3, -4.25]]


def read(tmp_path, name, text, /, **options):
    (tmp_path / name).write_text(text)
    return read_points(tmp_path / name, **options)


@pytest.mark.parametrize(
    "text",
    [
        "1.5, 20\n3, -4.25\n",
        "# picked\n1,5; 20\n\n3; -4,25",
        "1.5\t20\r\n3\t-4.25",
        "1.5,20\n3,-4.25",
        "1.5 ,20\n3 ,-4.25",
        '"1.5","20",\n"3","-4.25",',
        "x,Curve1\n1.5,20\n3,-4.25",
        "Title\nY (px);X (px)\n20;1,5\n-4,25;3",
        "Dataset,\nX,Y\n1.5,20\n3,-4.25",
    ],
)
def test_tables(tmp_path, text):
    assert read(tmp_path, "a.csv", text).tolist() == POINTS


def test_a_spreadsheet_error_is_not_taken_for_a_comment(tmp_path):
    with pytest.raises(InputError, match="line 2"):
        read(tmp_path, "a.csv", "1,2\n#N/A,3\n4,5")


def test_webplotdigitizer_project(tmp_path):
    data = [{"x": x + 0.5, "y": y + 0.5, "value": [0, 0]} for x, y in POINTS]
    text = json.dumps({"datasetColl": [{"name": "NS", "data": data}, {"name": "EW", "data": data[::-1]}]})
    assert read(tmp_path, "a.json", text, name="NS").tolist() == POINTS
    with pytest.raises(InputError, match=r"NS, EW.*points_name"):
        read(tmp_path, "a.json", text)


def test_svg_curve_with_transforms_on_a_scaled_page(tmp_path):
    text = """<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 100 50"><g transform="translate(10,5)">
        <path transform="scale(2)" d="m 0,0 q 10,20 20,0"/></g></svg>"""
    x, y = (read(tmp_path, "a.svg", text, width_px=1000) + 0.5).T
    assert (x[0], x[-1]) == pytest.approx((100, 500))
    assert y == pytest.approx(50 + (x - 100) * (500 - x) / 200)


def test_svg_points_count_from_the_placed_image(tmp_path):
    text = '<svg><image x="10" y="20" width="50"/><polyline points="10,20 60,30"/></svg>'
    points = read(tmp_path, "a.svg", text, width_px=500)
    assert points[[0, -1]] == pytest.approx(np.array([[-0.5, -0.5], [499.5, 99.5]]))


@pytest.mark.parametrize("template", ["{}", "x,y\n{}", '<svg><path d="{0}" transform="scale({0})"/></svg>'])
@settings(max_examples=60)
@given(text=st.text("MmLlCcqAaHzs0123456789.,-e; \n[]{}", max_size=30))
def test_any_text_gives_points_or_our_error(tmp_path_factory, template, text):
    for name in ("a.svg", "a.csv", "a.json"):
        with suppress(InputError):
            assert read(tmp_path_factory.getbasetemp(), name, template.format(text)).shape[1] == 2


def test_picks_sorted_by_x_are_put_back_in_pen_order(tmp_path):
    points_px = pen_px(TIMES_S / 2, quake_mm(TIMES_S, 30))
    assert (np.diff(points_px[:, 0]) < 0).any()
    time = {"first_mark": NOON, "marks_px": points_px[::3000].tolist()}
    path = write_sheet(tmp_path, points_px[np.argsort(points_px[:, 0])], time=time)
    assert misfit(digitize_sheet(path).trace, lambda t: quake_mm(t, 30)) < 0.02


def test_picks_that_run_against_time_are_refused(tmp_path):
    with pytest.raises(InputError, match="check mirrored"):
        digitize_sheet(write_sheet(tmp_path, pen_px(TIMES_S / 2, quake_mm(TIMES_S))[::-1]))


def test_sparse_picks_in_mm_get_round_peaks(tmp_path):
    times_s = np.arange(0, 60.1, 1.0)
    points_mm = np.column_stack([times_s / 2, 5 * np.sin(np.pi * times_s / 2)])
    line, time = {"points": "sheet.csv", "points_unit": "mm"}, {"start": NOON, "paper_speed_mm_min": 30}
    path = write_sheet(tmp_path, points_mm, trace=line, time=time, dpi=None, recorder={"arc": "none"})
    # Straight lines between these picks would miss by 22 %.
    assert misfit(digitize_sheet(path).trace, lambda t: 5 * np.sin(np.pi * t / 2)) < 0.11


def test_real_exports_are_read(shared_data):
    assert read_points(shared_data / "scans/alq_1970_calpulse.picks.csv").shape == (68, 2)
    assert read_points(shared_data / "scans/ath_points_mm.txt", "mm").shape == (331, 2)
