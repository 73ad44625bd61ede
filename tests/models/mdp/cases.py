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


def call_out(**keys):
    """A Markov automaton: fails at rate 1, and at once a crew is chosen. The local one mends at
    rate 2. The maker's costs 1 to call, and 3 times in 4 it comes, and mends at rate 10."""
    table = [
        *rows(("up", "run", 0, "down", 1), weight="rate"),
        *rows(("down", "local", 0, "slow", 1), duration=[0]),
        *rows(("down", "maker", 1, "fast", 0.75), duration=[0]),
        *rows(("down", "maker", 1, "down", 0.25)),
        *rows(("slow", "mend", 9, "up", 2), ("fast", "mend", 9, "up", 10), weight="rate"),
    ]
    return mm.MdpModel(transitions=table, **keys)


def inspected(**keys):
    """In whole periods, but a look at a noisy unit costs 1 and takes no time."""
    moves = [
        ("quiet", "run", 0, "quiet", 0.5),
        ("quiet", "run", 0, "noisy", 0.5),
        ("noisy", "renew", 8, "quiet", 1),
        ("noisy", "look", 1, "quiet", 0.5),
        ("noisy", "look", 1, "worn", 0.5),
        ("worn", "renew", 8, "quiet", 1),
    ]
    return mm.MdpModel(transitions=rows(*moves, duration=[1, 1, 2, 0, 0, 2]), **keys)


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
    "automaton, discounted": lambda: call_out(discount=0.5),
    "automaton, goal": lambda: call_out(start="down", goal="up"),
    "automaton, horizon": lambda: call_out(horizon=5),
    "no time, discounted": lambda: inspected(discount=0.9),
    "rewards": lambda: compressor(discount=0.9, maximise=True),
}
