"""The small font changes how fast figures are saved, and nothing else."""

import io
import warnings
from pathlib import Path

import pytest
from matplotlib import font_manager

from asperity.plots.fonts import small_font
from asperity.plots.style import new_figure, render, styled
from asperity.report import Report


@styled
def titled(title, **font):
    figure = new_figure(2)
    axes = figure.subplots()
    axes.plot([-1, 2], [-3e18, 4e18])
    axes.set_title(title, **font)
    return figure


def saved(figure, file_format):
    file = io.BytesIO()
    render(figure, file, file_format)
    return file.getvalue()


def font_bytes():
    return Path(font_manager.findfont(font_manager.FontProperties(family=["sans-serif"]))).stat().st_size


@pytest.mark.parametrize("font", [{}, {"weight": "bold"}, {"family": "monospace"}], ids=str)
@pytest.mark.parametrize(
    "title", ["AVAW office, 30°", "Gallovič, Αθήνα, Спитак", "cafe\u0301 $5", "(بم) 2003"]
)
def test_a_figure_keeps_its_pixels(title, font):
    figure = titled(title, **font)
    with small_font([figure]):
        with_small = saved(figure, "png")
    assert with_small == saved(titled(title, **font), "png")


def test_the_font_is_small_only_within_and_pdfs_repeat():
    whole_bytes, known = font_bytes(), len(font_manager.fontManager.ttflist)
    pdfs = []
    for figure in (titled("Slip"), titled("Slip")):
        with small_font([figure]):
            assert font_bytes() < whole_bytes / 10
            pdfs.append(saved(figure, "pdf"))
    assert pdfs[0] == pdfs[1] and b"/FontFile2" in pdfs[0]
    assert (font_bytes(), len(font_manager.fontManager.ttflist)) == (whole_bytes, known)
    assert saved(figure, "png") == saved(titled("Slip"), "png")


def test_named_ticks_keep_their_letters_in_a_report(tmp_path):
    figure, report = new_figure(2), Report("Sites")
    figure.subplots().bar(["Düzce", "Спитак"], [1, 2])
    report.figure("sites", figure, "")
    with warnings.catch_warnings(action="error"):  # Matplotlib warns of each missing letter.
        report.write(tmp_path)
    assert (tmp_path / "figures/sites.pdf").exists()
