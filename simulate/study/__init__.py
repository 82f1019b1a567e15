"""A whole simulation as `asperity simulate` runs it: the places, the tables, the maps and the report."""
