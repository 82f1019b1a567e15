"""Searches over what the linear system takes as given."""
