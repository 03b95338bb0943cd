"""Print pyproject.toml's dependencies, each pinned to the lowest version that it allows."""

import re
import tomllib
from pathlib import Path

EXTRAS_FOR_USERS = ("cluster", "learning")


def floors(pyproject: Path) -> list[str]:
    project = tomllib.loads(pyproject.read_text(encoding="utf-8"))["project"]
    extras = [each for extra in EXTRAS_FOR_USERS for each in project["optional-dependencies"][extra]]
    return [_pinned(requirement) for requirement in (*project["dependencies"], *extras)]


def _pinned(requirement: str) -> str:
    found = re.fullmatch(r"([\w.\[\]-]+)>=([\w.]+)(,<[\w.]+)?", requirement)
    if found is None:
        raise SystemExit(f"pyproject.toml: {requirement!r} has no lower bound. Write it as NAME>=VERSION.")
    return f"{found[1]}=={found[2]}"


if __name__ == "__main__":
    print(*floors(Path(__file__).parents[1] / "pyproject.toml"), sep="\n")
