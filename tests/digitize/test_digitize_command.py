from contextlib import suppress

import numpy as np
import obspy
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image
from sheets import NOON, TIMES_S, drawn_sheet, pen_px, quake_mm, rewrite, write_sheet

from asperity import InputError
from digitize import digitize_sheet, pendulum_of, read_trace, span_masks, time_source, write_trace
from digitize.quality import KINDS, mark_trace

POINTS_PX = pen_px(TIMES_S / 2, np.clip(quake_mm(TIMES_S), -12, 12))


@pytest.mark.parametrize("suffix", ["mseed", "sac"])
@pytest.mark.parametrize(("year", "source"), [(1891, "nominal"), (1945, "marks")])
def test_spans_and_pendulum_survive_files(tmp_path, suffix, year, source):
    trace, path = digitize_sheet(write_sheet(tmp_path, POINTS_PX)).trace, tmp_path / f"TOK.N.{suffix}"
    trace.stats.starttime = obspy.UTCDateTime(year, 10, 27, 21, 38, 0.35)
    random = np.random.default_rng(0)
    masks = {kind: random.random(len(trace)) < 0.01 for kind in KINDS}
    mark_trace(trace, masks, source)
    write_trace(trace, path)
    (plain,), again = obspy.read(path), read_trace(path)
    assert (plain.id, plain.stats.starttime) == (trace.id, trace.stats.starttime)
    assert plain.data == pytest.approx(trace.data, abs=1e-8)
    assert all((span_masks(again)[kind] == masks[kind]).all() for kind in KINDS)
    assert time_source(again) == source
    assert vars(pendulum_of(again)) == pytest.approx(vars(pendulum_of(trace)))


def test_spans_follow_a_slice(tmp_path):
    trace = digitize_sheet(write_sheet(tmp_path, POINTS_PX)).trace
    part = trace.slice(trace.stats.starttime + 80)
    assert span_masks(part)["clipped"].any()
    assert (span_masks(part)["clipped"] == span_masks(trace)["clipped"][1600:]).all()


def test_sac_without_its_spans_is_refused(tmp_path):
    write_trace(digitize_sheet(write_sheet(tmp_path, POINTS_PX)).trace, tmp_path / "a.sac")
    (tmp_path / "a.spans.csv").unlink()
    with pytest.raises(InputError, match=r"a\.spans\.csv"):
        read_trace(tmp_path / "a.sac")


def test_one_sheet_gives_files_that_obspy_can_correct(tmp_path, run_command):
    status, out, _ = run_command("digitize", drawn_sheet(tmp_path), "-o", tmp_path / "out/TOK.N.mseed")
    assert (status, "180.0 s" in out) == (0, True)
    assert {file.name for file in tmp_path.glob("out/*")} == {
        "TOK.N.mseed",
        "TOK.N.xml",
        "TOK.N.check.png",
        "TOK.N.run.json",
    }
    assert obspy.io.stationxml.core.validate_stationxml(str(tmp_path / "out/TOK.N.xml"))[0]
    pen = read_trace(tmp_path / "out/TOK.N.mseed")
    theirs = obspy.read(tmp_path / "out/TOK.N.mseed")[0]
    theirs.remove_response(obspy.read_inventory(tmp_path / "out/TOK.N.xml"), "DISP", water_level=40)
    ours = pendulum_of(pen).remove(pen)
    assert ours.data == pytest.approx(theirs.data, abs=0.05 * np.abs(theirs.data).max())


def test_a_bad_sheet_does_not_hold_up_a_folder(tmp_path, run_command):
    write_sheet(tmp_path, POINTS_PX, "bad", up="left")
    write_sheet(tmp_path, POINTS_PX, "good")
    status, _, error = run_command("digitize", tmp_path, "-o", tmp_path / "out", "--format", "sac")
    assert status == 2
    assert "1 of 2" in error and "bad.toml: up" in error
    assert span_masks(read_trace(tmp_path / "out/good.sac"))["clipped"].any()


KEYS = (
    "dpi rotation_deg recorder.arm_mm recorder.arm_offset_mm recorder.drum_radius_mm recorder.stop_mm "
    "recorder.axis_distance_mm recorder.helix_drift time.mark_interval_s time.paper_speed_mm_min "
    "time.mark_duration_s time.mark_offset_mm time.clock_correction_s pendulum.period_s pendulum.epsilon"
)
POINT = st.tuples(st.integers(0, 300), st.integers(0, 300))


@pytest.mark.filterwarnings("ignore::asperity.AsperityWarning", "error::RuntimeWarning")
@settings(max_examples=120)
@given(
    st.dictionaries(
        st.sampled_from(KEYS.split()), st.sampled_from([-9, 0, 0.01, 1, 40, 900, 1e300]), max_size=2
    ),
    st.lists(POINT, min_size=2, max_size=12),
    st.lists(POINT, max_size=3, unique=True).map(sorted),
    st.sampled_from([{}, {"arm_mm": 300}, {"arm_mm": 300, "arm_offset_mm": 8}]),
)
def test_any_sheet_gives_a_trace_or_our_error(tmp_path_factory, values, points, marks, recorder):
    def change(sheet):
        for name, value in values.items():
            block, _, key = name.rpartition(".")
            (sheet[block] if block else sheet)[key] = value

    time = {"first_mark": NOON, "marks_px": marks, "detect_marks": True, "paper_speed_mm_min": 30}
    path = write_sheet(tmp_path_factory.getbasetemp(), np.array(points), time=time, recorder=recorder)
    with suppress(InputError):
        assert np.isfinite(digitize_sheet(rewrite(path, change)).trace.data).all()


def without_dpi(sheet, folder):
    del sheet["dpi"]
    Image.open(folder / "drawn.jpg").save(folder / "drawn.jpg")


def oversized(sheet, folder):
    (folder / "drawn.jpg").write_bytes(b"P5 90000 90000 255\n")


FAULTS = {
    "cannot be read as an image": lambda sheet, folder: (folder / "drawn.jpg").write_text("soot"),
    "no such image": lambda sheet, _: sheet.update(image="lost.png"),
    "too large": oversized,
    "dpi is missing": without_dpi,
    "end_px (9000, 5) lies outside": lambda sheet, _: sheet["trace"].update(end_px=[9000, 5]),
    "marks_px (-4, 5) lies outside": lambda sheet, _: sheet["time"]["marks_px"].append([-4, 5]),
    "mark 5 does not come after mark 4": lambda sheet, _: sheet["time"]["marks_px"].append([300, 600]),
    "the arm is only 9 mm long": lambda sheet, _: sheet["recorder"].update(arm_mm=9, arm_offset_mm=0),
    "does not come after start_px": lambda sheet, _: sheet["trace"].update(end_px=[20, 600]),
    "not a point": lambda sheet, _: sheet["trace"].update(start_px=[1, 2, 3]),
    "Did you mean 'arm_mm'": lambda sheet, _: sheet["recorder"].update(arm=3),
    "either damping": lambda sheet, _: sheet["pendulum"].update(epsilon=8),
    "Upgrade": lambda sheet, _: sheet.update(version=2, new_key=1),
}


@pytest.mark.parametrize("message", FAULTS)
def test_bad_input_gets_one_message_and_leaves_output_whole(tmp_path, run_command, message):
    path = rewrite(drawn_sheet(tmp_path), lambda sheet: FAULTS[message](sheet, tmp_path))
    (tmp_path / "a.mseed").write_text("earlier")
    status, _, error = run_command("digitize", path, "-o", tmp_path / "a.mseed")
    assert (status, error.count("error:")) == (2, 1)
    assert message in error and "drawn.toml" in error
    assert (tmp_path / "a.mseed").read_text() == "earlier"


@pytest.mark.parametrize(
    ("changes", "name", "message"),
    [
        ({"station": "NAGOYA"}, "a.mseed", "up to 5"),
        ({"time": {"start": NOON, "paper_speed_mm_min": 0.01}}, "a.mseed", "the limit is"),
        ({}, "a.wav", "End the name with"),
    ],
)
def test_what_cannot_be_written_is_refused(tmp_path, run_command, changes, name, message):
    status, _, error = run_command(
        "digitize", write_sheet(tmp_path, POINTS_PX, **changes), "-o", tmp_path / name
    )
    assert (status, message in error) == (2, True)
    assert not list(tmp_path.glob("a.*"))
