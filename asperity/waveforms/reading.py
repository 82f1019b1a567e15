"""One reader for every record format."""

import glob
import tempfile
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from obspy import Stream
from obspy.core import AttribDict
from obspy.core.util.base import ENTRY_POINTS
from obspy.core.util.misc import buffered_load_entry_point

from ..errors import InputError, located, warn
from .archives import is_archive, unpack
from .japan import read_japanese
from .miniseed import CODES_SUFFIX, check_whole, restore_codes

MAX_FILE_BYTES = 2 * 1024**3


def find_files(pattern: str | Path, root: str | Path = ".") -> list[Path]:
    """The files under `root` that match a name or a pattern with *, ?, [...] or **, sorted."""
    literal = Path(root) / Path(pattern).expanduser()
    if literal.is_file():
        return [literal]
    names = glob.glob(str(Path(pattern).expanduser()), root_dir=root, recursive=True)  # noqa: PTH207
    if files := sorted(path for name in names if (path := Path(root) / name).is_file()):
        return files
    folder = next(path for path in (literal, *literal.absolute().parents) if path.is_dir())
    held = sorted(path.name for path in folder.iterdir())
    listing = ", ".join(held[:4]) + (", ..." if len(held) > 4 else "") or "nothing"
    raise InputError(
        f"{literal}: no file matches. The folder {folder} holds {listing}. "
        "Correct the pattern, or the folder where relative paths start."
    )


def read_waveforms(paths: str | Path | Iterable[str | Path]) -> Stream:
    """The records of local files: all that ObsPy reads but its pickles, and JMA's CSV, compressed or not.

    K-NET, KiK-net and JMA records come in m/s^2 with `stats.quantity = "acceleration"`, on the channels
    HNN, HNE and HNZ, timed in UTC; the recorder's constant offset is still in them. KiK-net's borehole
    sensor has location 01 and its surface sensor 02. Other formats keep their values and have no
    `stats.quantity`. Where the file gives the station's position, `stats.coordinates` holds `latitude`,
    `longitude` and, if known, `elevation` in m. `stats.file` names the file. Nothing is merged.
    """
    stream = Stream()
    for path in map(Path, [paths] if isinstance(paths, str | Path) else paths):
        if path.name.endswith(CODES_SUFFIX):
            continue  # Read together with its miniSEED file.
        with _blamed_on(path):
            records = _read_archive(path) if is_archive(path) else _read_file(path)
            if not records:
                raise InputError(
                    "this is no record in a known format, or it is cut short. Give miniSEED, SAC, K-NET, "
                    "JMA CSV or another format that ObsPy reads; its pickles are not accepted."
                )
        restore_codes(records, path)
        for trace in records:
            trace.stats.file = str(path)
        stream += records
    return stream


@contextmanager
def _blamed_on(place: object) -> Iterator[None]:
    with located(place):
        try:
            yield
        except InputError:
            raise
        except (FileNotFoundError, IsADirectoryError, NotADirectoryError, PermissionError) as error:
            raise InputError(f"cannot be read ({error.strerror or error}). Check the path.") from None
        except Exception as error:  # ObsPy's parsers raise every kind of exception on damaged files.
            cause = " ".join(str(error).split())[:150] or type(error).__name__
            raise InputError(f"the file is damaged or cut short ({cause}). Get it again.") from None


def _read_archive(path: Path) -> Stream:
    stream, passed_over = Stream(), []
    with tempfile.TemporaryDirectory() as folder:
        for name, member in unpack(path, Path(folder)):
            with _blamed_on(f"member {name}"):
                if records := _read_file(member):
                    stream += records
                else:
                    passed_over.append(name)
    if stream and passed_over:
        warn(f"{path}: {len(passed_over)} file(s) inside are not readable records, such as {passed_over[0]}.")
    return stream


def _read_file(path: Path) -> Stream | None:
    if (size_bytes := path.stat().st_size) > MAX_FILE_BYTES:
        raise InputError(
            f"the file has {size_bytes / 1024**3:.1f} GB, over the limit of {MAX_FILE_BYTES / 1024**3:g} GB. "
            "Cut out the time that you need."
        )
    if (stream := read_japanese(path)) is not None:
        return stream
    # obspy.read is not used: it would unpickle to detect the format, expand patterns and fetch URLs.
    name = next((name for name in ENTRY_POINTS["waveform"] if _has_format(path, name)), None)
    if name is None:
        return None
    if name == "MSEED":
        check_whole(path)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sample spacing read from SAC file")
        warnings.filterwarnings("error", ".*(Data integrity check|Unexpected end of file|Not a SEED record)")
        stream = _plugin(name, "readFormat")(str(path))
    for trace in stream:
        stats = trace.stats
        if len(trace.data) != stats.npts:
            raise InputError(
                f"the file is cut short: the header promises {stats.npts} samples. Get it again."
            )
        stats._format = name
        if {"stla", "stlo"} <= set(sac := stats.get("sac", {})):
            stats.coordinates = AttribDict(latitude=float(sac["stla"]), longitude=float(sac["stlo"]))
            if "stel" in sac:
                stats.coordinates.elevation = float(sac["stel"])
    return stream


def _has_format(path: Path, name: str) -> bool:
    if name == "PICKLE":
        return False
    try:
        with warnings.catch_warnings(action="ignore"):
            return bool(_plugin(name, "isFormat")(str(path)))
    except Exception:  # Some detectors fail on files of other formats.
        return False


def _plugin(name: str, function: str) -> Any:
    distribution = ENTRY_POINTS["waveform"][name].dist.name
    return buffered_load_entry_point(distribution, f"obspy.plugin.waveform.{name}", function)
