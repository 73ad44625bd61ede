"""A design problem as a mixed-integer program, for other tools and for further constraints.

``lost[layer, entry]`` is at least the chance of losing the mission from an entry of the diagram.
That chance is never lower with an element failed than with it working, so two inequalities make a
candidate's layer exact. A solver's tolerances are absolute, and blur unavailabilities near them;
the search has no such limit, which is why `solve` does not go this way.
"""

from typing import Any

from mdp_maint.models.network.results import Study


def design_program(study: Study) -> Any:
    import pyomo.environ as pyo

    network, diagram = study.network, study.diagrams.mission
    candidates = {element: network.names[element] for element in network.candidates.tolist()}
    entries = [
        (at, n) for at, each in enumerate(diagram.layers) for n in range(2, len(each.working))
    ]
    program = pyo.ConcreteModel("network design")
    program.buy = pyo.Var(list(candidates.values()), domain=pyo.Binary)
    program.lost = pyo.Var(entries, bounds=(0, 1))
    program.chance, program.absent = pyo.Constraint(pyo.Any), pyo.Constraint(pyo.Any)

    def lost(at: int, entry: int) -> Any:
        return 1.0 - entry if entry < 2 else program.lost[at, entry]

    for at, entry in entries:
        element, if_working, if_failed, _ = diagram.layers[at]
        working, failed = (lost(at + 1, int(side[entry])) for side in (if_working, if_failed))
        mean = float(network.up[element]) * working + float(network.down[element]) * failed
        program.chance[at, entry] = lost(at, entry) >= mean
        if element in candidates:
            program.absent[at, entry] = lost(at, entry) >= failed - program.buy[candidates[element]]
    cost = sum(float(network.cost[e]) * program.buy[name] for e, name in candidates.items())
    program.availability = pyo.Var(bounds=(0, 1))
    program.mission = pyo.Constraint(expr=program.availability <= 1 - lost(0, diagram.root))
    if study.model.budget is not None:
        program.budget = pyo.Constraint(expr=cost <= study.model.budget)
    if study.model.target is None:
        program.objective = pyo.Objective(expr=program.availability, sense=pyo.maximize)
    else:
        program.target = pyo.Constraint(expr=program.availability >= study.model.target)
        program.objective = pyo.Objective(expr=cost)
    return program
