"""The starter file of each kind, as a model."""

import mdp_maint as mm

HOSTILE = "=1+1 <script>alert(1)</script> [red] $x$"


def starter_file(kind, folder):
    path = folder / f"{kind}.toml"
    path.write_text(mm.starter(kind), encoding="utf-8")
    return path


def hostile_starter(kind, folder):
    labels = {"name": HOSTILE, "cost_unit": "$x$<b>", "time_unit": "[red]$"}
    return mm.load(starter_file(kind, folder), labels)
