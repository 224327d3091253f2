"""The page in headless Chromium, wide, narrow and printed."""

import html
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from tests.commands import RTS, rcrisk, rows, write_study
from tests.conftest import lacking
from tests.periods import write_period

NAME = "<img src=x onerror=alert(1)>" + "long" * 30
PROBE = """<!DOCTYPE html>
<iframe src="study.html" width="360"></iframe><iframe src="study.html" width="1280"></iframe>
<iframe src="both.html" width="360"></iframe><iframe src="both.html" width="1280"></iframe>
<iframe src="period.html" width="360"></iframe><iframe src="period.html" width="1280"></iframe>
<pre></pre>
<script>
function look(view) {
  const page = view.document, all = selector => [...page.querySelectorAll(selector)];
  const boxes = all("h1, h2, h3, p, img, table, pre, figcaption, li")
    .map(each => each.getBoundingClientRect());
  const overlap = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1
    && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 1;
  return {
    text: page.body.innerText,
    images: all("img").length,
    broken: all("img").filter(each => !each.naturalWidth || !each.alt).length,
    clipped: all("html, .table, pre").filter(each => each.scrollWidth > each.clientWidth + 1)
      .map(each => each.innerText.slice(0, 60)),
    overlaps: boxes.filter((a, i) => boxes.slice(0, i).some(b => overlap(a, b))).length,
    fetched: view.performance.getEntriesByType("resource").length,
  };
}
onload = () => document.querySelector("pre").textContent
  = JSON.stringify([0, 1, 2, 3, 4, 5].map(i => look(frames[i])));
</script>
"""


@pytest.fixture
def chromium(folder):
    names = ("chromium", "chromium-browser", "google-chrome")
    program = next(filter(None, map(shutil.which, names)), None) or lacking("Chromium")
    quiet = "gpu quic background-networking component-update sync"
    command = [program, "--headless", "--no-first-run", "--allow-file-access-from-files"]
    command += [f"--user-data-dir={folder / 'profile'}", *(f"--disable-{x}" for x in quiet.split())]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        command.append("--no-sandbox")  # it does not start as root otherwise

    def visit(option, page):
        arguments = [*command, option, (folder / page).as_uri()]
        return subprocess.run(arguments, capture_output=True, text=True, check=True, timeout=120)

    return visit


def test_nothing_is_broken_clipped_or_overlapping(chromium):
    levels = {"load_percent": [70, 100]}
    study = Path(write_study(base=RTS, case=levels, montecarlo={"budget": 2000}))
    study.write_text(f"name = '{NAME}'\n{study.read_text()}")
    other = write_study("other", RTS, case=levels, failure_rates={"mean": 2})
    period = Path(write_period())
    period.write_text(f"name = '{NAME} 2'\n{period.read_text()}")
    for each in (study, other, period):
        rows("run", each)
    assert rcrisk("report", period, "-o", "period.html").status == 0
    rows("whatif", study, "--best", 2)
    assert rcrisk("report", study, "-o", "study.html").status == 0
    assert rcrisk("report", study, other, "-o", "both.html").status == 0
    Path("probe.html").write_text(PROBE)
    dom = chromium("--dump-dom", "probe.html").stdout
    views = json.loads(html.unescape(re.search("<pre>(.*?)</pre>", dom, re.DOTALL).group(1)))
    assert len(views) == 6
    for view in views:
        assert NAME in view.pop("text") and view.pop("images") >= 8
        assert view == {"broken": 0, "clipped": [], "overlaps": 0, "fetched": 0}

    chromium("--print-to-pdf=study.pdf", "study.html")
    assert 3 <= len(re.findall(rb"/Type\s*/Page\b", Path("study.pdf").read_bytes())) <= 12
