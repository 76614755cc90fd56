import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, special

from gwsbite.search.model.beliefs import SignalPrior, SourcePrior
from gwsbite.search.model.odds import REFERENCE, energy_for, evidence, excess_odds, signal_odds
from gwsbite.search.model.pairs import PHASES, pair_prior

SIGNALS = SignalPrior()


@pytest.mark.parametrize(
    ("energy", "n", "slack"),
    [
        (30, 1, 0.15),
        (60, 10, 0.15),
        (200, 100, 0.15),
        (300, 1, 0.02),
        (300, 10, 0.02),
        (600, 100, 0.02),
    ],
)
def test_the_evidence_is_the_integral_over_amplitudes(energy, n, slack):
    found = evidence(float(energy), float(n), SIGNALS.slope)

    def integrand(excess):
        odds = energy * excess / (n + excess) - n * np.log1p(excess / n)
        return np.exp(odds - found) * SIGNALS.slope * (REFERENCE / excess) ** SIGNALS.slope / excess

    exact = integrate.quad(integrand, (energy - n) / 10, 20 * energy, points=[energy - n])[0]
    # For a loud burst the integral is a gamma function, of which Laplace gives Stirling's formula.
    # That falls short by 0.37 for one coefficient, and by 0.005 for a hundred.
    order = n + SIGNALS.slope
    stirling = (order - 0.5) * np.log(n) - n + np.log(2 * np.pi) / 2
    assert -slack < np.log(exact) < special.gammaln(order) - stirling + slack


@given(st.floats(1, 250), st.floats(-20, -10))
def test_energy_for_inverts_the_odds(freedom, prior):
    assert signal_odds(
        energy_for(0.0, freedom, prior, SIGNALS), freedom, prior, SIGNALS
    ) == pytest.approx(0, abs=0.02)


def test_hanford_and_livingston_mostly_see_opposite_signs_within_ten_milliseconds():
    prior = pair_prior("H1", "L1", 2048.0, 0.0, SourcePrior())
    assert prior.reach / 2048 == pytest.approx(0.010, abs=3e-4)
    phases = (prior.mass[:, None] * prior.phase).sum(axis=(0, 2)) / PHASES
    assert phases.sum() == pytest.approx(1)
    assert phases[PHASES // 4 : 3 * PHASES // 4].sum() > 0.9


def test_the_likelihood_ratio_of_an_excess_averages_to_one_in_noise(rng):
    freedom = np.array([3000.0, 1e5, 1e6])
    ratios = np.exp(excess_odds(rng.gamma(freedom, size=(40_000, 3)), freedom))
    # The loudest excesses are too rare in noise to be seen, and have 2 of the 18 shares.
    assert 0.85 < ratios.mean() < 1.05
