"""Small processes whose answers are known by hand."""

import mdp_maint as mm

SOLVERS = ("auto", "value-iteration", "policy-iteration", "lp")


def rows(*moves, weight="probability", **columns):
    """Each move is (state, action, cost, next, weight); each further column has a cell per move."""
    names = ("state", "action", "cost", "next", weight)
    listed = [dict(zip(names, move, strict=True)) for move in moves]
    return [row | {k: cells[i] for k, cells in columns.items()} for i, row in enumerate(listed)]


def machine(**keys):
    """In continuous time: fails at rate 1; mended slowly (2) for nothing, or fast (10) at 12."""
    moves = [
        ("up", "run", 0, "down", 1),
        ("down", "slow", 9, "up", 2),
        ("down", "fast", 21, "up", 10),
    ]
    return mm.MdpModel(
        transitions=rows(*moves, weight="rate", idle_time=[0, 1, 1]),
        secondary_costs=["idle_time"],
        **keys,
    )


def errand(**keys):
    """Walking arrives half the time, at 1 a try. A taxi costs 3. Waiting is free."""
    moves = [
        ("home", "wait", 0, "home", 1),
        ("home", "walk", 1, "home", 0.5),
        ("home", "walk", 1, "shop", 0.5),
        ("home", "taxi", 3, "shop", 1),
    ]
    return mm.MdpModel(transitions=rows(*moves), goal="shop", **keys)


def compressor(**keys):
    return mm.load("compressor", {"criterion": None} | keys)


EVERY_CRITERION = {
    "average": lambda: mm.load("compressor"),
    "discounted": lambda: compressor(discount=0.9),
    "horizon": lambda: compressor(horizon=6),
    "horizon, discounted": lambda: compressor(horizon=6, discount=0.9, terminal={"worn": 4}),
    "goal": errand,
    "goal, discounted": lambda: compressor(
        goal="broken", discount=0.9, **{"cost_factors.service": 5}
    ),
    "rates": lambda: machine(criterion="average"),
    "rates, discounted": lambda: machine(discount=0.5),
    "rates, horizon": lambda: machine(horizon=5),
    "rewards": lambda: compressor(discount=0.9, maximise=True),
}
