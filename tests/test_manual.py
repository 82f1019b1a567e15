"""The manual's links, settings keys, flags and limits agree with the repository and the code."""

import pkgutil
import re
import shlex
import typing
from pathlib import Path

import pytest
from markdown_it import MarkdownIt

from asperity.settings import Settings

ROOT = Path(__file__).parents[1]
DOCS, EXAMPLES = ROOT / "docs", ROOT / "examples"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md")), *sorted(EXAMPLES.rglob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())

KEYS_DESCRIBED_IN = {
    "digitize.sheet:Sheet": "digitizing.md",
    "invert.project:Project": "project-file.md",
    "simulate.scenario.settings:Scenario": "scenarios.md",
    "simulate.broadband.boore:StochasticSettings": "broadband.md",
    "simulate.broadband.empirical_runs:EmpiricalProject": "broadband.md",
}
UNITS = {"": 1, "km": 1, "MB": 1e6, "GB": 1e9, "MiB": 2**20, "GiB": 2**30}
LIMITS = {
    "A table": "asperity.tables.reading:MAX_TABLE_BYTES",
    "Its lines": "asperity.tables.reading:MAX_LINES",
    "Its columns": "asperity.tables.reading:MAX_COLUMNS",
    "Its values": "asperity.tables.reading:MAX_VALUES",
    "Characters in one of its lines": "asperity.tables.records:MAX_LINE_LENGTH",
    "A workbook, unpacked": "asperity.tables.workbook:MAX_UNPACKED_BYTES",
    "Cells of a workbook": "asperity.tables.workbook:_MAX_CELLS",
    "A settings file": "asperity.settings:MAX_SETTINGS_BYTES",
    "An event file": "invert.new_event.event_files:MAX_FILE_BYTES",
    "A waveform file": "asperity.waveforms.reading:MAX_FILE_BYTES",
    "An archive of waveforms, unpacked": "asperity.waveforms.archives:MAX_UNPACKED_BYTES",
    "Files in that archive": "asperity.waveforms.archives:MAX_MEMBERS",
    "Pixels of a scan": "digitize.scan:MAX_PIXELS",
    "Samples of a digitized trace": "digitize.samples:MAX_SAMPLES",
    "A drawing with picked points": "digitize.picks.points:_MAX_DRAWING_BYTES",
    "Points of an SVG path": "digitize.picks.svg:_MOST_POINTS",
    "Layers in a table": "greens.layer_table:MAX_LAYERS",
    "Samples of a Green's function": "greens.frequencies:MAX_SAMPLES",
    "Distance from a fault to a station": "greens.finite.synthesizer:MAX_DISTANCE_KM",
    "Memory for one call of the engine": "greens.engine:MAX_BYTES",
    "Memory for a fault's Green's functions": "greens.finite.bank:MAX_BYTES",
    "Unknowns": "invert.basis:MAX_UNKNOWNS",
    "Samples of a record, after filtering": "invert.records.passband:MAX_SAMPLES",
    "Memory for the cells' responses": "invert.pipeline:MAX_BYTES",
    "Depths that `mechanism` searches": "invert.point_source.mechanism:MAX_DEPTHS",
    "A model file, unpacked": "asperity.limits:MAX_FILE_BYTES",
    "Cells of a model": "asperity.limits:MAX_CELLS",
    "Segments": "asperity.limits:MAX_SEGMENTS",
    "Slip-rate samples": "asperity.limits:MAX_HISTORY_SAMPLES",
    "Background sources": "asperity.background.sources:MAX_SOURCES",
    "Grid points round a zone": "asperity.background.zones:MAX_GRID_POINTS",
    "Cells of a scenario": "simulate.scenario.planes:MAX_CELLS",
    "Sites": "simulate.motion.summation:MAX_SITES",
    "Samples of a simulated trace": "simulate.motion.sampling:MAX_SAMPLES",
    "Memory for spectra or seismograms": "simulate.motion.summation:MAX_BYTES",
    "Elements": "simulate.broadband.elements:MAX_ELEMENTS",
    "Samples of a stochastic trace": "simulate.broadband.stochastic:MAX_SAMPLES",
    "Distance of a site": "simulate.broadband.stochastic:MAX_DISTANCE_KM",
    "Realizations": "simulate.broadband.streams:MAX_REALIZATIONS",
    "N of a generation area": "simulate.broadband.areas:MAX_N",
    "Samples that a search compares": "simulate.broadband.misfit:MAX_VALUES",
}


def tokens(page):
    blocks = MarkdownIt().enable("table").parse(page.read_text(encoding="utf-8"))
    return [token for block in blocks for token in (block, *(block.children or ()))]


def anchors(page):
    """As GitHub makes them of the headings."""
    found = tokens(page)
    headings = [found[n + 1].content for n, token in enumerate(found) if token.type == "heading_open"]
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def code_of(page):
    return [token.content for token in tokens(page) if token.type in ("fence", "code_inline")]


def keys_of(kind):
    """Of a settings class and of all blocks within it."""
    if isinstance(kind, type) and issubclass(kind, Settings):
        for name, field in kind.model_fields.items():
            yield name
            yield from keys_of(field.annotation)
    for inner in typing.get_args(kind):
        yield from keys_of(inner)


@each_page
def test_relative_links_lead_somewhere(page):
    targets = {token.attrs.get("href") or token.attrs.get("src") for token in tokens(page)} - {None}
    broken = []
    for target in sorted(target for target in targets if not re.match(r"\w+:", target)):
        name, _, anchor = target.partition("#")
        path = page.parent / name if name else page
        if not path.exists() or (anchor and path.suffix == ".md" and anchor not in anchors(path)):
            broken.append(target)
    assert not broken


@each_page
def test_the_commands_shown_exist_with_their_flags(page):
    """The reference stands for the code here, since another test holds it to that."""
    sections = (DOCS / "reference.md").read_text(encoding="utf-8").split("### `asperity ")[1:]
    flags = {text.split("`")[0]: re.findall(r"(?<![\w-])--?[a-z][\w-]*", text) for text in sections}
    unknown = []
    for line in "\n".join(code_of(page)).replace("\\\n", "").splitlines():
        if shown := re.match(r"(?:\S*/)?asperity ([a-z][\w-]*)(.*)", line):
            used = [word for word in shlex.split(shown[2], comments=True) if re.match(r"--?[a-z]", word)]
            if shown[1] not in flags or not set(used) <= {*flags[shown[1]], "--help"}:
                unknown.append(line)
    assert not unknown


@pytest.mark.parametrize(("kind", "name"), KEYS_DESCRIBED_IN.items())
def test_every_settings_key_is_described(kind, name):
    words = set(re.findall(r"\w+", " ".join(code_of(DOCS / name))))
    keys = set(keys_of(pkgutil.resolve_name(kind)))
    assert keys and not keys - words


def test_the_stated_limits_are_those_of_the_code():
    sizes = (DOCS / "limits.md").read_text(encoding="utf-8").partition("## Sizes")[2]
    rows = re.findall(r"^\|[^|]*\| (.+) \| ([\d,]+) ?(\w*) \|$", sizes, re.MULTILINE)
    stated = {what: int(number.replace(",", "")) * UNITS[unit] for what, number, unit in rows}
    assert stated == {what: pkgutil.resolve_name(constant) for what, constant in LIMITS.items()}


@pytest.mark.parametrize("name", sorted(folder.name for folder in EXAMPLES.iterdir() if folder.is_dir()))
def test_each_example_is_called_synthetic_or_real_and_has_a_test(name):
    row = rf"\(\.\./examples/{name}\) \| .*(\*\*[Ss]ynthetic\*\*|Real)"
    assert re.search(row, (DOCS / "limits.md").read_text(encoding="utf-8"))
    tests = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "tests").rglob("test_*.py"))
    assert re.search(rf'(run_example\(shared_data, |EXAMPLES / |"examples" / )"{name}"', tests)
