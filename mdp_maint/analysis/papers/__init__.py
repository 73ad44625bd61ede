"""The figures printed in the source papers, each recomputed through the public API."""
