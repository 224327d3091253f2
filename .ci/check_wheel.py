"""Install the wheel outside the checkout, read-only, and run a study there as a new user would.

The dependencies are those of the Python that runs this, so none is downloaded again. The libraries
of the extras are hidden, which makes it the core install.
"""

import csv
import io
import os
import site
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]
HIDDEN = ("distributed", "pandas", "pypowsybl", "pypsa")


def install(place: Path) -> Path:
    """Returns the `rcrisk` command of a new environment."""
    pip = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
    subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", place, CHECKOUT], check=True)
    (wheel,) = place.glob("rcrisk-*.whl")
    venv.create(place / "venv", symlinks=True)
    python = place / "venv" / "bin" / "python"
    subprocess.run(
        [*pip, "--python", python, "install", "--no-deps", "--no-compile", wheel], check=True
    )
    (packages,) = place.glob("venv/lib/python*/site-packages")
    # A folder named here has its own .pth files ignored, so the checkout stays out of reach.
    (packages / "dependencies.pth").write_text("\n".join(site.getsitepackages()))
    hiding = f"import sys; sys.modules.update(dict.fromkeys({HIDDEN}))"
    (packages / "no_extras.pth").write_text(hiding)
    # Permissions do not bind root, but a file in the way of the cache's folder binds everyone.
    (packages / "rcrisk_cli" / "simulators" / "dc" / "__pycache__").touch()
    return python.with_name("rcrisk")


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        place = Path(scratch)
        command, folder = install(place), place / "empty"
        folder.mkdir()
        dropped = ("PYTHONPATH", "NUMBA_CACHE_DIR", "RCRISK_DB")
        environment = {name: value for name, value in os.environ.items() if name not in dropped}
        environment["XDG_CACHE_HOME"] = str(place / "cache")

        def rcrisk(line: str) -> str:
            print(f"$ rcrisk {line}", flush=True)
            arguments = [command, *line.split()]
            return subprocess.check_output(arguments, cwd=folder, env=environment, text=True)

        rcrisk("init --example rts96")
        print(rcrisk("run study.toml"))
        halved = next(csv.DictReader(io.StringIO(rcrisk("whatif --best 1 --format csv"))))
        rcrisk("report")
        assert -50 <= float(halved["change_percent"]) < -5, halved
        assert "data:image/svg" in (folder / "report.html").read_text(encoding="utf-8")
        assert any(place.glob("cache/rcrisk/kernel-*/*/*.nbi")), "the kernel was not cached"
        (data,) = place.glob("venv/**/rcrisk_cli/grid/data")
        for file in (CHECKOUT / "rcrisk_cli" / "grid" / "data").glob("*.*"):
            assert (data / file.name).exists(), f"the wheel lacks {file.name}"
    print("The wheel works.")


if __name__ == "__main__":
    main()
