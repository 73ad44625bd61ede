"""Which candidate links and spares to buy."""
