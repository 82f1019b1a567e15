"""Solvers for slip that cannot be negative."""
