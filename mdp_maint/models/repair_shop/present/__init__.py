"""A repair-shop outcome in sentences, tables and figures."""
