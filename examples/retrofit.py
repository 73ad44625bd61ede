"""When to fit a hundred ships with new equipment, and what a larger yard is worth."""

import mdp_maint as mm

model = mm.load("sewage_retrofit", {"capacity": 8})
result = mm.solve(model)
print(result)
print(result.policy.to_frame().head())

yards = mm.sweep(model, {"capacity": [6, 8, 10, 15, 25]})
print(yards.to_frame()[["capacity", "objective"]])
