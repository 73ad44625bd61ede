"""Fitting a non-homogeneous Poisson process (NHPP) to the failure log of repairable units."""
