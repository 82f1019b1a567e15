"""Draw the sheets, digitize and invert them, and set the result beside the truth."""

from pathlib import Path

from matplotlib.figure import Figure

import digitize
from asperity.errors import InputError
from asperity.output import check_directory, staged_directory
from asperity.plots.slip import draw_slip
from asperity.plots.style import new_figure, save_figure, styled
from asperity.report import Report

from ..pipeline import run
from ..report.files import write_result
from ..report.fit_figures import draw_waveforms, instrument_rows
from ..result import Details, Result
from .mikawa import Truth, write_inputs


def run_demo(folder: Path, seed: int = 0) -> Result:
    """The inputs go into `folder` beside the results, as a project to learn from."""
    check_directory(folder)
    if not (folder / "true-model.h5").exists():
        for name in ("project.toml", "model.csv", "stations.csv", "sheets", "model.h5"):
            if (folder / name).exists():
                raise InputError(
                    f"{folder / name} is not the demo's, and would be replaced. Name another folder."
                )
    truth = Truth()
    with staged_directory(folder) as scratch:
        write_inputs(scratch, truth, seed)
        truth.model.write(scratch / "true-model.h5")
    result = run(folder / "project.toml")
    figure = _overview_figure(truth, result._details)

    def compare(report: Report) -> None:
        report.heading("Against the truth")
        report.figure(
            "overview",
            figure,
            "One synthetic sheet with the path that was followed, the true and the recovered "
            "slip, and the fit.",
        )
        report.table(_comparison(truth, result), ("", "True", "Recovered"))

    write_result(result, result._details, folder, (), compare)
    save_figure(figure, folder / "overview.png", dpi=130)
    return result


def _comparison(truth: Truth, result: Result) -> list[tuple[str, str, str]]:
    found_s = result.summary["clock_error_s"]
    return [
        ("Seismic moment (N m)", f"{truth.model.moment_nm:.3g}", f"{result.model.moment_nm:.3g}"),
        ("Correlation of slip, by 5 km cell", "", f"{truth.correlation(result.model):.2f}"),
        ("Wrong labels", ", ".join(truth.mislabelled), ", ".join(result.summary["flipped"])),
        *(
            (f"Clock of {name} (s)", f"{s:+.2f}", f"{found_s[name]:+.2f}")
            for name, s in truth.clock_error_s.items()
        ),
    ]


@styled
def _overview_figure(truth: Truth, details: Details) -> Figure:
    found = details.candidates[0].model
    figure = new_figure(5.2, 9.0)
    top, bottom = figure.subfigures(2, 1, squeeze=False, height_ratios=[1, 1.35])[:, 0]
    scan, *slips = top.subplots(1, 3, width_ratios=[1.35, 1, 1])
    sheet = next(s for s in details.fit.system.data.sheets if s.trace.id.endswith("MIS..SHE"))
    digitize.plot_path(sheet, scan)
    left_px, right_px = scan.get_xlim()
    scan.set_xlim(left_px + 0.27 * (right_px - left_px), right_px - 0.15 * (right_px - left_px))
    scan.set_title("One of 13 synthetic sheets, traced")
    limits = 0.0, max(truth.model.peak_slip_m, found.peak_slip_m)
    for axes, model, title in zip(slips, (truth.model, found), ("True", "Recovered"), strict=True):
        mesh = draw_slip(axes, model, 0, limits=limits)
        axes.set(title=f"{title}: M0 {model.moment_nm:.3g} N m", xlabel="Along strike (km)")
    slips[0].set_ylabel("Down dip (km)")
    top.colorbar(mesh, ax=slips, label="Slip (m)", shrink=0.65)
    axes = bottom.subplots()
    draw_waveforms(axes, details, instrument_rows(details))
    axes.set_title(
        "Digitized (black) and fitted (red) pen motion, with the clock errors and the wrong label found"
    )
    return figure
