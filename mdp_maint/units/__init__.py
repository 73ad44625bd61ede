"""One unit: its conditions, wear, actions and rules. Shared by the kinds that have units.

Each module imports only those above it.

wear           one-period transition probabilities, by age and time since overhaul
inspections    those probabilities, fitted to inspection records
dynamics       the actions, where each leads, and the reachable states
schema         the keys of a unit in a model file
state_space    the decision process, without costs
formulation    its costs and criterion
rules          the rules of thumb, and any policy as a function of the state
performance    a policy's expected cost, overhauls and time in the yard
simulation     the same by Monte Carlo
"""
