"""The Standard Rupture Format of Graves, versions 1.0 and 2.0. Its units are cm, g and s."""

from .reader import read, recognizes
from .writer import write

__all__ = ["read", "recognizes", "write"]
