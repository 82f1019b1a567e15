"""The manual's Python examples run as printed. Those for clusters need a batch system."""

import re
import shutil
import tomllib
from pathlib import Path

import obspy
import pytest
from obspy.core.inventory import Inventory, Network, Station

import asperity
import simulate

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[1]
KUMAMOTO = ROOT / "examples" / "kumamoto-2016"


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run_page(name, **names):
    """Run a page's Python with `names` defined, and return all names as it leaves them."""
    exec(block_of(name, "python"), names)
    return names


def block_of(name, language):
    text = (ROOT / "docs" / name).read_text(encoding="utf-8")
    return re.search(rf"^```{language}\n(.*?)^```", text, re.MULTILINE | re.DOTALL)[1]


def test_greens():
    assert run_page("greens.md")["displacement"].shape == (2, 3, 600)


def test_tracing(shared_data):
    shutil.copy(shared_data / "scans/pav_1950_smoked.png", "sheet.png")
    assert run_page("tracing.md")["path_px"][-1] == pytest.approx((1490, 366), abs=3)


def test_digitizing(shared_data):
    shutil.copytree(shared_data / "mikawa-synthetic/sheets", ".", dirs_exist_ok=True)
    run_page("digitizing.md")
    assert obspy.read("GIF.N.mseed")[0].stats.station == "GIF"


def test_inversion(shared_data):
    shutil.copytree(shared_data / "laquila-2009", ".", dirs_exist_ok=True)
    shutil.copy(ROOT / "examples/laquila-2009/project.toml", ".")
    project = tomllib.loads(Path("project.toml").read_text(encoding="utf-8"))
    for block in project["waveforms"]:
        del block["files"], block["stations"]
    rows = [line.split(",") for line in Path("stations.csv").read_text().splitlines()[1:]]
    networks = [Network(row[0], [Station(row[1], float(row[2]), float(row[3]), 0)]) for row in rows]
    run_page("inversion.md", project=project, st=obspy.read("waveforms/*"), inv=Inventory(networks))
    assert asperity.read_model("out/model.h5").mw == pytest.approx(6.3, abs=0.1)


def test_slip_models(shared_data):
    shutil.copy(shared_data / "slip-models/s1992LANDERwald.fsp", ".")
    model = run_page("slip-models.md")["model"]
    assert asperity.read_model("landers.srf").moment_nm == pytest.approx(model.moment_nm, rel=1e-3)


def test_background_sources(shared_data):
    shutil.copy(shared_data / "japan-active-faults/japan_active_faults.geojson", "traces.geojson")
    Path("zones.geojson").write_text(block_of("background-sources.md", "json"))
    run_page("background-sources.md")
    assert Path("background/sources.xml").exists()


def test_scenarios():
    Path("scenario.toml").write_text(block_of("scenarios.md", "toml"), encoding="utf-8")
    assert run_page("scenarios.md")["source"].moment_nm == pytest.approx(2.884e19, rel=1e-3)


def test_simulation():
    shutil.copytree(KUMAMOTO, ".", dirs_exist_ok=True)
    simulate.build_scenario("model-01.toml").write("model.h5")
    names = run_page("simulation.md")
    assert len(names["stream"]) == 3 * len(names["sites"]) and Path("map/report.html").exists()


def test_intensity(capsys):
    run_page("intensity.md", stream=obspy.read().normalize(global_max=True))
    assert "RJOB" in capsys.readouterr().out
