"""Draws the README's figure: ``make figure``."""

from pathlib import Path

import mdp_maint as mm

if __name__ == "__main__":
    policy_map = mm.solve(mm.load("destroyer", {"costs.unscheduled": 12})).plot()[0]
    policy_map.savefig(Path(__file__).with_name("destroyer.png"), dpi=120)
