"""How many destroyers keep twenty at sea, and what more confidence costs."""

import mdp_maint as mm

model = mm.load("destroyer_fleet")
print(mm.solve(model))

# The normal approximation accepts too few ships at 0.98.
surer = mm.solve(model.replace({"confidence": 0.98}))
print(surer.metrics["counts"], *surer.warnings, sep="\n")
