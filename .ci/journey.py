"""A user's main job from start to end, with the `rcrisk` of the Python that runs this."""

import csv
import io
import os
import subprocess
import sys
import tempfile
from pathlib import Path

# RTS-96 with a search and sampling too short to be exact, so that every estimator has work.
STUDY = """
[case]
source = "builtin:rts96"
ignore_pmin = true
load_percent = 70

[search]
budget = 20_000

[montecarlo]
budget = 20_000
"""


def rcrisk(line: str) -> str:
    print(f"$ rcrisk {line}", flush=True)
    command = [Path(sys.executable).with_name("rcrisk"), *line.split()]
    return subprocess.check_output(command, text=True)


def rows(line: str) -> list[dict[str, str]]:
    return list(csv.DictReader(io.StringIO(rcrisk(f"{line} --format csv"))))


def main() -> None:
    rcrisk("init --example rts96")
    assert "builtin:rts96" in Path("study.toml").read_text(encoding="utf-8")
    Path("study.toml").write_text(STUDY, encoding="utf-8")
    rcrisk("run study.toml")
    estimates = rows("estimate")
    assert len({row["method"] for row in estimates}) > 1, estimates
    assert float(estimates[0]["risk_kw"]) > 0, estimates
    assert rows("malignancies"), "the search found nothing"
    halved = rows(f"whatif --halve {rows('sensitivity')[0]['component']}")[0]
    assert -100 < float(halved["change_percent"]) < 0, halved
    rcrisk("report")
    assert "data:image/svg" in Path("report.html").read_text(encoding="utf-8")


if __name__ == "__main__":
    os.environ.pop("RCRISK_DB", None)
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        main()
