import csv
import json
import runpy
from pathlib import Path

import numpy as np
import pytest
from made_records import START, as_stream
from scipy.io import netcdf_file

from asperity.waveforms import read_waveforms, write_miniseed
from simulate import build_scenario

EXAMPLES = Path(__file__).parents[2] / "examples"
NOBI, RUMOI = EXAMPLES / "nobi-1891", EXAMPLES / "rumoi-2004"


def rows(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def summary(folder):
    return json.loads((folder / "summary.json").read_text())


@pytest.fixture
def succeed(run_command):
    def run(*arguments):
        status, out, err = run_command(*arguments)
        assert status == 0, err
        return out

    return run


@pytest.fixture(scope="module")
def rumoi(tmp_path_factory):
    folder = tmp_path_factory.mktemp("rumoi")
    runpy.run_path(str(RUMOI / "make_records.py"))["main"](folder)
    return folder


@pytest.mark.parametrize(
    ("name", "area_km2", "moment_nm", "stress_mpa"),
    [
        ("A-1", 1408, 1.10e20, 23.1),
        ("A-2", 1419, 1.12e20, 23.2),
        ("A-3", 1457, 1.18e20, 23.5),
        ("B-1", 1332, 0.987e20, 22.5),
        ("B-2", 1341, 1.00e20, 22.6),
        ("B-3", 1369, 1.04e20, 22.8),
        ("C", 1092, 0.664e20, 20.4),
    ],
)
def test_nobi_models_have_the_published_parameters(name, area_km2, moment_nm, stress_mpa):
    model = build_scenario(NOBI / f"{name}.toml")
    found = model.cells.area_km2.sum(), model.moment_nm, model.settings["recipe"]["asperity_stress_mpa"]
    assert found == pytest.approx((area_km2, moment_nm, stress_mpa), rel=0.005)


@pytest.mark.slow
def test_rumoi_has_the_published_table(succeed, rumoi, tmp_path):
    succeed("egf", RUMOI / "project.toml", "--data", rumoi, "-o", tmp_path)
    found = [
        [float(row[key]) for key in ("moment_nm", "area_km2", "stress_mpa", "slip_m")]
        for row in rows(tmp_path / "areas.csv")
    ]
    assert np.array(found) == pytest.approx(
        np.array([[3.14e16, 1.96, 27.9, 0.66], [1.16e17, 7.84, 12.9, 0.61]]), rel=0.005
    )
    assert summary(tmp_path)["short_period_level_nm_s2"] == pytest.approx(3.395e18, rel=0.005)
    assert read_waveforms(tmp_path / "acceleration.mseed")[0].stats.station == "HKD020"


@pytest.mark.slow
def test_the_found_project_repeats_the_search(succeed, rumoi, tmp_path):
    succeed("egf", RUMOI / "project.toml", "--data", rumoi, "--search", "-o", tmp_path / "a")
    succeed("egf", tmp_path / "a/found.toml", "--data", rumoi, "-o", tmp_path / "b")
    assert [row["n"] for row in rows(tmp_path / "a/areas.csv")] == ["2", "4"]
    assert rows(tmp_path / "a/measures.csv") == rows(tmp_path / "b/measures.csv")


@pytest.mark.slow
def test_the_nobi_survey_tells_the_branchs_length(succeed, tmp_path):
    runpy.run_path(str(NOBI / "make_survey.py"))["main"](tmp_path)
    models = [NOBI / f"{name}.toml" for name in ("C", "A-2", "B-2")]
    succeed("rank", *models, "--survey", tmp_path / "survey.csv", "--old-scale", "-o", tmp_path / "out")
    ranking = summary(tmp_path / "out")["ranking"]
    assert [row["model"] for row in ranking] == ["B-2", "A-2", "C"]
    assert ranking[2]["bias"] < -0.1


@pytest.mark.slow
def test_broadband_then_measure_and_a_rerun(succeed, run_command, tmp_path):
    (tmp_path / "sites.csv").write_text("site,latitude,longitude,vs30_m_s\n<b>=1,35.4,136.8,250\n")
    common = NOBI / "C.toml", "--sites", tmp_path / "sites.csv", "-o", tmp_path / "out"
    succeed("broadband", *common, "--realizations", 2)
    first, _ = rows(tmp_path / "out/measures.csv")
    assert float(first["surface_intensity"]) > float(first["intensity"]) + 0.4
    assert "<b>=1" not in (tmp_path / "out/report.html").read_text()
    out = succeed("measure", tmp_path / "out/waveforms/acceleration-1.mseed", "--quantity", "acceleration")
    assert f"{float(first['intensity']):.4g}" in out
    succeed("broadband", *common)
    assert not list((tmp_path / "out/waveforms").glob("acceleration-2*"))
    assert rows(tmp_path / "out/measures.csv") == [first]
    status, _, err = run_command("intensity-map", *common)
    assert (status, "another command" in err) == (2, True)


@pytest.mark.slow
def test_a_mesh_with_a_hole_becomes_a_grid(succeed, tmp_path):
    points = [
        f"{35.3 + i / 120:.5f},{136.7 + j / 80:.5f},{200 + 100 * j}" for j in range(4) for i in range(3)
    ]
    (tmp_path / "mesh.csv").write_text("\n".join(["lat,lon,vs30_m_s", *points[1:]]))
    succeed(
        "intensity-map",
        NOBI / "C.toml",
        "--sites",
        tmp_path / "mesh.csv",
        "--realizations",
        1,
        "-o",
        tmp_path / "out",
    )
    with netcdf_file(tmp_path / "out/map.nc", mmap=False) as file:
        by_column = file.variables["intensity"][:].T.ravel()
    assert np.isnan(by_column[0])
    assert by_column[1:] == pytest.approx(
        [float(row["intensity"]) for row in rows(tmp_path / "out/intensity.csv")]
    )


@pytest.mark.slow
def test_measure_compares_a_real_record(succeed, shared_data, tmp_path):
    succeed(
        "measure",
        shared_data / "jma-intensity/Q4149CF2.csv",
        "--event",
        32.7417,
        130.8087,
        11,
        6.2,
        "-o",
        tmp_path,
    )
    (row,) = rows(tmp_path / "measures.csv")
    assert (row["reported"], row["class"]) == ("5.7", "6-")
    assert float(row["rupture_distance_km"]) == pytest.approx(19.15, abs=0.1)


@pytest.mark.slow
def test_site_commands(succeed, shared_data, tmp_path):
    assert "20.41" in succeed("transfer", RUMOI / "HKD020-soil.csv", "-o", tmp_path / "transfer")
    succeed("hv", shared_data / "microtremor*/*.miniseed", "--intensity-7", "-o", tmp_path / "hv")
    assert float(rows(tmp_path / "hv/peaks.csv")[0]["period_s"]) == pytest.approx(1 / 0.7076, rel=0.02)
    succeed(
        "site-ratio",
        shared_data / "knet/NG*2",
        "--reference",
        shared_data / "knet/NG*1",
        "-o",
        tmp_path / "site",
    )
    assert summary(tmp_path / "site")["peak_ratio"] > 5
    pair = shared_data / "anza*/main*", "--element", shared_data / "anza*/after*"
    succeed("source-ratio", *pair, "--moment-ratio", 1000, "-o", tmp_path / "source")
    result = summary(tmp_path / "source")
    assert result["stress_ratio"] * result["n"] ** 3 == pytest.approx(1000)


def test_nonlinearity_command(succeed, tmp_path):
    noise = np.random.default_rng(0).normal(size=(3, 2000))
    write_miniseed(
        as_stream(0.1 * noise) + as_stream(noise * [[1], [1], [2]], start_s=900), tmp_path / "a.mseed"
    )
    (tmp_path / "picks.csv").write_text(f"station,s_time\nA,{START + 2}\nA,{START + 902}\n")
    options = "--picks", tmp_path / "picks.csv", "--quantity", "acceleration", "-o", tmp_path / "out"
    succeed("nonlinearity", tmp_path / "a.mseed", *options)
    levels = [float(row["high_frequency_level"]) for row in rows(tmp_path / "out/windows.csv")]
    assert levels[:2] == pytest.approx([1, 0.5])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["measure", "absent*.sac"], "no file matches"),
        (["measure", RUMOI / "stations.csv"], "no record in a known format"),
        (["measure", "a", "--quantity", "gal"], "quantity is 'gal'"),
        (["hv", "a", "--band-hz", 5, 1], "lower frequency first"),
        (["hv", "a", "--window-s", 1], "no cycle"),
        (["transfer", RUMOI / "HKD020.csv", "--borehole-m", -5], "not negative"),
        (["rank", NOBI / "C.toml", "--survey", RUMOI / "stations.csv"], "no column named intensity"),
        (["intensity-map", NOBI / "C.toml", "--spacing-km", 0.01], "sites"),
        (["intensity-map", NOBI / "C.toml", "--vs30-m-s", 0.3], "in m/s"),
        (
            ["broadband", NOBI / "C.toml", "--sites", RUMOI / "stations.csv", "--event-kind", "crust"],
            "'crustal'",
        ),
        (["egf", RUMOI / "project.toml"], "element.mseed: no file matches"),
    ],
)
def test_bad_input_gives_one_message_and_no_folder(run_command, tmp_path, arguments, message):
    status, _, err = run_command(*arguments, "-o", tmp_path / "out")
    assert status == 2
    assert message in err
    assert not (tmp_path / "out").exists()
