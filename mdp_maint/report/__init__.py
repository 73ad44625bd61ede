"""Draws the tables and figures that a result describes: terminal, matplotlib and HTML."""
