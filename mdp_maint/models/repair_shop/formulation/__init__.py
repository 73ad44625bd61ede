"""The repair shop as a closed queueing network, and as a decision process on its counts."""
