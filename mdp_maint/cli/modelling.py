"""The commands that work on model files: new, validate and export."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import mdp_maint as mm
from mdp_maint.cli.options import Json, ModelName, Settings
from mdp_maint.core.errors import InputError


def new(
    kind: Annotated[
        str,
        Argument(
            metavar="KIND",
            help="overhaul, mdp, repair-shop, fleet, retrofit, replacement or network.",
        ),
    ],
    out: Annotated[
        Path | None, Option(metavar="FILE.toml", help="Write it here in place of printing it.")
    ] = None,
) -> None:
    """Print a commented starter file."""
    from mdp_maint.cli.output import tell
    from mdp_maint.files.writing import write_text

    text = mm.starter(kind)
    if out is None:
        print(text, end="")
    elif out.exists():
        raise InputError(str(out), "this file exists", "choose another name, or delete it first")
    else:
        write_text(out, text)
        tell(f"wrote {out}; next: mdp-maint solve {out}")


def validate(model: ModelName, settings: Settings = None, json: Json = False) -> None:
    """List every fault in a model file and its tables."""
    from mdp_maint.cli.inputs import model_from
    from mdp_maint.cli.output import Output
    from mdp_maint.results.findings import Findings

    try:
        loaded = model_from(model, settings)
    except InputError as error:
        if json:
            faults = [vars(fault) for fault in error.faults]
            print(Findings(extra={"valid": False, "faults": faults}).to_json())
        raise
    verdict = Findings(
        headline=f"{model} is a valid {loaded.kind} model.",
        warnings=loaded.warnings,
        extra={"valid": True, "kind": loaded.kind, "faults": []},
    )
    Output(json).deliver(lambda: verdict)


def export(
    model: ModelName,
    to: Annotated[
        Path, Option(metavar="FILE", help="Ending in .csv, .tsv, .xlsx, .drn, .lp or .mps.")
    ],
    settings: Settings = None,
    json: Json = False,
) -> None:
    """Write the process or the program for another tool."""
    from mdp_maint.cli.inputs import model_from
    from mdp_maint.cli.output import Output
    from mdp_maint.cli.signals import interruptible

    loaded = model_from(model, settings)
    with interruptible():
        Output(json).deliver(lambda: mm.export(loaded, to))
