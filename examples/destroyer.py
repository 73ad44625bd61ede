"""When to overhaul a destroyer, and how the answer moves with the price of a failure."""

import mdp_maint as mm

model = mm.load("destroyer", {"costs.unscheduled": 12})
best = mm.solve(model)
print(best)

# The cheapest policy is in the yard for 30% of the ship's life. What does less of that cost?
trade_off = mm.sweep(model, {"constraints.max_yard_periods": [6, 10, 15, 20]})
print(trade_off.to_frame()[["constraints.max_yard_periods", "objective"]])

# Every price of a failure at which the best policy changes.
changes = mm.sensitivity(model, "costs.unscheduled", between=(2, 6))
print(changes.headline)
