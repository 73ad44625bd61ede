"""An upper bound on every policy at any fleet size, from a linear program over mean flows.

Let G and M be the mean numbers up under any policy. Flows balance in the long run, so the mean
number of busy servers is a M + b G, with a and b as in eq. 2.8 and 2.9. Hence

    maximise    G + beta M
    subject to  a M + b G <= servers                  (the shop can do no more)
                G + M + a M + b G <= units            (each busy server holds a unit)
                good_to_medium G <= (return_medium + medium_to_bad) M   (upgrades need arrivals)

A program in two unknowns needs no solver: its optimum is at a vertex, and these lie on the ray of
`never`, on the ray of `always`, and where the first two constraints cross.
"""

from mdp_maint.models.repair_shop.places import ALWAYS, GOOD_UP, MEDIUM_UP, NEVER, SHOP, Shop

ROUNDING = 1e-13


def flow_bound(shop: Shop, medium_value: float) -> float:
    """Return a value that no policy exceeds."""
    units, servers = shop.units, shop.servers
    ends = [shop.rates.long_run(NEVER), shop.rates.long_run(ALWAYS)]
    rays = [(t[GOOD_UP] + medium_value * t[MEDIUM_UP], t[SHOP].sum()) for t in ends]
    (light_value, light), (heavy_value, heavy) = sorted(rays, key=lambda ray: ray[1])
    if units > servers and light < (full := servers / (units - servers)) < heavy:
        mixed = (light_value * (heavy - full) + heavy_value * (full - light)) / (heavy - light)
        rays.append((mixed, full))
    best = max(value / max((1 + load) / units, load / servers) for value, load in rays)
    return float(best) * (1 + ROUNDING)
