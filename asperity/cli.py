"""The `asperity` command. Each package adds its subcommands through the `asperity.commands` entry point."""

import gc
import sys
import warnings
from importlib.metadata import entry_points, version
from typing import Annotated, Any

import typer

from .errors import AsperityWarning, InputError
from .progress import show_progress

Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Compute on the Dask cluster of this scheduler.")
]


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"asperity {version('asperity')}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version and exit.")
    ] = False,
) -> None:
    """Earthquake source studies: from a scanned seismogram or an ObsPy stream to a slip model."""


def main(arguments: list[str] | None = None) -> None:
    """Run the command. Bad input ends it with one message and status 2."""
    app = typer.Typer(
        callback=_options,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    for entry in sorted(entry_points(group="asperity.commands"), key=lambda entry: entry.name):
        app.registered_commands += entry.load().registered_commands
    with warnings.catch_warnings(), show_progress():
        show_other = warnings.showwarning

        def show(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
            if issubclass(category, AsperityWarning):
                print(f"warning: {message}", file=sys.stderr)
            else:
                show_other(message, category, *place, **more)

        warnings.showwarning = show  # type: ignore[assignment]
        try:
            app(arguments, prog_name="asperity")
        except InputError as error:
            print(f"error: {error}", file=sys.stderr)
            sys.exit(2)


def launch() -> None:
    """`main` as a process of its own."""
    # Imports and figures make millions of objects that live to the end; walking them cost a tenth of a run.
    gc.set_threshold(100_000, 20, 100)
    try:
        main()
    finally:
        gc.freeze()
