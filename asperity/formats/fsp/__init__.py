"""FSP, as SRCMOD (cells by their top centres) and the USGS (by their centres) write it."""

from .reader import read, recognizes
from .writer import write_srcmod, write_usgs

__all__ = ["read", "recognizes", "write_srcmod", "write_usgs"]
