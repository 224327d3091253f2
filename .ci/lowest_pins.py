"""Print each dependency that a user installs, pinned at its lower bound, as pip's constraints."""

import re
import sys
import tomllib
from pathlib import Path


def pin(requirement: str) -> str:
    found = re.match(r"([\w.-]+)[^;]*?>=\s*([\w.]+)", requirement)
    if not found:
        sys.exit(f"{requirement} has no lower bound. Give it one in pyproject.toml, with >=.")
    return f"{found[1]}=={found[2]}"


if __name__ == "__main__":
    project = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = project["optional-dependencies"]
    for_users = [each for name in extras if name not in ("test", "bench") for each in extras[name]]
    print("\n".join(map(pin, project["dependencies"] + for_users)))
