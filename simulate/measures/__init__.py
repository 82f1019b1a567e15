"""What a record amounts to: intensity, peaks, response spectra, and the empirical relations for them."""
