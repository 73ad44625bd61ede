"""Which repair comes first, when there are fewer crews than things that fail."""
