"""Checked ways to build a decision process from what users have."""
