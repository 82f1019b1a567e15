"""A small package with one kernel, run in new processes as a user's would be."""

import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.slow

KERNEL = """
from asperity.compiling import kernel
from .helper import FACTOR

@kernel()
def scaled(x):
    return FACTOR * x
"""
SCRIPT = "from toy.hot import scaled; print(scaled(7), sum(scaled.stats.cache_hits.values()))"


@pytest.fixture
def package(tmp_path):
    folder = tmp_path / "toy"
    folder.mkdir()
    (folder / "__init__.py").touch()
    (folder / "hot.py").write_text(KERNEL)
    (folder / "helper.py").write_text("from .constants import FACTOR")
    (folder / "constants.py").write_text("FACTOR = 2")
    return folder


def run(package, script=SCRIPT, **variables):
    """The kernel's result, and whether it came from the cache."""
    environment = os.environ | {"NUMBA_CACHE_DIR": ""} | variables
    output = subprocess.check_output([sys.executable, "-Bc", script], cwd=package.parent, env=environment)
    return tuple(map(int, output.split()))


def test_code_is_kept_until_a_module_that_it_imports_changes(package):
    assert [run(package), run(package)] == [(14, False), (14, True)]
    (package / "constants.py").write_text("FACTOR = 3")
    assert run(package) == (21, False)


def test_a_damaged_cache_is_replaced(package):
    run(package)
    for path in (package / "__pycache__").iterdir():
        path.write_bytes(path.read_bytes()[:40])
    assert [run(package), run(package)] == [(14, False), (14, True)]


def test_it_runs_where_no_folder_can_be_written(package):
    # A file in the folder's place stops even a user whom permissions do not.
    blocked = package / "__pycache__"
    blocked.touch()
    assert run(package, HOME=str(blocked), XDG_CACHE_HOME=str(blocked)) == (14, False)


def test_it_runs_on_a_full_disk(package):
    pytest.importorskip("resource")
    no_room = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)); "
    assert run(package, no_room + SCRIPT) == (14, False)
