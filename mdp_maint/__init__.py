"""Optimal maintenance decisions for ageing assets and fleets, with proven bounds."""
