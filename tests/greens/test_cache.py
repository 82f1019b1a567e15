import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import greens
from asperity.errors import AsperityWarning
from greens import cache
from greens.finite.bank import build_bank
from greens.frequencies import FrequencyGrid

VALUES = np.arange(3000.0)  # More than one read takes, so that the checksum comes last.
ROWS = np.array([[0, 4, 2.2, 2.3, 200, 100], [3, 6, 3.4, 2.7, 500, 250]])


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("ASPERITY_CACHE", str(tmp_path))
    return tmp_path / "greens"


def never():
    pytest.fail("the entry was computed again")


def test_each_input_of_a_bank_has_its_own_entry(folder):
    model, grid = greens.LayeredModel.from_rows(ROWS), FrequencyGrid(16, 1.0)
    first = {"layers": model, "grid": grid, "depths_km": np.array([5.0]), "distances_km": np.array([9.0])}
    first["receiver_km"] = 0.0
    changes = [
        *({"layers": greens.LayeredModel.from_rows(ROWS + [[0], [0.01]] * step)} for step in np.eye(6)),
        {"layers": replace(model, q_reference_hz=2.0)},
        *({"grid": replace(grid, **change)} for change in ({"nt": 17}, {"dt": 1.1}, {"tolerance": 2e-3})),
        {"depths_km": np.array([5.1])},
        {"distances_km": np.array([9.1])},
        {"receiver_km": 0.1},
    ]
    bank = build_bank(**first)
    for count, change in enumerate(changes, 2):
        build_bank(**first | change)
        assert len(list(folder.iterdir())) == count, change
    assert np.array_equal(build_bank(**first), bank)
    assert len(list(folder.iterdir())) == 1 + len(changes)


def test_the_key_tells_how_numbers_are_grouped_and_which_code_ran(folder, monkeypatch):
    cache.cached([[1.0, 2.0], [3.0]], VALUES.copy)
    assert np.array_equal(cache.cached([[1.0, 2.0], [3.0]], never), VALUES)
    assert cache.cached([[1.0], [2.0, 3.0]], lambda: -VALUES)[1] == -1
    monkeypatch.setattr(cache, "_code_digest", lambda: b"a later release")
    assert cache.cached([[1.0, 2.0], [3.0]], lambda: 2 * VALUES)[1] == 2


def test_damage_anywhere_in_an_entry_is_harmless(folder):
    cache.cached([1], VALUES.copy)
    (path,) = folder.iterdir()
    whole = path.read_bytes()
    places = [*range(200), 1000, *range(len(whole) - 100, len(whole))]
    flipped = [whole[:n] + bytes([whole[n] ^ bit]) + whole[n + 1 :] for n in places for bit in (1, 8, 128)]
    for damaged in [b"", whole[:1000], *flipped]:
        path.write_bytes(damaged)
        assert np.array_equal(cache.cached([1], VALUES.copy), VALUES)
    assert np.array_equal(cache.cached([1], never), VALUES)


def test_pickled_objects_are_not_loaded(folder):
    cache.cached([1], VALUES.copy)
    np.savez(next(folder.iterdir()), values=np.array([{"not": "numbers"}]))
    assert np.array_equal(cache.cached([1], VALUES.copy), VALUES)


def test_a_folder_that_cannot_be_made_costs_only_a_warning(folder):
    folder.write_text("a file in the way")
    with pytest.warns(AsperityWarning, match="Set ASPERITY_CACHE"):
        assert np.array_equal(cache.cached([1], VALUES.copy), VALUES)


def test_the_entries_longest_unused_go_first(folder, monkeypatch):
    monkeypatch.setattr(cache, "MAX_BYTES", 2.5 * VALUES.nbytes)
    for key in (1, 2):
        cache.cached([key], VALUES.copy)
        for path in folder.iterdir():
            os.utime(path, (0, path.stat().st_mtime - 10))
    cache.cached([1], never)
    cache.cached([3], VALUES.copy)
    assert len(list(folder.iterdir())) == 2
    cache.cached([1], never)


def test_two_processes_share_a_cache(folder):
    script = """
import numpy as np
from greens.cache import cached
print(flush=True)
input()
for key in range(60):
    assert (cached([key], lambda: np.full(20000, key)) == key).all()
"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    command = [sys.executable, "-W", "error", "-c", script]
    with subprocess.Popen(command, **pipes) as one, subprocess.Popen(command, **pipes) as other:
        for run in (one, other):
            run.stdout.readline()
        for run in (one, other):
            os.write(run.stdin.fileno(), b"\n")
    assert one.returncode == other.returncode == 0
    assert len(list(folder.iterdir())) == 60
    assert all(cache.cached([key], never)[0] == key for key in range(60))
