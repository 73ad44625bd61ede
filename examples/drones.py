"""When to upgrade a degraded drone, and whether a second server or more drones would help most."""

import mdp_maint as mm

model = mm.load("drones")
print(mm.solve(model))

# May the published rule of thumb be trusted for this fleet?
print(mm.thresholds(model).headline)

options = mm.sweep(model, {"servers": [1, 2], "units": [4, 5, 6]})
print(options.to_frame()[["servers", "units", "objective"]])
