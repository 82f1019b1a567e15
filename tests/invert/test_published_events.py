"""Run with -s to see the measured figures."""

import json
import subprocess
import sys

import numpy as np
import pytest
from published_events import EXAMPLES, mikawa_truth, reference_slip, run_example, slip_correlation

import asperity
from invert.demonstration.mikawa import Truth

pytestmark = pytest.mark.filterwarnings("ignore::asperity.AsperityWarning")


def shown(result, correlation=None):
    summary = result.summary
    keys = (
        "moment_nm",
        "moment_range_nm",
        "variance_reduction",
        "beta0",
        "rupture_velocity_km_s",
        "clock_error_s",
    )
    print({key: summary[key] for key in keys}, "slip correlation", correlation)
    return summary


def test_laquila(shared_data):
    result = run_example(shared_data, "laquila-2009")
    correlation = slip_correlation(
        result.model, *reference_slip(shared_data / "laquila-2009/reference-slip-1d.csv")
    )
    summary = shown(result, correlation)
    assert (
        summary["variance_reduction"] >= 0.80
        and 2.3e18 <= summary["moment_nm"] <= 4.0e18
        and correlation >= 0.6
    )
    # The peaks printed on the published example's figure, in cm.
    for station, peak_cm in {"AQU": 8.66, "GSA": 2.76, "CLN": 3.02, "ROIO": 13.75}.items():
        assert 100 * np.abs(result.observed.select(station=station).max()).max() == pytest.approx(
            peak_cm, rel=0.03
        )


@pytest.mark.slow
def test_siv(shared_data):
    result = run_example(shared_data, "siv-inv1")
    correlation = slip_correlation(result.model, *reference_slip(shared_data / "siv-inv1/reference-slip.csv"))
    summary = shown(result, correlation)
    assert summary["variance_reduction"] >= 0.95 and correlation >= 0.9
    assert summary["moment_nm"] == pytest.approx(1.06e19, rel=0.1)


@pytest.mark.parametrize("file", ["project.toml", "segments.toml"])
def test_ridgecrest(shared_data, file):
    summary = shown(run_example(shared_data, "ridgecrest-2019", file))
    assert summary["variance_reduction"] >= 0.7 and 3.3e19 <= summary["moment_nm"] <= 6.5e19
    assert any("MPM" in text and "ends early" in text for text in summary["warnings"])


@pytest.mark.slow
def test_on_a_fault_four_times_too_large_damping_removes_most_of_the_excess_and_warns(shared_data):
    size = {"length_km": 140, "width_km": 26, "hypocentre_along_km": 65, "hypocentre_down_km": 8}
    fault = [{"strike": 139, "dip": 85, "rake": 180, **size}]
    damped, plain = (
        shown(run_example(shared_data, "ridgecrest-2019", fault=fault, inversion=method))
        for method in ({}, {"moment_damping": 0})
    )
    assert abs(damped["moment_nm"] - 4.2e19) < 0.25 * (plain["moment_nm"] - 4.2e19)
    assert any("hold the moment loosely" in text for text in damped["warnings"])


@pytest.mark.slow
def test_illapel(shared_data):
    result = run_example(shared_data, "illapel-2015")
    summary, cells, peak = shown(result), result.model.cells, result.model.slip_m.argmax()
    print("peak", result.model.peak_slip_m, cells.latitude[peak], cells.longitude[peak])
    assert summary["variance_reduction"] >= 0.7 and 2.2e21 <= summary["moment_nm"] <= 4.2e21
    # North of the epicentre the coast lies east of 71.72 W.
    assert cells.latitude[peak] > -31.57 and cells.longitude[peak] < -71.75


@pytest.mark.slow
def test_mikawa_from_its_sheets(shared_data):
    result, (truth, true_slip) = run_example(shared_data, "mikawa-1945"), mikawa_truth(shared_data)
    correlation = slip_correlation(result.model, *true_slip)
    summary = shown(result, correlation)
    print(summary["candidates"])
    assert summary["candidates"][0]["name"] == "strike 135" and correlation >= 0.75
    assert summary["moment_nm"] == pytest.approx(truth["moment_nm"], rel=0.25)
    assert summary["clock_error_s"] == pytest.approx(truth["clock_error_s"], abs=0.5)
    assert summary["flipped"] == truth["mislabelled"]


@pytest.mark.slow
def test_the_demo_finds_its_truth(tmp_path, run_command):
    assert run_command("demo", tmp_path)[0] == 0
    summary, truth = json.loads((tmp_path / "summary.json").read_text()), Truth()
    assert summary["flipped"] == list(truth.mislabelled)
    assert summary["clock_error_s"] == pytest.approx(truth.clock_error_s, abs=0.5)
    assert truth.correlation(asperity.read_model(tmp_path / "model.h5")) > 0.75


def test_the_demo_spares_a_users_project(tmp_path, run_command):
    (tmp_path / "project.toml").write_text("mine")
    assert run_command("demo", tmp_path)[0] == 2
    assert (tmp_path / "project.toml").read_text() == "mine"


@pytest.mark.slow
def test_the_tonankai_experiments(tmp_path):
    subprocess.run([sys.executable, EXAMPLES / "tonankai-1944" / "experiments.py", tmp_path], check=True)
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert [candidate["name"] for candidate in summary["candidates"]] == [
        "140 x 80 km",
        "80 x 80 km",
        "40 x 40 km",
    ]
    assert sorted(summary["flipped"]) == ["SHJ.N", "SHJ.Z"]
    assert summary["clock_error_s"]["NGY"] == pytest.approx(-3.4, abs=0.5)
