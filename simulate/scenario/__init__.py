"""Characterized source models of earthquakes that have not yet happened."""
