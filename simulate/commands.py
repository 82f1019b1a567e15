"""The commands for scenarios and layered synthetics."""

import typer

app = typer.Typer()
