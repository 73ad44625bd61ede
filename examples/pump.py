"""From a failure log to a decision, how sure it is, and this month's work."""

import mdp_maint as mm

# The shipped model names the log of 61 pumps. mm.fit("log.csv") fits a log of your own.
model = mm.load("pump", {"mission.min_reliability": 0.6})
print(mm.fit(model))
print(mm.solve(model))

age = mm.uncertainty(model, draws=100).metrics["intervals"]["age"]
print(f"Planned age {age['fitted']:.0f} months (95%: {age['low']:.0f} to {age['high']:.0f}).")

pumps = [
    {"unit": "port", "age": 31, "condition": "failed"},
    {"unit": "starboard", "age": 118, "condition": "working"},
    {"unit": "spare", "age": 6, "condition": "working"},
]
print(mm.advise(model, pumps).to_frame())
