"""A retrofit model as arrays, as an integer program and as a decision process."""
