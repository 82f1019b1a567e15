"""Finding, reading and writing seismic records. Every record that users bring goes through here."""

from .miniseed import write_miniseed
from .reading import find_files, read_waveforms

__all__ = ["find_files", "read_waveforms", "write_miniseed"]
