"""The commands that lead up to an inversion: init, fetch, check and mechanism."""

import typer

app = typer.Typer()
