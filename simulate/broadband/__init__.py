"""Motion above 1 Hz, from stochastic and empirical Green's functions, and the intensity that it causes."""
