"""The files and figures that an inversion writes."""
