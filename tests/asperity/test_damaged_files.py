import gzip
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from slip_models import BENT, ONE_PLANE, read_quietly, synthetic_model

import asperity
from asperity import InputError

TEXTS = ["csv", "fsp", "usgs-fsp", "srf", "srf1", "param", "coulomb"]
ODD_WORDS = [
    "",
    "nan",
    "inf",
    "-1",
    "0",
    "1e34",
    "-1e34",
    "1e-300",
    "1e999",
    "999",
    "0.5",
    "2",
    "x",
    "\n",
    "90",
    "٣",
]
EDITS = st.lists(
    st.tuples(st.floats(0, 1, exclude_max=True), st.sampled_from(ODD_WORDS) | st.text(max_size=4)),
    min_size=1,
    max_size=4,
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("models")
    for format in [*TEXTS, "hdf5"]:
        synthetic_model(ONE_PLANE).write(folder / f"one-{format}", format)
        synthetic_model(BENT).write(folder / f"two-{format}", format)
    return folder


@pytest.mark.parametrize("format", TEXTS)
@pytest.mark.parametrize("layout", ["one", "two"])
def test_a_file_cut_short_is_refused_with_a_line(folder, layout, format):
    text = (folder / f"{layout}-{format}").read_text().rstrip()
    line_ends = [found.end() for found in re.finditer("\n", text)]
    cuts = [
        *line_ends[1 :: 1 + len(line_ends) // 90],
        *range(300, len(text), len(text) // 15),
        *range(len(text) - 14, len(text)),
    ]
    for cut in cuts:
        (folder / "cut").write_text(text[:cut])
        with pytest.raises(InputError, match=r"cut.*line \d+"):
            read_quietly(folder / "cut")


@pytest.mark.parametrize("format", TEXTS)
@pytest.mark.parametrize("word", ["abc", "inf", "1.2.3", "1_0"])
def test_a_bad_number_is_refused_with_its_line(folder, format, word):
    lines = (folder / f"two-{format}").read_text().split("\n")
    index = 20 if format in ("csv", "coulomb") else len(lines) - 3
    words = re.split(r"([ ,]+)", lines[index].strip())
    words[6] = word
    lines[index] = "".join(words)
    (folder / "bad").write_text("\n".join(lines))
    with pytest.raises(InputError, match=rf"bad.*line {index + 1}:"):
        read_quietly(folder / "bad")


@pytest.mark.parametrize("format", TEXTS)
def test_a_lost_row_is_refused(folder, format):
    lines = (folder / f"two-{format}").read_text().split("\n")
    del lines[20 if format in ("csv", "coulomb") else -4]
    (folder / "lost").write_text("\n".join(lines))
    with pytest.raises(InputError, match=r"line \d+"):
        read_quietly(folder / "lost")


def test_what_is_no_model_is_refused(folder, monkeypatch):
    packed = gzip.compress((folder / "two-srf").read_bytes())
    contents = [b"", b"hello", bytes(range(256)), packed[:-200], (folder / "two-hdf5").read_bytes()[:3000]]
    for content in contents:
        (folder / "other").write_bytes(content)
        with pytest.raises(InputError, match="other"):
            asperity.read_model(folder / "other")
    for path in (folder, folder / "absent"):
        with pytest.raises(InputError, match="cannot be read"):
            asperity.read_model(path)
    monkeypatch.setattr("asperity.formats.MAX_FILE_BYTES", len(packed) + 1)
    (folder / "other").write_bytes(packed)
    with pytest.raises(InputError, match="limit"):
        asperity.read_model(folder / "other")


def fuzz(folder, name, edits):
    """Replace words, half of them in the header, and expect a finite model or our own error."""
    parts = re.split(r"([\s,]+)", (folder / name).read_text())
    for place, word in edits:
        parts[2 * int(place**2 * len(parts) / 2)] = word
    (folder / "fuzzed").write_text("".join(parts), errors="replace")
    try:
        model = read_quietly(folder / "fuzzed")
    except InputError as error:
        assert "fuzzed" in str(error)
    else:
        assert np.isfinite([model.moment_nm, *model.cells.latitude, *model.cells.depth_km]).all()


@pytest.mark.parametrize("format", TEXTS)
@given(layout=st.sampled_from(["one", "two"]), edits=EDITS)
def test_fuzzed_text(folder, format, layout, edits):
    fuzz(folder, f"{layout}-{format}", edits)


@pytest.mark.slow
@pytest.mark.parametrize("format", TEXTS)
@settings(max_examples=600)
@given(layout=st.sampled_from(["one", "two"]), edits=EDITS)
def test_fuzzed_text_at_length(folder, format, layout, edits):
    fuzz(folder, f"{layout}-{format}", edits)
