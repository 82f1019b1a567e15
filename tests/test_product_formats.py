"""Files of version 1, as a user would have kept them, open whole."""

import tomllib
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pytest
from obspy import UTCDateTime

import asperity
import digitize
import simulate
from asperity.settings import parse_settings, read_settings
from asperity.waveforms import read_waveforms
from digitize.sheet import Sheet
from invert.project import Project
from simulate.broadband.empirical_runs import EmpiricalProject
from simulate.scenario.settings import Scenario

V1 = Path(__file__).parent / "fixtures" / "v1"
SETTINGS = {
    "project.toml": Project,
    "scenario.toml": Scenario,
    "sheet.toml": Sheet,
    "scanned-sheet.toml": Sheet,
    "stochastic.toml": simulate.StochasticSettings,
    "egf.toml": EmpiricalProject,
}


def plain(value):
    if isinstance(value, dict):
        return {key: plain(part) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return [plain(part) for part in value]
    return str(value) if isinstance(value, Path) else value


@pytest.mark.parametrize("name", SETTINGS)
def test_each_key_keeps_its_value(name):
    read = read_settings(SETTINGS[name], V1 / name)
    assert plain(read.model_dump(exclude_unset=True)) == tomllib.loads((V1 / name).read_text())


@pytest.mark.parametrize("name", SETTINGS)
def test_no_version_means_1_and_a_newer_one_is_refused(name):
    values = tomllib.loads((V1 / name).read_text())
    del values["version"]
    assert parse_settings(SETTINGS[name], values) == read_settings(SETTINGS[name], V1 / name)
    with pytest.raises(asperity.InputError, match="newer Asperity"):
        parse_settings(SETTINGS[name], values | {"version": 2, "new_key": 1})


@pytest.mark.parametrize("name", ["model.h5", "slip.csv"])
def test_slip_models(name):
    model = asperity.read_model(V1 / name)
    shapes = [(f.strike, f.dip, f.length_km, f.width_km, f.top_km) for f in model.faults]
    assert np.array(shapes) == pytest.approx(np.array([[90, 90, 20, 14, 0], [110, 90, 10, 12, 2]]), abs=1e-3)
    assert (len(model.slip_m), set(model.rake % 360)) == (100, {170, 180})
    assert model.rigidity_pa == pytest.approx(2700 * 3400**2)
    assert model.cell_moment_nm[model.cells.depth_km > 2].sum() == pytest.approx(1e19)
    assert (model.peak_slip_m, model.rupture_time_s.max()) == pytest.approx((2.9587824, 11.629638))


def test_the_whole_model_has_its_origin_history_and_scenario():
    model = asperity.read_model(V1 / "model.h5")
    assert (model.hypocentre.depth_km, model.hypocentre.time) == (10, datetime(2020, 1, 1, tzinfo=UTC))
    assert (model.history.step_s, model.history.duration_s) == pytest.approx((0.12, 6.12))
    assert simulate.cell_regions(model).stress_mpa.max() == pytest.approx(16.21162)
    assert parse_settings(Scenario, model.settings["scenario"]) == read_settings(
        Scenario, V1 / "scenario.toml"
    )


@pytest.mark.parametrize("name", ["trace.mseed", "trace.sac", "sheet.toml"])
def test_a_sheet_with_its_picks_and_the_traces_made_of_it(name):
    """The picks are a sine of 5 mm and 30 s, on a sheet whose top is south."""
    trace = (
        digitize.digitize_sheet(V1 / name).trace if name == "sheet.toml" else digitize.read_trace(V1 / name)
    )
    assert (trace.id, trace.stats.starttime) == ("XX.TOK.01.SHN", UTCDateTime(1891, 10, 27, 21, 38, 2))
    assert trace.data == pytest.approx(-0.005 * np.sin(2 * np.pi * 0.05 * np.arange(2401) / 30), abs=2e-5)
    assert trace.times()[digitize.span_masks(trace)["clipped"]][[0, -1]] == pytest.approx([40, 44])
    assert digitize.time_source(trace) == "marks"
    assert vars(digitize.pendulum_of(trace)) == pytest.approx(vars(digitize.Pendulum(5, 0.3, 2)))


def test_long_station_codes():
    (trace,) = read_waveforms(V1 / "long-code.mseed")
    assert (trace.stats.station, trace.data.tolist()) == ("HKD020", [0, 1, 2, 3, 4])
