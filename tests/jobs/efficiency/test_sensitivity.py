import numpy as np
import pytest
from scipy import integrate, special

from gwsbite.jobs.efficiency.sensitivity import sensitive_volume, sensitivity_table
from gwsbite.search.settings import YEAR
from gwsbite.simulation import Injection
from gwsbite.simulation.energy import distance
from gwsbite.simulation.signals import SineGaussian

FARTHEST = 100.0
"""The distance at which the best placed source has unit SNR."""


def chance(snr):
    return special.expit(8 * np.log(snr / 9))


def sample(rng, count=200):
    """Sources of any antenna factor, spread evenly in the logarithm of their distance."""
    distances = np.exp(rng.uniform(np.log(2), np.log(25), count))
    snr = FARTHEST * rng.random(count) / distances
    return snr, distances, rng.random(count) < chance(snr)


def test_the_volume_is_the_integral_and_its_error_is_its_scatter(rng):
    def shell(factor, r):
        return 4 * np.pi * r**2 * chance(FARTHEST * factor / r)

    expected, _ = integrate.dblquad(shell, 0, FARTHEST, 0, 1, epsrel=1e-4)
    volumes, errors = np.array([sensitive_volume(*sample(rng)) for _ in range(100)]).T
    assert volumes.mean() == pytest.approx(expected, rel=0.05)
    assert np.sqrt(np.mean(errors**2)) == pytest.approx(volumes.std(), rel=0.25)


def test_no_volume_is_quoted_unless_the_signals_span_the_threshold(rng):
    snr, distances, _ = sample(rng)
    for found in (snr > 0, snr < 0):
        assert np.isnan(sensitive_volume(snr + 10, distances, found)).all()


def test_the_rate_limit_is_poissons(rng):
    snr, distances, found = sample(rng)
    columns = [np.full(len(snr), "a"), snr, 1 / distances, distances, np.where(found, 1e-9, 1)]
    signals = np.rec.fromarrays(columns, names="family,snr,hrss,distance,far")
    table = sensitivity_table(signals, ["a"], {1e-3: 2, 1e-6: 0}, YEAR / 2)
    assert table["rate90"] * table["volume"] / 2 == pytest.approx([5.32, 2.30], abs=0.005)
    assert 4 / 3 * np.pi * table["range"] ** 3 == pytest.approx(table["volume"])


def test_a_circular_sine_gaussians_distance_follows_from_the_formula(rng):
    waveform = SineGaussian(frequency=150, q=30, cos_inclination=1).draw(rng)
    metres = distance(Injection(waveform, 0, {}, 1e-22), 0.01) * 3.0857e22
    joules = 2 / 5 * np.pi**2 * 2.9979e8**3 * (metres * 150 * 1e-22) ** 2 / 6.6743e-11
    assert joules == pytest.approx(0.01 * 1.9884e30 * 2.9979e8**2, rel=0.002)
