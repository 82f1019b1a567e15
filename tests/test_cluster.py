"""On a real Dask scheduler with two worker processes, all on loopback."""

import importlib
import json
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from functools import partial

import jobs
import numpy as np
import pytest
from small_study import write_study

from asperity import InputError, read_model
from asperity.errors import collected_warnings
from asperity.executor import on_cluster, run_jobs
from greens.cache import cached

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::asperity.AsperityWarning")]


@pytest.fixture(scope="module")
def distributed(unavailable):
    try:
        import distributed
    except ImportError:
        unavailable("Dask is not installed; install asperity[dask]")
    return distributed


def start_cluster(distributed, workers, cache, **scheduler):
    return distributed.LocalCluster(
        host="127.0.0.1",
        n_workers=workers,
        threads_per_worker=1,
        processes=True,
        memory_limit=0,
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0", **scheduler},
        silence_logs=50,
        env={"ASPERITY_CACHE": str(cache)},
    )


@pytest.fixture(scope="module")
def cluster(distributed, tmp_path_factory):
    """The workers have a cache of their own, as on machines that share no disk."""
    with start_cluster(distributed, 2, tmp_path_factory.mktemp("workers")) as cluster:
        yield cluster


@pytest.fixture
def address(cluster, tmp_path, monkeypatch):
    monkeypatch.setenv("ASPERITY_CACHE", str(tmp_path / "cache"))
    cluster.wait_for_workers(2, timeout=120)
    return cluster.scheduler_address


def run(address, work, pieces):
    with on_cluster(address):
        return list(run_jobs(work, pieces, "Testing", cached))


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@contextmanager
def meanwhile(condition, action):
    thread = threading.Thread(target=lambda: (wait_until(condition), action()))
    thread.start()
    yield
    thread.join()


@pytest.fixture
def here_and_there(address, run_command, tmp_path, monkeypatch):
    """Run a command into `here`, and with an empty cache on the cluster into `there`."""
    monkeypatch.chdir(tmp_path)
    write_study(tmp_path)

    def run_both(*arguments):
        status, _, error = run_command(*arguments, "-o", "here")
        assert status == 0, error
        with monkeypatch.context() as patch:
            patch.setenv("ASPERITY_CACHE", str(tmp_path / "empty"))
            patch.setattr("asperity.executor.jobs.attempt", lambda *_: pytest.fail("a job ran locally"))
            status, _, error = run_command(*arguments, "-o", "there", "--scheduler", address)
        assert status == 0, error
        return tmp_path / "here", tmp_path / "there", error

    return run_both


def assert_same_tables(here, there):
    tables = [path.name for path in here.glob("*.csv")]
    assert tables
    for name in tables:
        assert (there / name).read_text() == (here / name).read_text()


@pytest.mark.parametrize("candidates", [1, 2])
def test_an_inversion_equals_the_local_one(here_and_there, tmp_path, candidates):
    project = tmp_path / "project.toml"
    if candidates == 1:
        head, first, second = project.read_text().split("[[fault]]")
        project.write_text(f"{head}[[fault]]{first}{second[second.index('[[waveforms]]') :]}")
    here, there, progress = here_and_there("invert", project)
    assert json.loads((there / "summary.json").read_text()) == json.loads((here / "summary.json").read_text())
    assert np.array_equal(*(read_model(folder / "model.h5").history.slip_m for folder in (here, there)))
    assert_same_tables(here, there)
    assert "Bootstrap ..." in progress
    assert ("Comparing faults ..." if candidates == 2 else "Searching the rupture velocity ...") in progress


def test_a_simulation_equals_the_local_one(here_and_there):
    options = "--layers", "layers.csv", "--sites", "sites.csv", "--max-frequency-hz", 0.5
    here, there, _ = here_and_there("simulate", "scenario.toml", *options, "--shallow-depth-km", 5)
    assert_same_tables(here, there)
    waveforms = [path.relative_to(here) for path in here.rglob("*.mseed")]
    assert waveforms
    assert all((there / name).read_bytes() == (here / name).read_bytes() for name in waveforms)


def test_an_intensity_map_equals_the_local_one(here_and_there):
    options = "--region", 134.8, 135.4, 34.7, 35.2, "--spacing-km", 8, "--realizations", 2, "--seed", 5
    here, there, progress = here_and_there("intensity-map", "scenario.toml", *options)
    assert_same_tables(here, there)
    assert "Intensity at sites ..." in progress


def test_warnings_and_errors_reach_the_user(address):
    with collected_warnings() as messages, pytest.raises(InputError, match=r"^piece 2 is refused"):
        run(address, jobs.warns_then_refuses, range(6))
    assert messages == ["about 0", "about 1", "about 2"]
    with pytest.raises(ZeroDivisionError):
        run(address, jobs.inverse, [1, 0])


def test_shared_input_reaches_each_worker_once(address, tmp_path):
    values, workers = zip(*run(address, jobs.Counted(tmp_path, np.arange(3e6)).at, range(60)), strict=True)
    assert values == tuple(range(60))
    arrivals = [int(path.name.split("-")[1]) for path in tmp_path.glob("arrived-*")]
    assert sorted(arrivals) == sorted(set(workers))
    assert len(arrivals) == 2


def test_killed_workers_lose_nothing(address, tmp_path):
    killed = set()

    def workers():
        return {process for _, process in jobs.calls(tmp_path)}

    def kill_both():
        killed.update(workers())
        for process in killed:
            os.kill(process, signal.SIGKILL)

    with meanwhile(lambda: len(workers()) == 2, kill_both):
        outcomes = run(address, partial(jobs.logged, tmp_path, 0.2), range(60))
    assert np.array_equal(outcomes, [jobs.expected(n) for n in range(60)])
    assert len(killed) == 2 and workers() > killed


@pytest.mark.parametrize("interruption", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_run_resumes(address, cluster, tmp_path, interruption):
    script = f"""
import functools, signal, jobs
from asperity.executor import on_cluster, run_jobs
from greens.cache import cached
signal.signal(signal.SIGINT, signal.default_int_handler)
with on_cluster({address!r}):
    work = functools.partial(jobs.logged, {str(tmp_path)!r}, 0.2)
    for outcome in run_jobs(work, range(30), "Testing", cached, keep_all=True):
        print(flush=True)
"""
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    with subprocess.Popen([sys.executable, "-c", script], env=environment, stdout=subprocess.PIPE) as process:
        for _ in range(8):
            assert process.stdout.readline()
        process.send_signal(interruption)
        process.wait(60)
    wait_until(lambda: not cluster.scheduler.tasks)
    assert len(jobs.calls(tmp_path)) < 30
    outcomes = run(address, partial(jobs.logged, str(tmp_path), 0.2), range(30))
    assert np.array_equal(outcomes, [jobs.expected(n) for n in range(30)])
    assert [piece for piece, _ in jobs.calls(tmp_path) if piece < 8] == list(range(8))


def test_workers_that_lack_a_module_say_so(address, tmp_path, monkeypatch):
    (tmp_path / "only_here.py").write_text("def work(piece):\n    return piece\n")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(InputError, match="lacks only_here"):
        run(address, importlib.import_module("only_here").work, [1])


def test_the_ports_of_the_dashboard_and_of_a_worker_are_refused(address, cluster):
    for wrong in f"127.0.0.1:{cluster.scheduler.http_server.port}", next(iter(cluster.scheduler.workers)):
        with pytest.raises(InputError, match="Dask scheduler"):
            run(wrong, jobs.same, [1])


def test_workers_with_other_code_are_refused(address, monkeypatch):
    monkeypatch.setattr("asperity.executor.cluster._sources", lambda: "another version")
    with pytest.raises(InputError, match="Install the same version"):
        run(address, jobs.same, [1])


def test_an_empty_cluster_grows_and_a_deadly_piece_is_explained(distributed, tmp_path):
    with start_cluster(distributed, 0, tmp_path, allowed_failures=0) as cluster:
        cluster.adapt(minimum=0, maximum=1, wait_count=100)
        assert run(cluster.scheduler_address, jobs.same, [1]) == [1]
        with pytest.raises(InputError, match="more memory"):
            run(cluster.scheduler_address, jobs.dies, [1])


def test_a_lost_scheduler_is_explained(distributed, tmp_path):
    file, dask = tmp_path / "scheduler.json", [sys.executable, "-m", "dask"]
    common = ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
    common.append(f"--scheduler-file={file}")
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    with (
        subprocess.Popen([*dask, "scheduler", "--port=0", *common]) as scheduler,
        subprocess.Popen([*dask, "worker", "--no-nanny", "--nthreads=1", *common], env=environment) as worker,
    ):
        try:
            wait_until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
            address = json.loads(file.read_text())["address"]
            with (
                meanwhile(lambda: jobs.calls(tmp_path), scheduler.kill),
                pytest.raises(InputError, match="the scheduler is gone"),
            ):
                run(address, partial(jobs.logged, tmp_path, 0.2), range(100))
        finally:
            scheduler.kill()
            worker.kill()


@pytest.mark.parametrize("form", ["tcp://127.0.0.1:{}", "http://127.0.0.1:{}", "127.0.0.1:port", " "])
def test_a_bad_address_gets_one_message(distributed, run_command, tmp_path, form):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = form.format(closed.getsockname()[1])
        status, _, error = run_command("invert", "p.toml", "-o", tmp_path / "out", "--scheduler", address)
    assert status == 2
    assert error.count("\n") == 1 and "tcp://node1:8786" in error
    assert not (tmp_path / "out").exists()
