"""A small model with closed forms."""

import mdp_maint as mm


def power_law(shape=2.0, share=1.0, repair=1.0, surcharge=0.0, **keys):
    """By age t, (t / 10) ** shape failures are expected. A planned replacement costs 5."""
    return mm.ReplacementModel(
        intensity={"family": "power-law", "shape": shape, "scale": 10},
        repairable_share=share,
        costs={"replacement": 5, "repair": repair, "failure_replacement": 5 + surcharge},
        **keys,
    )
