"""From the pen's path in pixels to its deflection against time."""
