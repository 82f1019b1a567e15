"""The demo runs from a wheel and from a git URL, each installed in a new environment outside the checkout."""

import json
import os
import shutil
import subprocess
import sys
import venv
import zipfile
from pathlib import Path

import pytest

from invert.demonstration.mikawa import Truth

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[1]
PACKAGES = ["asperity", "digitize", "greens", "invert", "simulate"]
# Root writes to a read-only folder all the same, unless it gives up that power.
BOUND_BY_PERMISSIONS = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"]


def run(*command, folder, **variables):
    """Nothing of the checkout or of the tests' caches reaches the command through the environment."""
    private = ("PYTHON", "ASPERITY_", "XDG_CACHE", "NUMBA_CACHE", "MPLCONFIG")
    inherited = {name: value for name, value in os.environ.items() if not name.startswith(private)}
    done = subprocess.run(command, cwd=folder, env=inherited | variables, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done


def install(requirement, folder):
    environment = folder / "environment"
    venv.create(environment, with_pip=True, symlinks=True)
    run(environment / "bin/pip", "install", "--no-compile", requirement, folder=folder)
    return environment


def assert_the_demo_found_the_truth(folder):
    summary = json.loads((folder / "summary.json").read_text())
    assert summary["moment_nm"] == pytest.approx(Truth().model.moment_nm, rel=0.25)
    assert summary["flipped"] == list(Truth().mislabelled)
    assert "Against the truth" in (folder / "report.html").read_text()
    assert (folder / "overview.png").read_bytes().startswith(b"\x89PNG")


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    run(sys.executable, "-m", "pip", "wheel", "--no-deps", ROOT, folder=folder)
    return next(folder.glob("asperity-*-py3-none-any.whl"))


@pytest.fixture
def folder(tmp_path):
    """An environment takes most of a gigabyte, so it is not left for pytest to keep."""
    yield tmp_path
    run("chmod", "-R", "u+w", tmp_path, folder=ROOT)
    shutil.rmtree(tmp_path / "environment", ignore_errors=True)


def test_the_wheel_holds_every_file_of_the_packages_and_no_others(wheel):
    files = [path for package in PACKAGES for path in (ROOT / package).rglob("*") if path.is_file()]
    sources = {path.relative_to(ROOT).as_posix() for path in files if "__pycache__" not in path.parts}
    with zipfile.ZipFile(wheel) as archive:
        packed = {name for name in archive.namelist() if ".dist-info/" not in name}
    assert packed == sources
    assert {".pyi", ".typed", ".jinja", ".toml", ".html", ".js", ".css"} <= {Path(n).suffix for n in packed}


def test_the_demo_runs_from_a_read_only_wheel_without_a_cache_folder(wheel, folder, unavailable):
    limited = BOUND_BY_PERMISSIONS if os.geteuid() == 0 else []
    if limited and not shutil.which(limited[0]):
        unavailable("as root, this test needs setpriv from util-linux")
    environment, home = install(wheel, folder), folder / "home"
    home.mkdir()
    run("chmod", "-R", "a-w", environment, home, folder=folder)
    for place in (home, next(environment.glob("lib/*/site-packages/greens"))):
        refusal = subprocess.run([*limited, "touch", place / "probe"], capture_output=True)
        assert refusal.returncode and refusal.stderr.startswith(b"touch:")

    variables = {"HOME": str(home), "XDG_CONFIG_HOME": str(home / ".config")}
    done = run(*limited, environment / "bin/asperity", "demo", folder=folder, **variables)

    assert_the_demo_found_the_truth(folder / "demo")
    assert "Set ASPERITY_CACHE" in done.stderr
    assert "Traceback" not in done.stderr


def test_the_demo_runs_from_a_git_url(folder, unavailable):
    if not (shutil.which("git") and (ROOT / ".git").exists()):
        unavailable("this test needs git and a git checkout")
    commit = run("git", "rev-parse", "HEAD", folder=ROOT).stdout.strip()
    environment = install(f"git+{ROOT.as_uri()}@{commit}", folder)

    run(environment / "bin/asperity", "demo", folder=folder, ASPERITY_CACHE=str(folder / "cache"))

    assert_the_demo_found_the_truth(folder / "demo")
    every_name = "; ".join(f"from {package} import *" for package in PACKAGES)
    run(environment / "bin/python", "-c", every_name, folder=folder)
