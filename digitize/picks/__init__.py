"""Points picked in other programs."""
