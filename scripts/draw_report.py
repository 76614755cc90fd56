"""Draw docs/images/report.png: the top of the report on GW150914, as Chromium shows it.

python scripts/draw_report.py FOLDER    # with GWOSC's 32 s files of H1 and L1
"""

import argparse
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import gwsbite
from gwsbite.report.page import write_report

PICTURE = Path(__file__).resolve().parents[1] / "docs" / "images" / "report.png"
WIDTH = 1040
HEIGHT = 1406
"""Pixels, down to the end of the burst's first figure."""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        parser.error("Chromium is not installed")
    with tempfile.TemporaryDirectory() as scratch:
        run = gwsbite.detect(folder, out=Path(scratch) / "run")
        flags = ["--headless", "--hide-scrollbars", "--disable-background-networking"]
        flags += [f"--user-data-dir={scratch}/profile", f"--window-size={WIDTH},{HEIGHT}"]
        if os.geteuid() == 0:
            flags.append("--no-sandbox")  # without which it refuses to run as root
        page = write_report(run.folder).as_uri()
        subprocess.run([chromium, *flags, f"--screenshot={PICTURE}", page], check=True)


if __name__ == "__main__":
    main()
