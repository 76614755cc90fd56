"""The manual's examples run as they are written, and its links lead somewhere."""

import re
import shlex
from pathlib import Path

import pytest

from gwsbite.cli import run

ROOT = Path(__file__).parents[2]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/*.md"))]


def examples(page):
    return re.findall(r"```(python|console)\n(.*?)```", (ROOT / "docs" / page).read_text(), re.S)


def follow(page):
    assert examples(page)
    for language, text in examples(page):
        if language == "python":
            exec(text, {})
        else:
            assert run(shlex.split(text.removeprefix("$ gwsbite "))) == 0


def test_the_library(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    follow("library.md")
    assert {path.stem for path in tmp_path.glob("*.png")} == {"burst", "sky", "efficiency"}


def test_cleaning(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    follow("cleaning.md")
    assert {path.stem for path in tmp_path.glob("*.png")} == {"clean", "glitch"}


def test_from_a_notice_to_a_limit(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    follow("targets.md")
    assert re.search(r"GRB 240517A: p = 0\.\d+\n.* out to \d+ Mpc", capsys.readouterr().out)


def test_the_walkthrough(real_data, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("GW150914").symlink_to(real_data / "GW150914")
    follow("walkthrough.md")
    follow("outputs.md")
    printed = capsys.readouterr().out
    for words in ("09:50:45.4", "H1 saw it 7 ms after L1", "The peak strain is 1e-21"):
        assert words in printed
    assert Path("again/bursts.csv").read_bytes() == Path("run/bursts.csv").read_bytes()


def test_the_readmes_commands(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    commands = re.findall(r"^    gwsbite ([^#\n]*)", (ROOT / "README.md").read_text(), re.M)
    assert len(commands) == 6
    for command in commands:
        assert run(shlex.split(command)) == 0
    assert Path("run/skymaps/1.fits").exists()
    follow("../README.md")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
