"""What can be asked of any model: solve, evaluate, sweep, simulate and the rest."""
