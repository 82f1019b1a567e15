"""The seismograms of a simulation, as files."""

from collections import Counter
from pathlib import Path
from typing import Literal

from obspy import Stream

from asperity.output import safe_name
from asperity.tables import write_table
from asperity.waveforms import write_miniseed

from ..motion.synthetics import UNITS, Axes, GroundMotion

WaveformFormat = Literal["mseed", "sac", "csv", "none"]
FOLDER = "waveforms"


def write_waveforms(motion: GroundMotion, folder: Path, file_format: WaveformFormat, axes: Axes) -> None:
    """Each quantity and part as one miniSEED file, or as a folder of SAC or CSV files."""
    for part in motion.parts:
        for quantity, unit in UNITS.items():
            stream = motion.stream(quantity, axes, part)
            path = folder / FOLDER / (quantity if part == "all" else f"{quantity}-{part}")
            if file_format == "mseed":
                write_miniseed(stream, path.with_suffix(".mseed"))
                continue
            path.mkdir(parents=True)
            for index, name in enumerate(_file_names(stream)):
                traces = stream[3 * index : 3 * index + 3]
                if file_format == "sac":
                    _write_sac(traces, path / name)
                else:
                    components = ("parallel", "normal", "up") if axes == "fault" else ("north", "east", "up")
                    suffix = unit.replace("/", "_").replace("**", "")
                    columns = {
                        f"{c}_{suffix}": t.data.tolist() for c, t in zip(components, traces, strict=True)
                    }
                    write_table(path / f"{name}.csv", {"time_s": motion.times_s.tolist(), **columns})


def earlier_waveforms(folder: Path) -> list[str]:
    """The files that `write_waveforms` left in a folder, which a new run makes stale."""
    stems = [f"{FOLDER}/{quantity}{part}" for quantity in UNITS for part in ("", "-deep", "-shallow")]
    patterns = [
        stem + end for stem in stems for end in (".mseed", ".mseed.codes.json", "/*.BX?.sac", "/*.csv")
    ]
    return [str(path.relative_to(folder)) for pattern in patterns for path in folder.glob(pattern)]


def _file_names(stream: Stream) -> list[str]:
    """A name a site. Sites whose names would fall together on some file system get their row number."""
    names = [safe_name(trace.id.rsplit(".", 1)[0])[:60] for trace in stream[::3]]
    counts = Counter(name.casefold() for name in names)
    return [name if counts[name.casefold()] == 1 else f"{name}~{n}" for n, name in enumerate(names, 1)]


def _write_sac(traces: Stream, stem: Path) -> None:
    for trace in traces:
        stats, place = trace.stats, trace.stats.coordinates
        stats.sac = {
            "stla": place.latitude,
            "stlo": place.longitude,
            "stdp": place.local_depth,
            "cmpaz": stats.azimuth,
            "cmpinc": 0 if stats.channel.endswith("Z") else 90,
            "o": 0,
        }
        for key in ("network", "station"):  # SAC holds eight ASCII letters; the file's name has them all.
            stats[key] = stats[key].encode("ascii", "replace").decode()[:8]
        trace.write(f"{stem}.{stats.channel}.sac", format="SAC")
