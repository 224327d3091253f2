"""`make lowest` pins what pyproject.toml promises."""

import subprocess
import sys
from pathlib import Path

SCRIPT = Path(__file__).parents[1] / ".ci" / "lowest_pins.py"


def pins(dependencies):
    extras = 'optional-dependencies = {cluster = ["d>=2025.1"], test = ["pytest"]}'
    Path("pyproject.toml").write_text(f"[project]\ndependencies = {dependencies}\n{extras}")
    return subprocess.run([sys.executable, SCRIPT], capture_output=True, text=True)


def test_each_dependency_of_a_user_is_pinned_at_its_bound(folder):
    done = pins(["a>=6.10.1", "b-c>=4.4,<5", "e[x] <3, >= 2"])
    assert done.stdout.split() == ["a==6.10.1", "b-c==4.4", "e==2", "d==2025.1"]


def test_a_dependency_with_no_bound_is_refused(folder):
    done = pins(["a>=1", "b<2"])
    assert done.returncode == 1 and "b<2 has no lower bound" in done.stderr
