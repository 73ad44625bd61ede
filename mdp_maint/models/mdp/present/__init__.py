"""The outcome on any process, as sentences, tables and figures."""
