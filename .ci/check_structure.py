"""Holds the package against the layout in docs/architecture.md. Exits 1 if they differ."""

import ast
import graphlib
import sys
from pathlib import Path

PACKAGE = Path("mdp_maint")
STAGES = [
    "core",
    "files",
    "report",
    "solvers",
    "results",
    "estimation",
    "units",
    "models",
    "analysis",
    "cli",
]
REQUIRED_ROOMS = {"schema", "formulation", "solve", "baselines", "present"}
OPTIONAL_ROOMS = {"__init__", "simulate", "thresholds", "advise", "algorithms"}


def module_name(path: Path) -> str:
    return ".".join(part for part in path.with_suffix("").parts if part != "__init__")


def imports(node: ast.AST, modules: set[str]) -> set[str]:
    """The package's modules that are imported at run time, also inside functions."""
    if isinstance(node, ast.If) and "TYPE_CHECKING" in ast.unparse(node.test):
        return set().union(*(imports(child, modules) for child in node.orelse))
    if isinstance(node, ast.Import):
        return {alias.name for alias in node.names} & modules
    if isinstance(node, ast.ImportFrom):
        named = (f"{node.module}.{alias.name}" for alias in node.names)
        return {name if name in modules else str(node.module) for name in named} & modules
    return set().union(*(imports(child, modules) for child in ast.iter_child_nodes(node)))


def misplaced_imports(graph: dict[str, set[str]], kinds: set[str]) -> list[str]:
    faults = []
    for module, targets in sorted(graph.items()):
        for target in sorted(targets):
            here, there = ([*name.split(".")[1:3], "", ""] for name in (module, target))
            if {here[0], there[0]} <= set(STAGES) and STAGES.index(there[0]) > STAGES.index(
                here[0]
            ):
                faults.append(f"{module} imports {target}, a later stage")
            if (
                here[0] == there[0] == "models"
                and here[1] != there[1]
                and {here[1], there[1]} <= kinds
            ):
                faults.append(f"{module} imports {target}, another kind")
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        faults.append("import cycle: " + " <- ".join(error.args[1]))
    return faults


def misshapen_kinds(kinds: set[str]) -> list[str]:
    faults = []
    for kind in sorted(kinds):
        folder = PACKAGE / "models" / kind
        rooms = {
            path.relative_to(folder).parts[0].removesuffix(".py") for path in folder.rglob("*.py")
        }
        if missing := REQUIRED_ROOMS - rooms:
            faults.append(f"{kind} lacks {', '.join(sorted(missing))}")
        if extra := rooms - REQUIRED_ROOMS - OPTIONAL_ROOMS:
            faults.append(f"{kind} also has {', '.join(sorted(extra))}")
    return faults


def main() -> int:
    paths = sorted(PACKAGE.rglob("*.py"))
    trees = {module_name(path): ast.parse(path.read_text(encoding="utf-8")) for path in paths}
    graph = {name: imports(tree, set(trees)) - {name} for name, tree in trees.items()}
    kinds = {path.parent.name for path in PACKAGE.glob("models/*/starter.toml")}
    faults = misshapen_kinds(kinds) + misplaced_imports(graph, kinds)
    print(*faults, f"{len(faults)} differences from the layout, in {len(paths)} files", sep="\n")
    return int(bool(faults) or not paths)


if __name__ == "__main__":
    sys.exit(main())
