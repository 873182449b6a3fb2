"""Cohorts from data files and clinical sheets. `reader` is the place to start."""
