"""The methods that only the overhaul kind needs. Each depends on one unit alone."""
