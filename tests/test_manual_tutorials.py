"""Each tutorial is followed as written: its files are saved, its commands run, and its claims checked."""

import json
import re
import shlex
import shutil
import threading
import urllib.request
import webbrowser
from pathlib import Path

import obspy
import pytest
from fdsn_mock import data_centre
from markdown_it import MarkdownIt

import asperity
from digitize.editor.server import EditorServer

pytestmark = pytest.mark.slow

TUTORIALS = Path(__file__).parents[1] / "docs" / "tutorials"


@pytest.fixture
def follow(tmp_path, monkeypatch, run_command):
    """Follow a tutorial in an empty folder. Returns what each command last printed, by its name."""
    monkeypatch.chdir(tmp_path)

    def run(line, provider):
        program, *arguments = shlex.split(line)
        if program == "cd":
            monkeypatch.chdir(*arguments)
            return {}
        assert program == "asperity"
        if arguments[0] == "fetch":
            assert provider, "no test may ask a real data centre"
            arguments[arguments.index("--provider") + 1] = provider
        status, out, err = run_command(*arguments)
        assert status == 0, f"{line}\n{err}"
        return {arguments[0]: out}

    def follow(name, provider=None):
        text = (TUTORIALS / name).read_text(encoding="utf-8")
        printed, prose = {}, ""
        for token in MarkdownIt().parse(text):
            if token.type == "inline":
                prose = token.content
            elif token.type == "fence" and token.info == "sh":
                for line in token.content.replace("\\\n", "").splitlines():
                    printed |= run(line, provider)
            elif token.type == "fence":
                Path(re.match(r"Save .*? as `(.+?)`", prose)[1]).write_text(token.content)
        named = re.findall(r"`([\w./-]+/[\w.-]*|[\w.-]+\.png)`", text)
        assert not [path for path in named if not Path(path).exists()]
        return printed

    return follow


@pytest.fixture
def editor_pages(monkeypatch):
    """Stands in for the user, who loads the editor's page and then stops it."""
    pages, loaded = [], threading.Event()

    def load(url):
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url) as page:
            pages.append(page.read().decode())
        loaded.set()

    def serve_one_page(server):
        server.timeout = 120
        server.handle_request()
        loaded.wait(server.timeout)
        raise KeyboardInterrupt

    monkeypatch.setattr(webbrowser, "open", load)
    monkeypatch.setattr(EditorServer, "serve_forever", serve_one_page)
    return pages


def test_the_readme(tmp_path, monkeypatch, run_command):
    monkeypatch.chdir(tmp_path)
    readme = (TUTORIALS.parents[1] / "README.md").read_text(encoding="utf-8")
    for line in re.findall(r"^asperity (.*)", readme, re.MULTILINE):
        status, _, err = run_command(*shlex.split(line, comments=True))
        assert status == 0, f"{line}\n{err}"
    assert Path("demo/report.html").exists() and len(list(Path("traces").glob("*.mseed"))) == 13
    moment_nm = asperity.read_model("demo/true-model.h5").moment_nm
    assert asperity.read_model("out/model.srf").moment_nm == pytest.approx(moment_nm, rel=0.25)


def test_paper_records(follow, editor_pages):
    follow("paper-records.md")
    assert "<canvas" in editor_pages[0]
    summary = json.loads(Path("out/summary.json").read_text())
    assert summary["flipped"] == ["MIS.N"]
    stated_s = {"GIF": 0, "OWA": -3.2, "SHZ": 1.7, "MIS": -0.9, "SHJ": 2.4}
    assert summary["clock_error_s"] == pytest.approx(stated_s, abs=0.5)


def test_new_event(follow, shared_data):
    folder = shared_data / "ridgecrest-2019"
    served = obspy.read(folder / "waveforms/*"), obspy.read_inventory(folder / "stationxml/*")
    with data_centre(*served) as centre:
        printed = follow("new-event.md", provider=centre.url)
    assert len(list(Path("waveforms").glob("*.mseed"))) == 11
    assert re.findall(r"CI\.(\w+)\S* .* short:", printed["check"]) == ["MPM"] * 3
    model = asperity.read_model("results/model.fsp")
    assert model.faults[0].strike % 180 == pytest.approx(138, abs=15)
    assert model.mw == pytest.approx(7.1, abs=0.2)


def test_slip_model_to_hazard(follow, shared_data):
    shutil.copy(shared_data / "slip-models/s1945MIKAWAkiku.fsp", ".")
    printed = follow("slip-model-to-hazard.md")
    assert re.search(r"asperity_area_km2 +50\n", printed["characterize"])
    for name in ("mikawa.srf", "scenario.h5"):
        assert asperity.read_model(name).moment_nm == pytest.approx(1.13e19, rel=1e-3)
