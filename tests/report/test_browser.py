import json
import os
import re
import shutil
import subprocess

import matplotlib.image
import numpy as np
import pytest

from gwsbite.report.page import write_report

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
FLAGS = [
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
    *(["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),
]
MEASURE = """<script>onload = () => document.body.textContent = JSON.stringify({
  decoded: [...document.images].map(image => image.naturalWidth > 0),
  spilling: [...document.querySelectorAll("html, .scroll")]
    .filter(box => box.scrollWidth > box.clientWidth).length,
  answerEnds: document.querySelector("#answer table").getBoundingClientRect().bottom,
})</script>"""

pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="needs Chromium")


@pytest.fixture(scope="module")
def page(make_run):
    return write_report(make_run(captors=("H1", "L1", "V1"), caveats=["The slides are few."]))


@pytest.fixture
def chromium(tmp_path):
    def run(page, *flags):
        command = [CHROMIUM, *FLAGS, f"--user-data-dir={tmp_path / 'profile'}", *flags]
        done = subprocess.run([*command, page.as_uri()], capture_output=True, timeout=120)
        assert done.returncode == 0, done.stderr
        return done.stdout.decode()

    return run


def test_on_a_laptop_the_answer_is_on_the_first_screen_and_nothing_spills(page, chromium, tmp_path):
    # The page forbids scripts, so a copy without that rule measures itself.
    copy = tmp_path / "measured.html"
    text = re.sub("<meta http-equiv[^>]*>", "", page.read_text(encoding="utf-8"))
    copy.write_text(text + MEASURE, encoding="utf-8")
    dom = chromium(copy, "--window-size=1280,720", "--dump-dom")
    measured = json.loads(re.search("<body>(.*)</body>", dom)[1])
    assert measured["decoded"] == [True] * 5
    assert measured["spilling"] == 0
    assert measured["answerEnds"] < 600


def test_the_page_alone_shows_each_detector_in_its_colour(page, chromium, tmp_path):
    alone = tmp_path / "sent.html"
    shutil.copy(page, alone)
    chromium(alone, "--window-size=1100,4000", f"--screenshot={tmp_path / 'page.png'}")
    pixels = 255 * matplotlib.image.imread(tmp_path / "page.png")[..., :3]
    for colour in ((238, 0, 0), (75, 166, 255), (155, 89, 182)):
        assert (np.abs(pixels - colour).max(axis=-1) < 2).sum() > 500


def test_an_event_prints_on_a_few_pages(page, chromium, tmp_path):
    chromium(page, f"--print-to-pdf={tmp_path / 'page.pdf'}")
    assert 2 <= len(re.findall(rb"/Type /Page\b", (tmp_path / "page.pdf").read_bytes())) <= 4
