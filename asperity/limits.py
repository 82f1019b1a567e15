"""How large a slip model may be. Each limit is checked before the memory is asked for."""

from .errors import InputError

MAX_CELLS = 2_000_000
MAX_SEGMENTS = 20_000
MAX_HISTORY_SAMPLES = 100_000_000
MAX_FILE_BYTES = 2**30


def check_model_size(cells: float, samples_per_cell: float = 1) -> None:
    if not cells <= MAX_CELLS:
        raise InputError(f"{cells:.3g} cells are more than the limit of {MAX_CELLS:,}. Use larger cells.")
    if not (samples := cells * samples_per_cell) <= MAX_HISTORY_SAMPLES:
        raise InputError(
            f"{samples:.3g} slip-rate samples would take {samples * 16e-9:.3g} GB, and the limit is "
            f"{MAX_HISTORY_SAMPLES:,} samples. Use larger cells or a longer time step."
        )
