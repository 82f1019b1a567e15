"""Reading and writing tables. Every table that users bring goes through `read_table`."""

from .reading import read_table
from .row import Row
from .workbook import is_workbook
from .writing import write_table

__all__ = ["Row", "is_workbook", "read_table", "write_table"]
