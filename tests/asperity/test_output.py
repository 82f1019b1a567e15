"""Each fault strikes a real process, before each of its calls to the file system in turn."""

import errno
import itertools
import os
import signal
import sys
import traceback
from pathlib import Path

import pytest
from slip_models import synthetic_model

from asperity.errors import InputError
from asperity.output import atomic_path, check_directory, safe_name, staged_directory

pytestmark = [
    pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork"),
    pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning"),
]

MINE = {"notes.txt": "mine", "figures/mine.png": "mine"}
FIRST = {"a": "1", "figures/b": "1", "optional": "1"}
SECOND = {"a": "2", "figures/b": "2", "more/c": "2"}
REFUSED = 2


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return folder


def run(folder, files=SECOND):
    with staged_directory(folder, ["optional"]) as scratch:
        write(scratch, files)


def replace_one(folder, text="2"):
    with atomic_path(folder / "a") as scratch:
        scratch.write_text(text)


def seen(folder):
    names = (path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())
    return {name: (folder / name).read_text() for name in names if not name.startswith(".")}


def litter(folder):
    return [path for path in folder.rglob("*") if path.name.startswith(".") or path.is_symlink()]


def start(work, hook=None):
    if child := os.fork():
        return child
    status = 0
    try:
        if hook:
            sys.addaudithook(hook)
        work()
    except (InputError, KeyboardInterrupt):
        status = REFUSED
    except BaseException:
        status = 1
        traceback.print_exc()
    os._exit(status)


def finish(child):
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])


def at_step(step, fault, links=True):
    steps = itertools.count()

    def hook(event, arguments):
        if event in ("os.link", "os.symlink") and not links:
            raise OSError(errno.EPERM, "no links")
        if event.startswith(("open", "os.", "fcntl.")) and next(steps) == step:
            fault(event)

    return hook


def kill(event):
    os.kill(os.getpid(), signal.SIGKILL)


def interrupt(event):
    raise KeyboardInterrupt


def no_space(event):
    raise OSError(errno.ENOSPC, "No space left on device")


def killed_runs(tmp_path, work, links=True):
    """The folder after a kill at each step, up to the run that gets through."""
    for step in itertools.count():
        folder = write(tmp_path / str(step), MINE | FIRST)
        status = finish(start(lambda folder=folder: work(folder), at_step(step, kill, links)))
        assert status in (0, -signal.SIGKILL)
        yield folder
        if status == 0:
            return


@pytest.mark.parametrize(("work", "after"), [(run, SECOND), (replace_one, FIRST | {"a": "2"})])
def test_a_kill_leaves_one_whole_run_and_the_next_run_clears_up(tmp_path, work, after):
    outcomes = []
    for folder in killed_runs(tmp_path, work):
        left = seen(folder)
        outcomes.append([MINE | FIRST, MINE | after].index(left))
        with atomic_path(folder / "next") as scratch:
            scratch.write_text("3")
        assert (seen(folder), litter(folder)) == (left | {"next": "3"}, [])
    assert outcomes == sorted(outcomes) and min(outcomes.count(0), outcomes.count(1)) > 3


@pytest.mark.slow
def test_without_links_runs_never_mix_and_the_next_run_restores_a_whole_one(tmp_path):
    for folder in killed_runs(tmp_path, run, links=False):
        assert any(seen(folder).items() <= (MINE | files).items() for files in (FIRST, SECOND))
        with staged_directory(folder):
            assert seen(folder) in (MINE | FIRST, MINE | SECOND)
        assert litter(folder) == []
    assert seen(folder) == MINE | SECOND


@pytest.mark.slow
@pytest.mark.parametrize("fault", [no_space, interrupt])
def test_an_error_at_any_step_leaves_one_whole_run(tmp_path, fault):
    statuses = set()
    for step in range(len(list(killed_runs(tmp_path / "count", run)))):
        folder = write(tmp_path / str(step), MINE | FIRST)
        statuses.add(status := finish(start(lambda folder=folder: run(folder), at_step(step, fault))))
        assert seen(folder) == MINE | SECOND or (status == REFUSED and seen(folder) == MINE | FIRST)
        run(folder)
        assert (seen(folder), litter(folder)) == (MINE | SECOND, [])
    assert statuses == {0, REFUSED}


@pytest.mark.parametrize(
    "work",
    [
        lambda f: run(f, SECOND | {"z": "2" * 9999}),
        lambda f: replace_one(f, "2" * 9999),
        lambda f: synthetic_model().write(f / "a", "hdf5"),
    ],
)
def test_a_write_that_the_system_cuts_short_changes_nothing(tmp_path, work):
    def limited():
        import resource

        resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096))
        work(tmp_path)

    write(tmp_path, MINE | FIRST)
    assert finish(start(limited)) == REFUSED
    assert (seen(tmp_path), litter(tmp_path)) == (MINE | FIRST, [])


def test_a_live_runs_scratch_is_left_alone(tmp_path):
    with staged_directory(tmp_path) as scratch:
        write(scratch, FIRST)
        assert finish(start(lambda: run(tmp_path))) == 0
        run(tmp_path)
        assert seen(scratch) == FIRST
    assert (seen(tmp_path), litter(tmp_path)) == (SECOND | FIRST, [])


def test_runs_that_share_a_folder_take_turns(tmp_path):
    def many(text):
        for _ in range(15):
            run(tmp_path, dict.fromkeys("abcdef", text))

    children = [start(lambda text=text: many(text)) for text in "123"]
    assert list(map(finish, children)) == [0, 0, 0]
    assert (len(seen(tmp_path)), len(set(seen(tmp_path).values())), litter(tmp_path)) == (6, 1, [])


def test_a_folder_in_a_files_place_is_refused_before_anything_moves(tmp_path):
    write(tmp_path, FIRST | {"more/c/mine": "mine"})
    with pytest.raises(InputError, match="more/c is a folder"):
        run(tmp_path)
    assert (seen(tmp_path), litter(tmp_path)) == (FIRST | {"more/c/mine": "mine"}, [])


def test_a_message_names_the_output_and_not_the_scratch(tmp_path):
    with (
        pytest.raises(InputError) as caught,
        staged_directory(tmp_path) as scratch,
        atomic_path(scratch / "a"),
    ):
        no_space("open")
    assert str(caught.value).startswith(f"{tmp_path / 'a'}: cannot be written (No space")


def test_outdated_names_cannot_reach_outside(tmp_path):
    write(tmp_path, MINE)
    with staged_directory(tmp_path / "out", ["../notes.txt", str(tmp_path / "notes.txt")]) as scratch:
        write(scratch, {"a": "1"})
    assert seen(tmp_path) == MINE | {"out/a": "1"}


def test_a_file_in_the_folders_place_is_refused_early(tmp_path):
    with pytest.raises(InputError, match="is a file"):
        check_directory(write(tmp_path, MINE) / "notes.txt" / "out")


@pytest.mark.parametrize("text", ["../a", "/a", "..", "", "a\\b", "C:a", "a\0"])
def test_safe_names_stay_in_their_folder(text):
    assert (Path("out") / safe_name(text)).resolve().parent == Path("out").resolve()
