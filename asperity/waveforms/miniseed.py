"""miniSEED, whose header has no room for long codes such as K-NET's six letters."""

import itertools
import json
import re
from pathlib import Path

import numpy as np
from obspy import Stream, Trace

from ..errors import InputError, warn
from ..output import atomic_path
from ..text import read_text

CODES_SUFFIX = ".codes.json"
_CODES_VERSION = 1
_CODE_WIDTHS = {"network": 2, "station": 5, "location": 2, "channel": 3}
_SHORTEST_RECORD_BYTES = 128


def write_miniseed(stream: Stream, path: str | Path) -> None:
    """Write the samples without loss, whole or not at all.

    A code that miniSEED cannot hold is replaced by a short one that no other trace has, with a
    warning. The full codes go into PATH.codes.json, from which `read_waveforms` restores them.
    """
    traces = [trace for trace in stream.split() if trace.stats.npts]
    if not traces:
        raise InputError(f"{path}: there are no samples to write.")
    short = {
        key: _short_codes({trace.stats[key] for trace in traces}, width)
        for key, width in _CODE_WIDTHS.items()
    }
    stored = Stream()
    for trace in traces:
        header = {key: short[key].get(trace.stats[key], trace.stats[key]) for key in _CODE_WIDTHS}
        header.update(starttime=trace.stats.starttime, delta=trace.stats.delta)
        stored += Trace(np.ascontiguousarray(trace.data, dtype=np.float64), header)
    full = {key: {new: old for old, new in codes.items()} for key, codes in short.items() if codes}
    codes_path = Path(f"{path}{CODES_SUFFIX}")
    with atomic_path(path) as scratch:
        stored.write(str(scratch), format="MSEED")
        if full:
            with atomic_path(codes_path) as codes_scratch:
                codes_scratch.write_text(json.dumps({"version": _CODES_VERSION, **full}, indent=1))
        else:
            codes_path.unlink(missing_ok=True)
    if full:
        old, new = next(pair for codes in short.values() for pair in codes.items())
        warn(
            f"{Path(path).name}: miniSEED cannot hold codes such as '{old}', which is stored as '{new}'. "
            f"Keep {codes_path.name} beside it: it has the full codes."
        )


def _short_codes(codes: set[str], width: int) -> dict[str, str]:
    taken = {code for code in codes if re.fullmatch(rf"[A-Za-z0-9_-]{{0,{width}}}", code)}
    short = {}
    for code in sorted(codes - taken):
        plain = re.sub(r"[^A-Za-z0-9]", "", code)
        # The end of a code tells more than its middle: a station's number, a channel's component.
        ends = plain if len(plain) <= width else plain[: width // 2] + plain[width // 2 - width :]
        numbered = (plain[: width - len(str(n))] + str(n) for n in range(1, 10**width))
        new = next((name for name in itertools.chain([ends], numbered) if name and name not in taken), None)
        if new is None:
            raise InputError(f"too many codes such as '{code}' are over {width} characters. Shorten them.")
        short[code] = new
        taken.add(new)
    return short


def restore_codes(stream: Stream, path: Path) -> None:
    """Give the traces of a file from `write_miniseed` their full codes back."""
    codes_path = Path(f"{path}{CODES_SUFFIX}")
    if not codes_path.is_file():
        return
    text = read_text(codes_path)
    try:
        full = json.loads(text)
        newer = full.get("version", 1) > _CODES_VERSION
        for trace, key in itertools.product([] if newer else stream, _CODE_WIDTHS):
            trace.stats[key] = str(full.get(key, {}).get(trace.stats[key], trace.stats[key]))
    except (ValueError, TypeError, AttributeError, RecursionError):
        raise InputError(f"{codes_path}: the file is damaged. Delete it to use the short codes.") from None
    if newer:
        raise InputError(f"{codes_path}: a newer Asperity wrote this file. Upgrade to read it.")


def check_whole(path: Path) -> None:
    """Refuse a file that ends inside a record, which ObsPy would drop."""
    if path.stat().st_size % _SHORTEST_RECORD_BYTES:
        raise InputError("the file is cut short inside a miniSEED record. Get it again.")
