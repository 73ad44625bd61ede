"""What the kinds share: their protocol, result assembly, policy bands and tables, simulation."""
