"""A small copy of the figures' font. Matplotlib cuts the whole font down anew for each PDF, which is slow."""

import string
import tempfile
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import matplotlib
from fontTools import subset
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text

_FONT = Path(matplotlib.get_data_path()) / "fonts" / "ttf" / "DejaVuSans.ttf"
_TICK_CHARACTERS = string.printable + "\N{MINUS SIGN}"  # Ticks are written anew at each drawing.


@contextmanager
def small_font(figures: Sequence[Figure]) -> Iterator[None]:
    """Within this, the figures save faster and look the same. Any other font or weight switches it off.

    They must have been drawn once, since named ticks get their text only then.
    """
    texts = [text for figure in figures for text in figure.findobj(Text) if text.get_text()]
    fonts = {Path(font_manager.findfont(text.get_fontproperties())) for text in texts}
    if fonts != {_FONT.resolve()}:
        yield
        return
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        path = str(Path(scratch) / _FONT.name)
        _write_subset(_TICK_CHARACTERS + "".join(text.get_text() for text in texts), path)
        # Matplotlib remembers each name's file, so the name must be as new as the file.
        entry = font_manager.FontEntry(fname=path, name=path, size="scalable")
        font_manager.fontManager.ttflist.append(entry)
        try:
            with matplotlib.rc_context({"font.sans-serif": [path]}):
                yield
        finally:
            font_manager.fontManager.ttflist.remove(entry)


def _write_subset(characters: str, path: str) -> None:
    options = subset.Options(glyph_names=True, notdef_outline=True, legacy_kern=True, name_IDs=["*"])
    options.drop_tables += ["FFTM", "MATH"]
    with subset.load_font(_FONT, options) as font:
        subsetter = subset.Subsetter(options)
        # Shaping may join a letter and its accent, or part them.
        joined, parted = unicodedata.normalize("NFC", characters), unicodedata.normalize("NFD", characters)
        subsetter.populate(text=characters + joined + parted)
        subsetter.subset(font)
        font.save(path)
