"""The commands for slip-model files and background sources."""

import typer

app = typer.Typer()
