"""The sentences, tables and figures of a fleet."""
