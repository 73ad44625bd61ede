"""From a table of transitions, and the keys that say what to optimise, to a problem."""
