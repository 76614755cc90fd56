"""The script that reproduces the paper runs, and prints what the manual shows."""

import runpy
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture(autouse=True)
def scripts_on_the_path(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "scripts")


def in_manual(table):
    rows = [line for line in table.splitlines() if line.startswith("|")]
    return len(rows) > 2 and "\n".join(rows) in (ROOT / "docs" / "paper.md").read_text()


def test_a_short_run_prints_every_table(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("sys.argv", ["reproduce_paper.py", "--runs", "2", "--out", str(tmp_path)])
    runpy.run_path(str(ROOT / "scripts" / "reproduce_paper.py"), run_name="__main__")
    _, burst, variation, *simulations = capsys.readouterr().out.split("### ")
    assert in_manual(burst)
    assert in_manual(variation)
    assert [table.count("\n|") - 2 for table in simulations] == [12, 12, 12, 12, 6]
    assert "nan" not in "".join(simulations).split()
    assert sorted(path.name for path in tmp_path.iterdir()) == ["burst.png", "thresholding.png"]


def test_the_prostate_table(real_data, tmp_path, capsys):
    from reproduction import prostate

    data = prostate.read(real_data / "regression" / "prostate.data")
    prostate.report(*data, tmp_path / "prostate.png")
    assert in_manual(capsys.readouterr().out)
