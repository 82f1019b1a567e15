"""The double couple, depth and moment of a point source, by grid search."""
