"""A replacement policy in sentences, tables and figures."""
