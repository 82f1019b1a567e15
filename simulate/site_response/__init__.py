"""What the ground under a site does to motion: spectral ratios and the SH transfer function."""
