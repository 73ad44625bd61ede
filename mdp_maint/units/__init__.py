"""One unit: its conditions, wear, actions and rules. Shared by the kinds that have units."""
