"""The keys of a ``fleet`` model file, and their checks."""
