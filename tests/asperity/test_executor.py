import json
import os
import subprocess
import sys
import warnings
from dataclasses import replace
from functools import partial

import jobs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from scipy import sparse
from small_study import write_study

import invert
import simulate
from asperity import AsperityWarning, Fault, InputError
from asperity.errors import collected_warnings
from asperity.executor import on_cluster, run_jobs
from asperity.executor.digests import Digests
from asperity.executor.packing import pack, unpack
from asperity.progress import show_progress
from greens import LayeredModel, Site
from greens.cache import cached
from simulate.motion import summation

pytestmark = pytest.mark.filterwarnings("ignore::asperity.AsperityWarning")


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("ASPERITY_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("NUMBA_NUM_THREADS", os.environ.get("NUMBA_NUM_THREADS", "3"))
    return tmp_path / "cache"


@pytest.fixture
def keeping_all(monkeypatch):
    monkeypatch.setattr("asperity.executor.jobs.KEEP_AFTER_S", 0.0)


def run(work, pieces, **options):
    return list(run_jobs(work, pieces, "Testing", cached, **options))


def pieces_done(folder):
    return [piece for piece, _ in jobs.calls(folder)]


@pytest.mark.parametrize("one_at_a_time", [False, True])
def test_outcomes_and_warnings_come_in_order_and_each_warning_once(tmp_path, one_at_a_time):
    with collected_warnings() as messages, warnings.catch_warnings(record=True) as shown:
        warnings.simplefilter("always")
        outcomes = run(partial(jobs.logged, tmp_path, 0), range(40), one_at_a_time=one_at_a_time)
    assert np.array_equal(outcomes, [jobs.expected(n) for n in range(40)])
    assert messages == [str(w.message) for w in shown] == [f"piece {n} deserves a look." for n in (1, 5)]


def test_the_first_error_is_raised_after_the_warnings_before_it():
    with collected_warnings() as messages, pytest.raises(InputError, match="piece 2 is refused"):
        run(jobs.warns_then_refuses, range(6))
    assert messages == ["about 0", "about 1", "about 2"]
    with pytest.raises(ZeroDivisionError):
        run(jobs.inverse, [1, 0])


def test_one_at_a_time_starts_nothing_ahead(tmp_path):
    outcomes = run_jobs(partial(jobs.logged, tmp_path, 0), range(3), "Testing", cached, one_at_a_time=True)
    next(outcomes)
    assert pieces_done(tmp_path) == [0]


def test_short_runs_write_nothing(cache):
    assert run(jobs.same, range(20)) == list(range(20))
    assert not cache.exists()


def test_a_stopped_run_resumes_and_repeats_its_warnings(tmp_path, keeping_all):
    work = partial(jobs.logged, tmp_path, 0)
    (tmp_path / "refuse-4").touch()
    with pytest.raises(InputError):
        run(work, range(7), one_at_a_time=True)
    (tmp_path / "refuse-4").unlink()
    with collected_warnings() as messages:
        assert np.array_equal(run(work, range(7)), [jobs.expected(n) for n in range(7)])
    assert pieces_done(tmp_path) == list(range(7))
    assert len(messages) == 2


@pytest.mark.parametrize("damage", [lambda b: b[: len(b) // 2], lambda b: b.replace(b"array", b"irray")])
def test_a_damaged_entry_is_recomputed_and_mended(tmp_path, cache, keeping_all, damage):
    work = partial(jobs.logged, tmp_path, 0)
    run(work, [0])
    (entry,) = cache.rglob("*.npz")
    entry.write_bytes(damage(entry.read_bytes()))
    for _ in range(2):
        assert np.array_equal(run(work, [0]), [jobs.expected(0)])
    assert pieces_done(tmp_path) == [0, 0]


def test_what_cannot_be_kept_is_still_returned(cache, keeping_all, monkeypatch):
    monkeypatch.setattr("asperity.executor.packing.MAX_BYTES", 1e3)
    with pytest.warns(AsperityWarning, match="GB cannot be stored"):
        assert run(jobs.same, [np.ones(200)])[0].sum() == 200
    with pytest.warns(AsperityWarning, match="cannot be stored"):
        assert [path.name for path in run(jobs.unstorable, [7])] == ["7"]
    cache.write_text("a file where the folder should be")
    with pytest.warns(AsperityWarning, match="cannot be written"):
        assert run(jobs.same, [7]) == [7]


def test_keys_tell_apart_all_that_differs():
    layers = LayeredModel.from_rows([[0, 6, 3.5, 2.7, 600, 300]])
    site, square = Site("A", 1, 2, layers=layers), np.arange(4.0).reshape(2, 2)
    values = [
        1,
        1.0,
        True,
        "1",
        None,
        (1, 2),
        [1, 2],
        ((1,), 2),
        ("1,2",),
        ("1", "2"),
        {1: 2},
        {2: 1},
        {1, 2},
    ]
    values += [square, square.T, square.ravel(), square.view(np.int64), np.float32(1), np.float64(1)]
    values += [site, replace(site, depth_km=1e-9), replace(site, layers=replace(layers, q_reference_hz=2))]
    values += [sparse.csr_array(square), sparse.csr_array(2 * square), jobs.same, jobs.inverse]
    values += [partial(jobs.same, 1), partial(jobs.same, 2), partial(jobs.same, value=1), layers.layer_at]
    values += [replace(layers, qs=layers.qp).layer_at, layers.rigidity_pa]
    assert len({Digests().of(value) for value in values}) == len(values)
    assert Digests().of(site) == Digests().of(replace(site, layers=LayeredModel.from_rows(layers.rows)))


def test_keys_follow_the_code_and_refuse_closures(monkeypatch):
    before = Digests().of(summation.site_spectra)
    monkeypatch.setattr("asperity.executor.digests.source_digest", lambda package: "mended")
    assert Digests().of(summation.site_spectra) != before
    with pytest.raises(TypeError, match="no key can see"):
        run(lambda piece: piece, [1])


@given(
    st.lists(arrays(st.sampled_from(["f4", "c16", "i8", "?", "U3"]), array_shapes(min_dims=0, min_side=0))),
    st.recursive(
        st.none() | st.floats() | st.integers() | st.text(), lambda x: st.lists(x) | st.tuples(x, x)
    ),
)
def test_packing_loses_nothing(blocks, tree):
    fault = Fault(35, 135, 5, 10, 60, 8, 4)
    value = blocks, [block.T for block in blocks], {"tree": tree, 2: np.float32(0.1)}, fault
    assert Digests().of(unpack(pack(value, Digests()), Digests())) == Digests().of(value)


def test_an_entry_can_make_only_our_own_values():
    text = json.dumps(["instance", "subprocess", "Popen", ["dict"]]).encode()
    with pytest.raises(TypeError, match="not a value of Asperity"):
        unpack(np.frombuffer(len(text).to_bytes(8, "little") + text, np.uint8), Digests())


def test_progress_is_shown(capsys):
    with show_progress():
        run(jobs.same, [1])
    assert capsys.readouterr().err == "Testing ...\n"


def test_an_inversion_resumes_with_the_same_result(tmp_path, keeping_all, monkeypatch):
    write_study(tmp_path)
    first = invert.run(tmp_path / "project.toml")
    monkeypatch.setattr("asperity.executor.jobs.attempt", lambda *_: pytest.fail("a job was done again"))
    second = invert.run(tmp_path / "project.toml")
    assert second.summary == first.summary
    assert not any("stored" in message for message in first.summary["warnings"])
    assert np.array_equal(second.model.history.slip_m, first.model.history.slip_m)


def test_cutting_a_map_into_groups_keeps_each_site_in_its_place(tmp_path, monkeypatch):
    write_study(tmp_path)
    model, layers = (
        simulate.build_scenario(tmp_path / "scenario.toml"),
        LayeredModel.read(tmp_path / "layers.csv"),
    )
    places = np.random.default_rng(0).uniform(-0.4, 0.4, (30, 2))
    sites = [Site(str(n), 35 + north, 135 + east) for n, (north, east) in enumerate(places)]
    whole = simulate.permanent_displacement(model, sites, layers)
    monkeypatch.setattr(summation, "_MOST_SITES_IN_A_GROUP", 7)
    errors = np.linalg.norm(simulate.permanent_displacement(model, sites, layers) - whole, axis=1)
    assert (errors < 0.01 * np.linalg.norm(whole, axis=1)).all()


def test_without_dask_the_message_says_what_to_install(run_command, monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "distributed", None)
    status, _, error = run_command("invert", "p.toml", "-o", tmp_path, "--scheduler", "tcp://127.0.0.1:1")
    assert (status, error) == (
        2,
        "error: a scheduler needs Dask. Install it: pip install 'dask[distributed]'\n",
    )
    with on_cluster(None):
        assert run(jobs.same, [1]) == [1]


@pytest.mark.slow
def test_a_killed_process_resumes(tmp_path):
    script = f"""
import functools, sys, jobs
from asperity.executor import run_jobs
from greens.cache import cached
for outcome in run_jobs(functools.partial(jobs.logged, {str(tmp_path)!r}, 0.25), range(20), "", cached):
    print(outcome[0], flush=True)
"""
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "NUMBA_NUM_THREADS": "1"}
    command = [sys.executable, "-W", "ignore", "-c", script]
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE) as process:
        for _ in range(14):
            assert process.stdout.readline()
        process.kill()
    printed = subprocess.run(command, env=environment, capture_output=True, check=True).stdout
    assert list(map(float, printed.split())) == [jobs.expected(n)[0] for n in range(20)]
    # The first eight may have ended within the two seconds in which nothing is kept.
    assert [n for n in pieces_done(tmp_path) if 8 <= n < 14] == list(range(8, 14))
