"""A retrofit outcome as sentences, tables and figures."""
