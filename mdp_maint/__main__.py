"""Lets ``python -m mdp_maint`` stand in for ``mdp-maint``."""

from mdp_maint.cli.main import main

if __name__ == "__main__":
    main()
