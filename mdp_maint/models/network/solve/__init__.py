"""The numbers that answer a network's question: its availability, a design, or a repair policy."""
