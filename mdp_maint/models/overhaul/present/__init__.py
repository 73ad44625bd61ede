"""From an overhaul outcome to sentences, tables and figures."""
