"""Findings and results, which save and draw themselves."""
