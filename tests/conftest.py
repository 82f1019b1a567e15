import os
import signal
from pathlib import Path

import pytest
from hypothesis import settings

from asperity.cli import main

SHARED_DATA = Path(os.environ.get("ASPERITY_TEST_DATA", Path(__file__).parents[2] / "shared" / "data"))

# A run started in the background ignores Ctrl-C, and the commands that tests interrupt would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def unavailable():
    """Call with a reason when something outside the project is absent: a skip, but a failure in CI."""
    return pytest.fail if os.environ.get("CI") else pytest.skip


@pytest.fixture(scope="session")
def shared_data(unavailable):
    if not SHARED_DATA.is_dir():
        unavailable(f"the reference data is not at {SHARED_DATA}; set ASPERITY_TEST_DATA")
    return SHARED_DATA


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("ASPERITY_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture
def run_command(capsys):
    """Run `asperity ARGUMENTS` in this process: (status, standard output, standard error)."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return stop.value.code, *capsys.readouterr()

    return run
