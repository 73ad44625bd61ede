"""The optimum of a repair shop, and the objective of a given rule or policy."""
