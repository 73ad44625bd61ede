"""The model as numbers: the unit, its policies, and the decision process on a grid of ages."""
