"""Input past a stated limit is refused before the memory is asked for, with its size and the cure."""

import gzip
import os
import re
import shutil
import struct
import subprocess
import sys
import zipfile
import zlib
from functools import partial

import h5py
import pytest
import sheets
from every_command import write_inputs

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces RLIMIT_AS"),
]

# The libraries alone map about 1 GB. Past either cap the child dies without status 2.
MEMORY_BYTES, CPU_S = 1_600_000_000, 20
CAPPED_COMMAND = f"""
import resource
resource.setrlimit(resource.RLIMIT_AS, ({MEMORY_BYTES}, {MEMORY_BYTES}))
resource.setrlimit(resource.RLIMIT_CPU, ({CPU_S}, {CPU_S}))
from asperity.cli import main
main()
"""
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")


def capped(folder, command):
    return subprocess.run(
        [sys.executable, "-c", CAPPED_COMMAND, *command.split()],
        cwd=folder,
        env=os.environ | ONE_THREAD,
        capture_output=True,
        text=True,
    )


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    with pytest.warns(match="miniSEED cannot hold"):
        write_inputs(folder := tmp_path_factory.mktemp("inputs"), "LONGNAME")
    return folder


def replacing(name, old, new):
    def change(folder):
        text = (folder / name).read_text()
        assert old in text
        (folder / name).write_text(text.replace(old, new))

    return change


def writing(name, text):
    return lambda folder: (folder / name).write_text(text)


def sparse(name, size_bytes, folder):
    with (folder / name).open("wb") as file:
        file.truncate(size_bytes)


def gzipped_zeros(size_mib, folder):
    (folder / "big.gz").write_bytes(gzip.compress(bytes(2**24)) * (size_mib // 16))


def huge_scan(folder):
    def chunk(kind, data):
        return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))

    header = chunk(b"IHDR", struct.pack(">IIBBBBB", 90_000, 60_000, 8, 0, 0, 0, 0))
    (folder / "scan.png").write_bytes(b"\x89PNG\r\n\x1a\n" + header + chunk(b"IDAT", zlib.compress(b"0")))
    ends = {"start_px": [10, 10], "end_px": [900, 10]}
    sheets.rewrite(folder / "sheet.toml", lambda sheet: sheet.update(image="scan.png", trace=ends))


def slow_paper(folder):
    timing = {"start": sheets.NOON, "paper_speed_mm_min": 0.001}
    sheets.rewrite(folder / "sheet.toml", lambda sheet: sheet.update(time=timing))


def huge_workbook(folder):
    with (
        zipfile.ZipFile(folder / "big.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book,
        book.open("xl/workbook.xml", "w") as member,
    ):
        member.writelines([bytes(2**20)] * 120)


def huge_model(folder):
    with h5py.File(folder / "model.h5", "r+") as file:
        file["faults/1"].attrs.update(cells_along=100_000, cells_down=100_000)


def unchanged(folder):
    pass


SIMULATE = "simulate scenario.toml --layers layers.csv -o out"
BROADBAND = "broadband scenario.toml --sites sites.csv -o out"
INVERT = "invert project.toml -o out"

# The change to the inputs, the command, and the size and cure that the message must hold.
CASES = {
    "pixels": (huge_scan, "digitize sheet.toml -o out", "90000 x 60000 px.*500 million.*Crop"),
    "digitized samples": (slow_paper, "digitize sheet.toml -o out", r"would last .* h.*27\.8 h.*Check dpi"),
    "cells in a file": (huge_model, "info model.h5", r"1e\+10 cells.*2,000,000.*larger cells"),
    "regridded cells": (unchanged, "convert model.h5 --cell-km 0.001 -o out/a.h5", r"e\+08 cells.*larger"),
    "slip-rate samples": (unchanged, "convert model.h5 --cell-km 0.012 -o out/a.h5", "GB.*larger cells"),
    "scenario cells": (
        replacing("scenario.toml", "cell_km = 2", "cell_km = 0.01"),
        "scenario scenario.toml",
        "1,920,000.*200,000.*Raise cell_km",
    ),
    "unknowns": (
        replacing("project.toml", "cell_km = 2", "cell_km = 0.001"),
        INVERT,
        "256000000 unknowns.*200000.*Raise cell_km",
    ),
    "time windows": (
        replacing("project.toml", "time_windows = 4", "time_windows = 1000000000"),
        INVERT,
        "16000000000 unknowns.*lower time_windows",
    ),
    "fitted samples": (
        replacing("project.toml", "window_s = [0, 25]", "window_s = [0, 1e9]"),
        INVERT,
        r"need \d+ samples.*4096.*Shorten",
    ),
    "depths": (unchanged, "mechanism project.toml --depths-km 1 20 1e-9 -o out", "step.*at most 200"),
    "grid sites": (unchanged, f"{SIMULATE} --grid --spacing-km 0.001", r"[\d,]{11} sites.*1,000,000"),
    "profile sites": (
        unchanged,
        f"{SIMULATE} --profile 35 135 45 135 --spacing-km 0.001",
        r"[\d,]{9} sites.*1,000,000",
    ),
    "simulated samples": (unchanged, f"{SIMULATE} --sites sites.csv --duration-s 1e9", r"1e\+09.*give .* to"),
    "seismograms": (unchanged, f"{SIMULATE} --grid --waveforms mseed --dt 1e-4", r"\d GB; the limit"),
    "frequency": (unchanged, f"{SIMULATE} --sites sites.csv --max-frequency-hz 100", r"\d GB.*[Ll]ower"),
    "map sites": (unchanged, "intensity-map scenario.toml --spacing-km 0.001 -o out", r"[\d,]{11} sites"),
    "stochastic samples": (
        writing("method.toml", "duration_s = 2e4"),
        f"{BROADBAND} --settings method.toml",
        r"20000 s.*1,000,000 samples.*cut duration_s",
    ),
    "elements": (
        writing("method.toml", "element_km = 0.01"),
        f"{BROADBAND} --settings method.toml",
        "1,920,000.*100,000.*element_km",
    ),
    "realizations": (unchanged, f"{BROADBAND} --realizations 1000000000", "10,000"),
    "background grid": (
        replacing("zones.json", "136.2", "146.2"),
        "background traces.json zones.json --spacing-deg 0.0001 -o out",
        r"e\+08 grid points.*20,000,000.*wider spacing",
    ),
    "table": (partial(sparse, "big.csv", 2**33), "transfer big.csv", "512"),
    "settings": (partial(sparse, "big.toml", 2**33), "scenario big.toml", "8 M"),
    "event file": (partial(sparse, "big.xml", 2**33), "init big.xml -o out", "MB"),
    "model file": (partial(sparse, "big.srf", 2**33), "info big.srf", "1024 MB.*larger cells"),
    "waveform file": (partial(sparse, "big.mseed", 2**33), "measure big.mseed", r"8\.0 GB.*2 GB.*Cut out"),
    "unpacked workbook": (huge_workbook, "transfer big.xlsx", "120 MB.*100 MB.*as CSV"),
    "unpacked model": (partial(gzipped_zeros, 8192), "info big.gz", "1024 MB.*larger cells"),
    "unpacked records": (
        partial(gzipped_zeros, 8192),
        "measure big.gz",
        r"over 2 GB.*[78]\.\d GB.*Unpack it",
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_input_past_a_limit_is_refused(inputs, tmp_path, case):
    change, command, message = CASES[case]
    change(folder := shutil.copytree(inputs, tmp_path / "inputs"))
    done = capped(folder, command)
    assert done.returncode == 2, done.stderr
    assert re.search(f"error: .*{message}", done.stderr), done.stderr
    assert not (folder / "out").exists()


def test_the_cap_leaves_room_for_ordinary_input(inputs):
    assert capped(inputs, "measure weak.mseed --quantity acceleration").returncode == 0
