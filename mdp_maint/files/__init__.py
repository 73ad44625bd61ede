"""Reading model files and tables, and writing results."""
