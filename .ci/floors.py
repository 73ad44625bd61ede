"""Print the lowest version of each dependency that pyproject.toml allows, as constraints.

Exact pins, unlike a resolver's "lowest" mode, fail if two floors cannot be installed together.
"""

import re
import tomllib
from pathlib import Path


def floors() -> dict[str, str]:
    text = (Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8")
    project, found = tomllib.loads(text)["project"], {}
    for requirement in project["dependencies"] + project["optional-dependencies"]["cluster"]:
        floor = re.match(r"([\w.-]+)(?:\[.*\])?>=([\d.]+)", requirement)
        if floor is None:
            raise SystemExit(f"pyproject.toml: give {requirement!r} a floor, as NAME>=VERSION")
        found[floor[1]] = floor[2]
    return found


if __name__ == "__main__":
    for name, version in floors().items():
        print(f"{name}=={version}")
