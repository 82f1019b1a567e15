"""What is made of a finished slip model: other grids, asperities, and comparisons."""
