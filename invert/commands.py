"""The commands that invert."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from asperity.cli import Scheduler

if TYPE_CHECKING:
    from .result import Result

app = typer.Typer()


@app.command()
def invert(
    project: Annotated[Path, Argument(metavar="PROJECT.toml", help="The event, faults and records.")],
    output: Annotated[Path, Option("--output", "-o", help="The folder for the results.")],
    data: Annotated[Path | None, Option(help="Where the project's relative paths start.")] = None,
    export: Annotated[
        list[str] | None,
        Option(metavar="FORMAT", help="Also write the model as fsp, srf and so on. Repeatable."),
    ] = None,
    scheduler: Scheduler = None,
) -> None:
    """Invert records or sheets for slip on a fault."""
    from asperity.executor import on_cluster
    from asperity.folders import earlier_files

    from .pipeline import run
    from .report.files import check_export
    from .result import SUMMARY_FORMAT

    earlier_files(output, SUMMARY_FORMAT)
    check_export(export or ())
    with on_cluster(scheduler):
        result = run(project, data=data)
    result.write(output, export or ())
    _print_headline(result, output)


@app.command()
def demo(
    folder: Annotated[Path, Argument(metavar="[DIR]", help="The folder for the sheets and results.")] = Path(
        "demo"
    ),
    seed: Annotated[int, Option(help="For the soot, the scratches and the paper's speed.")] = 0,
) -> None:
    """Draw synthetic sheets of the 1945 Mikawa earthquake, digitize them and invert them."""
    from .demonstration.chain import run_demo

    _print_headline(run_demo(folder, seed), folder)


def _print_headline(result: "Result", folder: Path) -> None:
    from .report.page import headline

    for label, value in [*headline(result.summary), ("Report", str(folder / "report.html"))]:
        print(f"{label:<22}{value}")
