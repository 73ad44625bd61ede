"""A network's outcomes as sentences, tables and figures."""
