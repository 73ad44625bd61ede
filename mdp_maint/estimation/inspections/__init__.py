"""Transition probabilities from inspection histories, by maximum likelihood for panel data.

The steps, in order: `schema` (the input), `grades`, `history`, `intervals`, `em_algorithm`,
`estimate`, and `findings` (the words).
"""
