"""The commands of this package."""

from pathlib import Path
from typing import Annotated

import typer

app = typer.Typer()


@app.command()
def digitize(
    sheets: Annotated[Path, typer.Argument(help="A sheet file (TOML), or a folder of them.")],
    output: Annotated[Path, typer.Option("-o", "--output", help="TRACE.mseed, TRACE.sac, or a folder.")],
    format: Annotated[str | None, typer.Option(help="For a folder: mseed (the default) or sac.")] = None,
) -> None:
    """Turn scanned sheets into traces, with StationXML and a picture to check each by."""
    from .batch import digitize_to_files
    from .quality import describe

    for path, result in digitize_to_files(sheets, output, format).items():
        print(f"{path}: {describe(result.trace)}")


@app.command()
def edit(
    sheet: Annotated[Path, typer.Argument(help="A sheet file (TOML), or a scan to start one for.")],
    port: Annotated[int, typer.Option(min=0, max=65535, help="The local port; 0 takes a free one.")] = 0,
    browser: Annotated[bool, typer.Option(help="Open the page in the default browser.")] = True,
) -> None:
    """Pick and correct a sheet in the browser."""
    import contextlib
    import threading
    import webbrowser

    from .editor.server import EditorServer

    with EditorServer(sheet, port) as server, contextlib.suppress(KeyboardInterrupt):
        print(
            f"Editing {server.sheet_file.path} at\n\n    {server.url}\n\nCtrl+C stops the editor.", flush=True
        )
        if browser:
            threading.Thread(target=webbrowser.open, args=[server.url], daemon=True).start()
        server.serve_forever()
