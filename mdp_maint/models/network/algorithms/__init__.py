"""Binary decision diagrams (BDDs) and what is computed from them, and the event simulation."""
