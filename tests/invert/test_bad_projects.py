import numpy as np
import pytest
import small_event
import tomlkit
from obspy import UTCDateTime

import invert
from asperity import AsperityWarning, InputError

ORIGIN = UTCDateTime(small_event.ORIGIN)
FAULT = small_event.project()["fault"][0]


@pytest.fixture
def no_long_work(monkeypatch):
    monkeypatch.setattr("invert.pipeline.build_system", lambda *_: pytest.fail("the computation started"))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"waveforms": {"band_hertz": [0, 1]}},
            r"waveforms\[1\]: unknown key 'band_hertz'. Did you mean 'band_hz'",
        ),
        (
            {"fault": [{**FAULT, "width_km": 14, "hypocentre_down_km": 12}]},
            r"fault\[1\].*above the ground.*9.23",
        ),
        ({"fault": [{**FAULT, "hypocentre_along_km": 9}]}, "hypocentre_along_km is 9, off the fault"),
        ({"fault": [{**FAULT, "top_km": 1}]}, "give either hypocentre_along_km"),
        ({"fault": [{**FAULT, "cell_km": 0.002}]}, "unknowns; the limit is"),
        ({"fault": [{**FAULT, "dip": float("nan")}]}, r"fault\[1\].dip"),
        ({"earth": {"model": [[0, 3, 5, 2.7, 100, 50]]}}, "layer 1: vp_km_s 3 must exceed"),
        ({"earth": {"model": "nowhere.csv"}}, "nowhere.csv: cannot be read"),
        ({"waveforms": {"band_hz": [0.1, 12]}}, "Nyquist frequency is 10 Hz"),
        ({"waveforms": {"band_hz": [0.5, 0.1]}}, "low corner"),
        ({"waveforms": {"window_s": [0, 1e6]}}, "samples of each record; the limit"),
        ({"waveforms": {"window_s": [60, 90]}}, r"XX.AAA..BXE: it has nothing to fit in window_s"),
        ({"waveforms": {"trusted_clocks": ["AAB"]}}, "trusted_clocks names 'AAB'.*Did you mean 'AAA'"),
        ({"inversion": {"solver": "nnls", "misfit": "l1"}}, "need solver 'cvxpy'"),
        ({"version": 2, "new_block": {}}, "from a newer Asperity"),
    ],
)
def test_a_bad_project_is_refused_before_the_long_work(no_long_work, changes, message):
    with pytest.raises(InputError, match=message):
        invert.run(small_event.project(**changes), stream=small_event.records())


def with_nan(stream):
    stream[4].data[300] = np.nan


def with_gap(stream):
    stream.append(stream[4].slice(ORIGIN + 12))
    stream[4].trim(endtime=ORIGIN + 10)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (with_nan, "XX.BBB..BXE: it holds NaN"),
        (with_gap, r"XX.BBB..BXE: it has a gap .* from 10.00 to 12.00 s"),
        (lambda stream: stream[4].stats.pop("coordinates"), "station BBB has no coordinates"),
        (lambda stream: stream[4].trim(ORIGIN + 9), "XX.BBB..BXE: it starts 9.0 s .* misses the P wave"),
        (
            lambda stream: stream[4].stats.update({"starttime": ORIGIN + 9 * 3600}),
            r"XX.BBB..BXE: it runs from 32400.0.*UTC",
        ),
    ],
)
def test_a_bad_record_is_named_before_the_long_work(no_long_work, spoil, message):
    stream = small_event.records()
    spoil(stream)
    with pytest.raises(InputError, match=message):
        invert.run(small_event.project(), stream=stream)


def test_a_record_that_ends_early_is_used_as_far_as_it_goes():
    stream = small_event.records()
    stream[0].trim(endtime=ORIGIN + 12)
    stream[1].data[:] = 0
    with pytest.warns(AsperityWarning):
        result = invert.run(small_event.project(), stream=stream)
    assert any("XX.AAA..BXN ends early, 12.0 s" in text for text in result.summary["warnings"])
    assert any("XX.AAA..BXE is flat" in text for text in result.summary["warnings"])
    assert result.observed.select(id="XX.AAA..BXN")[0].stats.endtime == ORIGIN + 12
    assert result.summary["variance_reduction"] > 0.995


def test_the_command_exits_with_2_and_leaves_earlier_output_whole(tmp_path, run_command):
    (tmp_path / "project.toml").write_text(tomlkit.dumps(small_event.project({"files": "*.mseed"})))
    (tmp_path / "summary.json").write_text("earlier")
    status, _, message = run_command("invert", tmp_path / "project.toml", "-o", tmp_path)
    assert status == 2 and message.count("\n") == 1
    assert "project.toml: waveforms[1]" in message and "no file matches" in message
    assert (tmp_path / "summary.json").read_text() == "earlier"
