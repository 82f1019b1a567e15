"""The steps before an inversion: start a project, fetch its records and check them."""
