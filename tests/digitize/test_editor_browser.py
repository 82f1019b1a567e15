"""The editor in a real Chromium."""

import json
import os
import shutil
import signal
import subprocess
import sys
import tomllib

import numpy as np
import pytest
from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.actions.wheel_input import ScrollOrigin
from selenium.webdriver.support.ui import Select, WebDriverWait
from sheets import drawn_sheet, misfit, quake_mm, rewrite

from digitize import SmokedPaper, digitize_sheet, span_masks
from digitize.quality import describe

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::asperity.AsperityWarning")]
FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --window-size=1440,1000"
)


@pytest.fixture
def browser(unavailable, tmp_path_factory):
    chromium, driver = (
        shutil.which("chromium") or shutil.which("chromium-browser"),
        shutil.which("chromedriver"),
    )
    if not (chromium and driver):
        unavailable("chromium and chromedriver are not on PATH")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    for flag in [*FLAGS.split(), *as_root, f"--user-data-dir={tmp_path_factory.mktemp('profile')}"]:
        options.add_argument(flag)
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chrome:
        yield chrome
        assert chrome.get_log("browser") == []


class Page:
    def __init__(self, browser, url):
        self.browser = browser
        browser.get(url)
        self.wait(lambda: self["scan"].get_attribute("data-view"))
        self.settle()

    def __getitem__(self, name):
        return self.browser.find_element("css selector", f'[id="{name}"], [name="{name}"]')

    def wait(self, condition):
        WebDriverWait(self.browser, 90, 0.05).until(lambda _: condition())

    def settle(self):
        self.wait(lambda: not self["busy"].is_displayed())
        self.browser.execute_async_script("requestAnimationFrame(() => requestAnimationFrame(arguments[0]))")

    @property
    def view(self):
        """Where the scan's first pixel is in the window, and the scale."""
        self.settle()
        x, y, scale = json.loads(self["scan"].get_attribute("data-view"))
        return np.array([x + self["scan"].rect["x"], y + self["scan"].rect["y"]]), scale

    def stroke(self, *points_px, button=0):
        """Press at the first point of the scan and let go at the last: with one point, a click."""
        (origin, scale), actions = self.view, ActionChains(self.browser, duration=0).w3c_actions
        for index, point_px in enumerate(points_px):
            actions.pointer_action.move_to_location(*np.round(origin + scale * np.array(point_px)).tolist())
            if index == 0:
                actions.pointer_action.pointer_down(button)
        actions.pointer_action.pointer_up(button)
        actions.perform()

    def fill(self, name, text):
        self[name].send_keys(Keys.CONTROL, "a")
        self[name].send_keys(text, Keys.TAB)
        self.settle()

    def press(self, key, control=False):
        self["scan"].send_keys(*[Keys.CONTROL] * control, key)

    def save(self, path):
        self.press("s", control=True)
        self.wait(lambda: self["state"].text == "Saved")
        self.settle()
        return tomllib.loads(path.read_text())

    @property
    def chart(self):
        self.settle()
        return self.browser.execute_script("return document.getElementById('chart').toDataURL()")


def test_from_a_bare_scan_to_a_sheet_that_the_command_reproduces(browser, tmp_path):
    path = drawn_sheet(tmp_path, paper=SmokedPaper(speed_variation=0, arm_offset_mm=5))
    marks_px = tomllib.loads(path.read_text())["time"]["marks_px"]
    path.unlink()
    command = [sys.executable, "-m", "asperity", "edit", path.with_suffix(".jpg"), "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as editor:
        try:
            page = Page(browser, next(line.strip() for line in editor.stdout if "http://" in line))
            page.stroke(marks_px[-1])
            page.stroke(marks_px[0])
            page.settle()
            assert page["chart-title"].text == "Provisional trace"
            assert "Still needed: Station code" in page["notes"].text
            page["tool-mark"].click()
            for index in (2, 0, 3, 1):
                page.stroke(marks_px[index])
            Select(page["up"]).select_by_value("N")
            page.fill("station", "<b>A")
            page.fill("time.first_mark", "1923-09-01 12:00:00")
            page.fill("recorder.arm_mm", "3")
            assert "only 3 mm long" in page["notes"].text
            page.fill("recorder.arm_mm", "300")
            page.fill("recorder.arm_offset_mm", "5")
            assert "complete" in page["notes"].text
            assert page.save(path)["station"] == "<b>A"
        finally:
            editor.send_signal(signal.SIGINT)
    assert editor.returncode == 0
    trace = digitize_sheet(path).trace
    assert page["summary"].text.endswith(describe(trace))
    # A click on the whole sheet is good to about a pixel, which is 0.13 s.
    assert misfit(trace, lambda t: quake_mm(t, 12)) < 0.2


def test_picks_are_added_moved_deleted_and_undone(browser, serve, tmp_path):
    path = drawn_sheet(tmp_path)
    line = digitize_sheet(path).lines[0]
    early, middle, late = line.placed.path.points_px[np.searchsorted(line.times_s, [20, 100, 150])]
    page = Page(browser, serve(path).url)
    page.stroke(late)
    page.stroke(middle)
    assert page.save(path)["trace"]["via_px"] == pytest.approx(np.array([middle, late]), abs=1.5)
    page.stroke(late, early)
    assert page.save(path)["trace"]["via_px"] == pytest.approx(np.array([early, middle]), abs=1.5)
    page.press(Keys.DELETE)
    page.stroke(middle, button=2)
    assert "via_px" not in page.save(path)["trace"]
    page.press("z", control=True)
    page["undo"].click()
    page["redo"].click()
    assert page.save(path)["trace"]["via_px"] == pytest.approx(np.array([middle]), abs=1.5)
    page.press("3")
    marks_px = line.placed.marks_px
    page.stroke(marks_px[2], marks_px[2] + [15, 0])
    page.stroke(marks_px[3], button=2)
    expected_px = marks_px[:3] + np.array([[0, 0], [0, 0], [15, 0]])
    assert page.save(path)["time"]["marks_px"] == pytest.approx(expected_px, abs=1.5)


def test_drawing_clipping_and_constants_reach_the_trace(browser, serve, tmp_path):
    path = drawn_sheet(tmp_path)
    line = digitize_sheet(path).lines[0]
    at = {time: line.placed.path.points_px[np.searchsorted(line.times_s, time)] for time in range(180)}
    page = Page(browser, serve(path).url)
    before = page.chart
    Select(page["up"]).select_by_value("S")
    assert page.chart != before
    page["undo"].click()
    assert page.chart == before
    page["tool-draw"].click()
    page.stroke(at[20], at[25] - [0, 3 * 400 / 25.4], at[30])
    page["tool-clip"].click()
    page.stroke(at[140])
    page.stroke(at[150])
    page.save(path)
    trace = digitize_sheet(path).trace
    assert trace.data[500] == pytest.approx(0.003, abs=2e-4)
    assert trace.times()[span_masks(trace)["clipped"]][[0, -1]] == pytest.approx([140, 150], abs=0.3)
    assert page["summary"].text.endswith(describe(trace))


def test_a_record_is_carried_on_in_a_second_line(browser, serve, tmp_path):
    path = drawn_sheet(tmp_path)
    marks_px = tomllib.loads(path.read_text())["time"]["marks_px"]
    rewrite(path, lambda sheet: sheet["trace"].update(end_px=marks_px[2]))
    rewrite(path, lambda sheet: sheet["time"].update(marks_px=marks_px[:3]))
    page = Page(browser, serve(path).url)
    page["add-line"].click()
    for tool in "13":
        page.press(tool)
        page.stroke(marks_px[2])
        page.stroke(marks_px[3])
    assert len(page.save(path)["next_line"]) == 1
    assert "180.0 s" in page["summary"].text


def test_pan_and_zoom(browser, serve, tmp_path):
    page = Page(browser, serve(drawn_sheet(tmp_path)).url)
    origin, scale = page.view
    ActionChains(browser).scroll_from_origin(ScrollOrigin.from_viewport(400, 300), 0, -600).perform()
    page.wait(lambda: page.view[1] > 2 * scale)
    near_origin, near_scale = page.view
    under_px = ([400, 300] - origin) / scale
    assert near_origin + near_scale * under_px == pytest.approx([400, 300], abs=1)
    page.stroke(under_px, np.add(under_px, [40, 20]))
    assert page.view[0] - near_origin == pytest.approx(near_scale * np.array([40, 20]), abs=1.5)
    assert page["state"].text == ""
    page.press("f")
    assert page.view[1] == pytest.approx(scale)


def test_a_file_changed_elsewhere_is_not_overwritten_unasked(browser, serve, tmp_path):
    path = drawn_sheet(tmp_path)
    page = Page(browser, serve(path).url)
    page.fill("station", "MINE")
    rewrite(path, lambda sheet: sheet.update(station="OTHER"))
    page["save"].click()
    page.wait(lambda: "another program" in page["failure-text"].text)
    assert "OTHER" in path.read_text()
    page["overwrite"].click()
    page.wait(lambda: page["state"].text == "Saved")
    assert "MINE" in path.read_text()
