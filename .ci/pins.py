"""Print each dependency in pyproject.toml, those of the `cluster` extra too, pinned to its minimum."""

import re
import sys
import tomllib
from pathlib import Path


def pinned(requirement: str) -> str:
    """`name>=1.2,!=1.5; marker` as `name==1.2; marker`."""
    versions, semicolon, marker = requirement.partition(";")
    match = re.match(r"([^<>=!~ ]+).*>=\s*([^, ]+)", versions)
    if not match:
        sys.exit(f"{requirement} has no minimum. Give it one with >= in pyproject.toml.")
    return f"{match[1]}=={match[2]}{semicolon}{marker}"


if __name__ == "__main__":
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))["project"]
    print(*map(pinned, project["dependencies"] + project["optional-dependencies"]["cluster"]), sep="\n")
