"""One subpackage per kind of model: its schema, its process or program, its published rules."""
