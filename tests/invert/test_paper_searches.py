import numpy as np
import pytest
import small_event
from obspy import UTCDateTime

import digitize
import invert
from asperity.mechanism import mean_slip_m, moment_magnitude, stress_drop_mpa
from digitize.quality import mark_trace

pytestmark = pytest.mark.filterwarnings("ignore::asperity.AsperityWarning")
PENDULUM = digitize.Pendulum(3.0, 0.15, 2.0)


def run(stream, **keys):
    keys = {"quantity": None, "trusted_clocks": "AAA", "max_shift_s": 3, **keys}
    return invert.run(small_event.project(keys), stream=stream)


def marked(trace, source="marks", clipped=None):
    nothing = np.zeros(len(trace), bool)
    mark_trace(
        trace,
        {"clipped": nothing if clipped is None else clipped, "gap": nothing, "doubtful": nothing},
        source,
    )


def test_clocks_and_labels_are_found_where_they_trade_off():
    stream, errors_s = (
        small_event.pen_records(PENDULUM),
        {"AAA": 0, "BBB": 1.5, "CCC": -2.13, "DDD": 0.37, "EEE": -1.5},
    )
    wrong = ["BBB.N", "BBB.E", "BBB.Z", "DDD.E"]
    for trace in stream:
        trace.stats.starttime += errors_s[trace.stats.station]
        trace.data *= -1 if f"{trace.stats.station}.{trace.stats.channel[-1]}" in wrong else 1
    result = run(stream)
    assert sorted(result.summary["flipped"]) == sorted(wrong)
    assert result.summary["clock_error_s"] == pytest.approx(errors_s, abs=0.05)
    assert result.model.moment_nm == pytest.approx(small_event.MOMENT_NM, rel=0.1)
    fit = result._details.fit
    told = {
        fit.system.data.records[c.record].name: c.first_motion for c in fit.label_checks if c.first_motion
    }
    assert len(told) >= 3 and all((motion < 0) == (name in wrong) for name, motion in told.items())


def test_a_pick_aligns_a_clock_that_is_far_off():
    stream = small_event.pen_records(PENDULUM)
    for trace in stream.select(station="BBB"):
        trace.stats.starttime += 47.3
    summary = run(
        stream, p_picks_s={"BBB.Z": 52.5, "AAA": 6.0}, check_polarity=False, max_shift_s=1.5
    ).summary
    assert summary["clock_error_s"]["BBB"] == pytest.approx(47.3, abs=0.05)
    assert summary["clock_error_s"]["AAA"] == 0 and summary["variance_reduction"] > 0.99


def test_a_clock_beyond_the_search_is_not_passed_off_as_wrong_labels():
    stream = small_event.pen_records(PENDULUM)
    for trace in stream.select(station="BBB"):
        trace.stats.starttime += 4.0
    assert any(
        text.startswith("BBB: all its labels seem reversed") for text in run(stream).summary["warnings"]
    )


def test_wrong_pendulum_constants_are_corrected(tmp_path):
    stream = small_event.pen_records(PENDULUM)
    stream.select(station="DDD", component="N")[0].stats.response = digitize.Pendulum(
        3.7, 0.22, 2.0
    ).response()
    result = run(stream, max_shift_s=0, check_polarity=False, max_period_error_s=1, max_damping_error=0.1)
    found = result.summary["pendulums"]
    assert [each["period_s"] for each in found.values()] == pytest.approx([3.0] * 15, abs=0.1)
    assert found["DDD.N"]["damping"] == pytest.approx(0.15, abs=0.015)


def test_an_unknown_paper_speed_is_found():
    stream = small_event.pen_records(PENDULUM)
    for trace, speed in zip(stream.select(station="CCC"), (1.04, 1.03, 0.99), strict=True):
        trace.stats.delta *= speed  # Faster paper, read at the nominal speed, seems to last longer.
        marked(trace, "nominal")
    summary = run(stream, trusted_clocks="*", check_polarity=False).summary
    assert summary["paper_speed_ratio"] == pytest.approx(
        {"CCC.N": 1.04, "CCC.E": 1.03, "CCC.Z": 0.99}, abs=0.005
    )


@pytest.mark.parametrize("drop", [False, True])
def test_clipped_records_give_the_whole_moment(drop):
    stream = small_event.pen_records(PENDULUM)
    for trace in stream[:9]:
        stop = 0.5 * np.abs(trace.data).max()
        marked(trace, clipped=np.abs(trace.data) >= stop)
        trace.data = trace.data.clip(-stop, stop)
    result = run(stream, max_shift_s=0, check_polarity=False, drop_after_clip=drop)
    assert result.summary["variance_reduction"] > 0.99
    assert result.model.moment_nm == pytest.approx(small_event.MOMENT_NM, rel=0.1)
    assert (result.observed[0].stats.endtime - UTCDateTime(small_event.ORIGIN) < 15) == drop


def test_a_station_of_noise_is_called_undecided():
    stream = small_event.pen_records(PENDULUM)
    for trace in small_event.with_noise(stream.select(station="EEE"), 20):
        trace.data /= 50
    warnings = run(stream).summary["warnings"]
    assert any(text.startswith("EEE: the data cannot decide the clock") for text in warnings)
    assert not any("cannot decide" in text for text in warnings if not text.startswith("EEE"))


@pytest.mark.parametrize(
    ("moment_nm", "area_km2", "slip_m", "stress_mpa", "mw"),
    [(1.0e21, 140 * 80, 3.0, 2.1, 7.9), (1.0e19, 20 * 15, 1.1, 4.8, 6.6)],
    ids=["Tonankai", "Mikawa"],
)
def test_published_source_sizes(moment_nm, area_km2, slip_m, stress_mpa, mw):
    found = (
        mean_slip_m(moment_nm, area_km2, 30e9),
        stress_drop_mpa(moment_nm, area_km2),
        moment_magnitude(moment_nm),
    )
    assert np.round(found, 1).tolist() == [slip_m, stress_mpa, mw]
