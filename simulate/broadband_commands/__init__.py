"""The commands for broadband motion, intensity and site response."""

import typer

from . import motion, sites

app = typer.Typer()
app.registered_commands = motion.app.registered_commands + sites.app.registered_commands
