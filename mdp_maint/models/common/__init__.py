"""What the kinds share: their protocol, result assembly, policy tables, simulation, advice."""
