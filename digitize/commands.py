"""The commands of this package."""

import typer

app = typer.Typer()
