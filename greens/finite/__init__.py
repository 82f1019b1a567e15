"""The finite-source synthesizer, which inversion and simulation share."""
