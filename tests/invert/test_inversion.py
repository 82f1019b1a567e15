import csv
import json

import numpy as np
import obspy
import pytest
import small_event
import tomlkit
from obspy.core.inventory import Inventory, Network, Station
from scipy import optimize

import asperity
import invert
from invert import fitting
from invert.searches.smoothing import abic

pytestmark = pytest.mark.filterwarnings("ignore::asperity.AsperityWarning")


def run(stream=None, **changes):
    return invert.run(small_event.project(**changes), stream=stream or small_event.records())


def test_slip_moment_rake_and_velocity_are_recovered():
    result = run(inversion={"rupture_velocity_km_s": [1.0, 2.6]})
    assert result.summary["variance_reduction"] > 0.995
    assert result.model.moment_nm == pytest.approx(small_event.MOMENT_NM, rel=0.03)
    assert result.summary["rake"] == pytest.approx(110, abs=2)
    assert result.summary["rupture_velocity_km_s"] == 2.6
    assert np.corrcoef(result.model.slip_m, small_event.SLIP_M)[0, 1] > 0.9


def test_the_rake_stays_within_its_bounds():
    rakes = run(inversion={"rake_range": 4}).model.rake
    assert (rakes.min() >= 96) and (rakes.max() == pytest.approx(104))


def test_a_given_beta0_solves_the_papers_problem_as_scipy_does():
    fit = run(inversion={"beta0": 0.3, "edges": "tapered"})._details.fit
    design, laplacian = fit.system.design(), fit.roughness.laplacian.toarray()
    beta = 0.3 * np.sqrt((design**2).sum() / (laplacian**2).sum())
    expected = optimize.nnls(
        np.vstack([design, beta * laplacian]), np.pad(fit.system.observed, (0, len(laplacian)))
    )[0]
    assert fit.unknowns == pytest.approx(expected, abs=1e-7)


def test_abic_differences_are_those_of_the_gaussian_evidence(monkeypatch):
    monkeypatch.setattr("invert.searches.smoothing.LEAST_MISFIT", 0)
    problem = run(
        small_event.with_noise(small_event.records(), 0.05), inversion={"edges": "tapered"}
    )._details.fit.problem
    design, data, ours, evidence = problem.design, problem.system.observed, [], []
    for beta0 in (0.1, 2.0):
        objective = problem.objective(np.linalg.solve(problem.matrix(beta0), problem.projected), beta0)
        ours.append(abic(problem, objective, beta0, np.linalg.slogdet(problem.matrix(beta0))[1], len(data)))
        covariance = np.eye(len(data)) + design @ np.linalg.solve(
            beta0**2 * problem.prior.roughness.toarray(), design.T
        )
        evidence.append(
            len(data) * np.log(data @ np.linalg.solve(covariance, data)) + np.linalg.slogdet(covariance)[1]
        )
    assert np.diff(ours) == pytest.approx(np.diff(evidence), rel=1e-5)


def test_noisier_records_get_more_smoothing():
    clean, noisy = (run(small_event.with_noise(small_event.records(), share)) for share in (0.001, 0.1))
    assert noisy.summary["beta0"] > 2 * clean.summary["beta0"]


def test_smoothing_in_time_smooths_the_slip_rate():
    def bend(time_smoothing):
        slip_m = run(inversion={"beta0": 1, "time_smoothing": time_smoothing}).model.history.slip_m
        return np.linalg.norm(np.diff(np.pad(slip_m, ((0, 0), (0, 0), (1, 1))), 2)) / np.linalg.norm(slip_m)

    assert bend(3) < 0.7 * bend(0)


def test_damping_takes_out_unseen_moment_but_spares_seen_moment():
    def ratio(band_hz):
        stream, method = (
            small_event.with_noise(small_event.records(), 0.03),
            {"beta0": 0.02, "time_windows": 16},
        )
        damped, plain = (
            run(stream, waveforms={"band_hz": band_hz}, inversion={**method, "moment_damping": k})
            for k in (0.4, 0)
        )
        return damped.model.moment_nm / small_event.MOMENT_NM, plain.model.moment_nm / small_event.MOMENT_NM

    assert ratio([0, 0.5])[0] == pytest.approx(1, abs=0.15)
    damped, plain = ratio([0.15, 0.5])
    assert plain > 1.5 and abs(damped - 1) < 0.5 * (plain - 1)


def test_noisy_and_nodal_records_get_less_say():
    stream = small_event.records()
    small_event.with_noise(stream.select(station="AAA"), 0.5)
    stream.select(station="BBB", component="Z")[0].data *= 0.01
    system = run(stream, waveforms={"weights": {"CCC.N": 3}})._details.fit.system
    say = {r.name: w * r.observed.std() for r, w in zip(system.data.records, system.weights, strict=True)}
    typical = np.median(list(say.values()))
    assert say["AAA.N"] < 0.6 * typical and say["BBB.Z"] < 0.05 * typical and say["CCC.N"] > 2 * typical


def test_without_the_dense_matrix_the_answer_is_the_same(monkeypatch):
    fault = [{**small_event.project()["fault"][0], "cell_km": 1}]
    dense = run(fault=fault, inversion={"beta0": 0.5})
    monkeypatch.setattr(fitting, "MOST_DENSE_UNKNOWNS", 200)
    lean = run(fault=fault, inversion={"beta0": 0.5})
    assert lean._details.fit.problem.design.shape[1] < 150
    assert lean.model.slip_m == pytest.approx(dense.model.slip_m, abs=0.01)


def test_the_true_fault_ranks_first_even_against_a_larger_one():
    true = small_event.project()["fault"][0]
    faults = [
        {**true, "candidate": "turned", "strike": 55},
        {**true, "candidate": "true"},
        {**true, "candidate": "deep"},
    ]
    faults.append({**true, "candidate": "large", "length_km": 16, "width_km": 8})
    result = run(fault=faults, hypocentres={"deep": {"depth_km": 13}})
    assert [candidate.name for candidate in result.candidates][:2] == ["true", "large"]
    assert result.model.faults[0].length_km == 8


def test_slip_at_a_buried_edge_draws_a_warning():
    short = [{**small_event.project()["fault"][0], "length_km": 4, "cell_km": 1}]
    assert any("piles up at a buried edge" in text for text in run(fault=short).summary["warnings"])


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"waveforms": {"window_s": [0, 9]}}, "Lengthen window_s"),
        ({"inversion": {"rake_range": 2}}, "rake is held"),
    ],
)
def test_settings_that_bias_the_slip_draw_a_warning(changes, words):
    assert any(words in text for text in run(**changes).summary["warnings"])
    assert not any(words in text for text in run().summary["warnings"])


def test_a_single_unknown_is_enough():
    whole = [{**small_event.project()["fault"][0], "cell_km": 20}]
    result = run(
        fault=whole, inversion={"rake_range": 0, "time_windows": 1, "window_step_s": 1.2}, uncertainty={}
    )
    assert result.model.moment_nm == pytest.approx(small_event.MOMENT_NM, rel=0.3)


@pytest.mark.parametrize("keys", [{"band_hz": [0, 0.5]}, {"prefiltered": True, "zero_phase": True}])
def test_clean_accelerograms_give_the_slip(keys):
    stream = small_event.records().differentiate().differentiate()
    if "prefiltered" in keys:
        stream.trim(endtime=stream[0].stats.endtime + 100, pad=True, fill_value=0)
        stream.filter("bandpass", freqmin=0.05, freqmax=0.5, zerophase=True).trim(
            stream[0].stats.starttime + 10
        )
    result = run(stream, waveforms={"quantity": "acceleration", **keys})
    assert result.summary["variance_reduction"] > 0.98
    assert np.corrcoef(result.model.slip_m, small_event.SLIP_M)[0, 1] > 0.85


def test_uncertainty_is_seeded_and_holds_the_truth():
    stream = small_event.with_noise(small_event.records(), 0.05)
    first, again, other = (run(stream, uncertainty={"seed": seed}).summary for seed in (1, 1, 2))
    assert first["moment_range_nm"] == again["moment_range_nm"] != other["moment_range_nm"]
    assert first["moment_range_nm"][0] < small_event.MOMENT_NM < first["moment_range_nm"][1]
    assert 0.3 < first["left_out_variance_reduction"] < first["variance_reduction"]
    assert first["resolution_correlation"]["recovery"] > 0.8


def test_the_jackknife_is_the_inversion_without_that_station():
    stream, method = (
        small_event.with_noise(small_event.records(), 0.05),
        {"beta0": 0.0, "weighting": "record", "time_windows": 3},
    )
    jackknife = run(stream, inversion=method, uncertainty={"bootstrap_draws": 0})._details.jackknife
    without = run(stream, inversion=method, waveforms={"exclude": "BBB"})
    assert jackknife.moment_nm[1] == pytest.approx(without.model.moment_nm, rel=2e-3)


def test_the_command_writes_what_python_finds_from_a_stream_and_inventory(tmp_path, run_command):
    stream, title = small_event.records(), "<script>alert(1)</script> $x$"
    stream.write(tmp_path / "records.mseed")
    rows = [
        f"{name},{latitude!r},{longitude!r}"
        for name, (latitude, longitude) in small_event.COORDINATES.items()
    ]
    (tmp_path / "stations.csv").write_text("\n".join(["station,latitude,longitude", *rows]))
    project = small_event.project(
        {"files": "*.mseed", "stations": "stations.csv"},
        uncertainty={"bootstrap_draws": 5},
    )
    project["event"]["name"] = title
    (tmp_path / "project.toml").write_text(tomlkit.dumps(project))
    out = tmp_path / "out"
    (out / "figures").mkdir(parents=True)
    (out / "summary.json").write_text(
        '{"format": "asperity inversion", "files": ["figures/clocks.pdf", "../project.toml"]}'
    )
    for name in ("figures/clocks.pdf", "notes.txt"):
        (out / name).write_text("earlier")

    status, printed, _ = run_command("invert", tmp_path / "project.toml", "-o", out, "--export", "srf")
    assert status == 0 and "Variance reduction" in printed
    stations = [Station(name, *place, 0) for name, place in small_event.COORDINATES.items()]
    for trace in stream:
        del trace.stats.coordinates
    untouched = stream.copy()
    result = invert.run(project, stream=stream, inventory=Inventory([Network("XX", stations)]))
    assert stream == untouched

    summary, model = json.loads((out / "summary.json").read_text()), asperity.read_model(out / "model.h5")
    assert summary["moment_nm"] == model.moment_nm == pytest.approx(result.model.moment_nm, rel=1e-6)
    assert asperity.read_model(out / "model.srf").moment_nm == pytest.approx(model.moment_nm, rel=1e-3)
    assert (summary["flipped"], set(summary["clock_error_s"].values())) == ([], {0.0})
    assert set(model.settings["inputs"]) == {"records.mseed", "stations.csv"}
    with (out / "slip.csv").open() as file:
        assert sum(float(row["moment_nm"]) for row in csv.DictReader(file)) == pytest.approx(model.moment_nm)
    assert obspy.read(out / "fitted.mseed")[0].data == pytest.approx(result.fitted[0].data, abs=1e-8)
    page = (out / "report.html").read_text()
    assert "<script" not in page and "&lt;script&gt;" in page and 'src="http' not in page
    assert (out / "figures" / "slip.pdf").read_bytes().startswith(b"%PDF")
    assert (out / "notes.txt").exists() and (tmp_path / "project.toml").exists()
    assert not (out / "figures" / "clocks.pdf").exists()
