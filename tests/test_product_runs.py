"""What holds for every command: it records its run, repeats exactly, and keeps users' names as text."""

import csv
import hashlib
import io
import json
import pickle
import shutil
from contextlib import chdir, redirect_stdout
from dataclasses import dataclass
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import pytest
from every_command import COMMANDS, arguments_of, write_inputs

import asperity
from asperity.cli import main
from asperity.provenance import run_record

pytestmark = pytest.mark.filterwarnings("ignore::asperity.AsperityWarning")

# A formula, a way out of the folder, markup, an entity, and mathematical text that cannot be parsed.
NAME = r"=1/../../../../x<u>&a;$\no{$"


@dataclass
class Run:
    folder: Path
    printed: str
    files: dict[str, bytes]

    def ending(self, *suffixes):
        return [content for name, content in self.files.items() if name.endswith(suffixes)]


def files_in(folder):
    return {p.relative_to(folder).as_posix(): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    write_inputs(folder := tmp_path_factory.mktemp("inputs"), NAME)
    return folder


@pytest.fixture(scope="module")
def run_anew(inputs, tmp_path_factory):
    """Run on a copy of the inputs, and check that nothing but `out` appears around it."""

    def run(case):
        top = tmp_path_factory.mktemp(case)
        folder = shutil.copytree(inputs, top / "a/b/c/d")
        before = files_in(top)
        with chdir(folder), redirect_stdout(io.StringIO()) as printed, pytest.raises(SystemExit) as stop:
            main(arguments_of(case, NAME))
        assert stop.value.code == 0
        assert {name: data for name, data in files_in(top).items() if "d/out/" not in name} == before
        return Run(folder, printed.getvalue(), files_in(folder / "out"))

    return run


@pytest.fixture(scope="module", params=COMMANDS)
def first(request, run_anew):
    return request.param, run_anew(request.param)


@pytest.mark.slow
def test_a_run_elsewhere_gives_the_same_bytes(first, run_anew):
    case, run = first
    again = run_anew(case)
    assert run.files and (again.printed, again.files.keys()) == (run.printed, run.files.keys())
    assert [name for name in run.files if again.files[name] != run.files[name]] == []


def from_json(name, *keys):
    def read(run):
        values = json.loads(run.files[name] if name else run.printed)
        return values[keys[0]] if keys else values

    return read


def from_model(run):
    return asperity.read_model(run.folder / "out/model.h5").settings


RECORDS = {
    "scenario": from_model,
    "invert": from_model,
    "convert": lambda run: from_model(run)["conversions"][-1],
    "characterize": from_json(None, "run"),
    "compare": from_json(None, "run"),
    "fit-yoffe": from_json("fits.run.json"),
    "background": from_json("run.json"),
    "digitize": from_json("sheet.run.json"),
    "mechanism": from_json("mechanism.json", "run"),
}
UNRECORDED = {"convert-quakeml", "convert-nrml", "convert-geojson", "plot", "init", "check"}
NAMED_WITHIN = {
    "digitize": {"sheet.csv"},
    "egf": {"sites.csv", "weak.mseed"},
    "invert": {"records.mseed", "stations.csv"},
    "mechanism": {"records.mseed", "stations.csv"},
}


@pytest.mark.slow
def test_the_run_is_recorded(first):
    case, run = first
    if case in UNRECORDED:
        assert not run.ending(".json")
        return
    record = RECORDS.get(case, from_json("summary.json"))(run)
    named = {word for word in COMMANDS[case].split() if (run.folder / word).is_file() and "out/" not in word}
    # A project's record holds all its values, in place of its hash.
    expected = named - {"project.toml"} | NAMED_WITHIN.get(case, set())
    hashes = {name: hashlib.sha256((run.folder / name).read_bytes()).hexdigest() for name in expected}
    assert hashes.items() <= record["inputs"].items()
    assert {"python", "asperity", "numpy"} <= set(record["versions"]) and record["settings"]


class Tags(HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.seen = set()
        self.feed(page)

    def handle_starttag(self, tag, attributes):
        self.seen.add(tag)


@pytest.mark.slow
def test_names_stay_text(first):
    """That the run succeeded shows it for figures, since the name is no valid mathematical text."""
    case, run = first
    if case in ("simulate", "measure", "broadband", "background"):
        assert any(
            f"'{NAME}".encode() in table or f".{NAME}".encode() in table for table in run.ending(".csv")
        )
    if case in ("invert", "simulate", "measure"):
        assert rb"/../x&lt;u&gt;&amp;a;$\no{$" in run.files["report.html"]
    for page in run.ending(".html"):
        assert "u" not in Tags(page.decode()).seen and b"&a;" not in page
    for document in run.ending(".xml", ".svg"):
        assert not {"u", "b"} & {node.tag.split("}")[-1] for node in ElementTree.fromstring(document).iter()}
    for table in run.ending(".csv"):
        assert not [
            cell for row in csv.reader(io.StringIO(table.decode())) for cell in row if cell[:1] == "="
        ]
    for text in run.ending(".json", ".geojson"):
        assert json.loads(text)


def test_inputs_of_one_name_are_all_recorded(tmp_path):
    paths = [tmp_path / folder / "layers.csv" for folder in ("root", "a", "b")]
    for number, path in enumerate(paths):
        path.parent.mkdir()
        path.write_text(str(number))
    assert set(run_record({}, paths)["inputs"]) == {"root/layers.csv", "a/layers.csv", "b/layers.csv"}
    assert len(set(run_record({}, paths[::-1], tmp_path / "root")["inputs"].values())) == 3


class Touch:
    """Unpickling this makes a file."""

    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


@pytest.mark.parametrize(
    "command",
    [
        "info FILE",
        "measure FILE",
        "transfer FILE",
        "scenario FILE",
        "init FILE -o out",
        "invert FILE -o out",
        "digitize FILE -o out",
        "background FILE FILE -o out",
    ],
)
@pytest.mark.parametrize("name", ["a.mseed", "a.pkl", "a.npy"])
def test_no_file_is_unpickled(run_command, tmp_path, command, name):
    # ObsPy unpickles a file that names its Stream class near the start.
    (tmp_path / name).write_bytes(pickle.dumps(["obspy.core.stream", Touch(tmp_path / "unpickled")], 2))
    with chdir(tmp_path):
        status, _, message = run_command(*command.replace("FILE", name).split())
    assert (status, name in message) == (2, True)
    assert not (tmp_path / "unpickled").exists()
