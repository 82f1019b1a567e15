"""The commands for broadband motion, intensity and site response."""

import typer

app = typer.Typer()
