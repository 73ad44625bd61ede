"""From a fleet model to its sizing problem, and to the integer program that relaxes it."""
