"""The script that reproduces the paper runs, and prints what the manual shows."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid
from scipy.optimize import nnls
from scipy.special import erfcx
from scipy.stats import norm

ROOT = Path(__file__).parents[2]


@pytest.fixture(autouse=True)
def scripts_on_the_path(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "scripts")


def in_manual(table):
    rows = [line for line in table.splitlines() if line.startswith("|")]
    return len(rows) > 2 and "\n".join(rows) in (ROOT / "docs" / "paper.md").read_text()


def test_a_short_run_prints_every_table(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("sys.argv", ["reproduce_paper.py", "--runs", "2", "--out", str(tmp_path)])
    monkeypatch.setattr("reproduction.chance.REPEATS", 100)
    runpy.run_path(str(ROOT / "scripts" / "reproduce_paper.py"), run_name="__main__")
    _, burst, variation, *simulations = capsys.readouterr().out.split("### ")
    assert in_manual(burst)
    assert in_manual(variation)
    assert [table.count("\n|") - 2 for table in simulations] == [12, 12, 12, 12, 6, 2]
    assert "nan" not in "".join(simulations).split()
    assert sorted(path.name for path in tmp_path.iterdir()) == ["burst.png", "thresholding.png"]


def test_the_prostate_table(real_data, tmp_path, capsys):
    from reproduction import prostate

    data = prostate.read(real_data / "regression" / "prostate.data")
    prostate.report(*data, tmp_path / "prostate.png")
    assert in_manual(capsys.readouterr().out)


@pytest.mark.parametrize("weight", [0.01, 0.5, 1])
def test_ebayes_gives_the_median_of_the_integrated_posterior(weight):
    from reproduction.ebayes import posterior_median

    means = np.linspace(-15, 15, 60_001)
    mills_ratios = erfcx(np.abs(means) / 2**0.5) * (np.pi / 2) ** 0.5
    prior = norm.pdf(0) * (1 - np.abs(means) * mills_ratios)
    y = np.array([-5, 0.5, 2.5, 3.7])
    for value, median in zip(y, posterior_median(y, weight), strict=True):
        mass = weight * cumulative_trapezoid(prior * norm.pdf(value - means), means, initial=0)
        mass += (1 - weight) * norm.pdf(value) * (means >= 0)
        assert median == pytest.approx(means[np.searchsorted(mass, mass[-1] / 2)], abs=2e-3)


@pytest.mark.parametrize("nu", [0.05, 0.5, 1])
def test_the_subbotin_estimate_minimises_its_penalised_square(nu):
    from reproduction.subbotin import Subbotin

    member = Subbotin(2.0, nu)
    y = np.array([-6, -2.01, 0.3, 1.99, 2.01, 3])
    alphas = np.linspace(-7, 7, 14_001)[:, None]
    costs = (y - alphas) ** 2 / 2 + member.penalty * np.abs(alphas) ** nu
    assert member.shrink(y) == pytest.approx(alphas[costs.argmin(axis=0), 0], abs=1e-3)


def test_the_garrote_is_a_non_negative_least_squares_fit(rng):
    from reproduction.penalised import garrote_path

    x = rng.normal(size=(40, 5))
    y = rng.normal(x @ [2, -1, 0, 0, 0.5])
    pilot = np.linalg.lstsq(x, y)[0]
    # A linear penalty on the factors is a shift of the responses.
    shift = np.linalg.lstsq((x * pilot).T, np.full(5, 40 * 0.1))[0]
    expected = nnls(x * pilot, y - shift)[0] * pilot
    assert 0 < np.count_nonzero(expected) < 5
    assert garrote_path(x, y, np.array([0.1]))[:, 0] == pytest.approx(expected, abs=1e-3)
