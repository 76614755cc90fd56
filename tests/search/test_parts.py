"""The search's parts, each against a formula or a peer."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scenes import add, inspiral, noise
from scipy import fft, integrate, signal, special

from gwsbite.search import lanes
from gwsbite.search.atoms import find_atoms
from gwsbite.search.chirps import find_chirps
from gwsbite.search.follow import follow
from gwsbite.search.odds import REFERENCE, SIGNAL_SLOPE, energy_for, evidence, signal_odds
from gwsbite.search.pairs import PHASES, pair_prior
from gwsbite.search.patches import measure
from gwsbite.search.prediction import _bessel
from gwsbite.search.seeds import find_seeds
from gwsbite.search.spectrograms import WINDOWS, spectrogram, spectrograms
from gwsbite.search.stretch import slide_offsets
from gwsbite.smoothing.filtering import Grid
from gwsbite.smoothing.whitening import WhitenSettings, whiten

BAND = (0.01, 0.49)


def white(rng, size):
    return rng.standard_normal(size, np.float32)


@pytest.mark.parametrize("length", [16, 32, 512, 2048])
def test_the_transform_is_scipys(rng, length):
    space, plan = lanes.workspace(length), lanes.plan(length)
    space[0] = rng.normal(size=space[0].shape)
    expected = fft.fft(space[0, :, : lanes.LANES] + 1j * space[0, :, lanes.LANES :], axis=0)
    found = lanes.transform(space, plan.roots)[plan.rows]
    assert found == pytest.approx(np.hstack([expected.real, expected.imag]), abs=1e-3)


def test_the_spectrograms_are_scipys(rng):
    samples = white(rng, 10_001)
    maps = spectrograms(samples)
    for grid, n in enumerate(WINDOWS):
        *_, expected = signal.spectrogram(samples, 2, "hann", n, 3 * n // 4, detrend=False)
        found = spectrogram(maps, grid)[1:, : expected.shape[1]]
        assert found == pytest.approx(expected[1:-1], abs=1e-3)


@pytest.mark.parametrize(("frames", "bins"), [(3, 3), (4, 12), (20, 8)])
def test_a_patch_of_noise_has_its_freedom_for_mean_and_variance(rng, frames, bins):
    power = spectrogram(spectrograms(white(rng, 1 << 20)), 2)
    starts = range(0, power.shape[1] - 200, frames + 4)
    energies, freedoms = np.array([measure(power, i, i + frames, 5, 5 + bins) for i in starts]).T
    assert energies.mean() == pytest.approx(freedoms[0], rel=0.03)
    assert energies.var() == pytest.approx(freedoms[0], rel=0.1)


@pytest.mark.parametrize(("energy", "n"), [(30, 1), (60, 10), (200, 100)])
def test_the_evidence_is_the_integral_over_amplitudes(energy, n):
    found = evidence(float(energy), float(n), SIGNAL_SLOPE)

    def integrand(excess):
        odds = energy * excess / (n + excess) - n * np.log1p(excess / n)
        return np.exp(odds - found) * SIGNAL_SLOPE * (REFERENCE / excess) ** SIGNAL_SLOPE / excess

    exact = integrate.quad(integrand, (energy - n) / 10, 20 * energy, points=[energy - n])[0]
    # Laplace's approximation is roughest for one coefficient, whose variance is hardly known.
    assert np.log(exact) == pytest.approx(0, abs=1.6 if n == 1 else 0.5)


@given(st.floats(1, 250), st.floats(-20, -10))
def test_energy_for_inverts_the_odds(freedom, prior):
    assert signal_odds(energy_for(0.0, freedom, prior), freedom, prior) == pytest.approx(0, abs=0.2)


@given(st.floats(0, 1000))
def test_the_bessel_function(a):
    assert _bessel(a) == pytest.approx(special.i0e(a), rel=0.03)


@pytest.mark.parametrize(
    ("f", "width", "sweep"), [(0.05, 30, 0), (0.4, 5, 0), (0.2, 300, 0), (0.1, 60, -3)]
)
def test_an_atom_recovers_a_packet_between_pixels(f, width, sweep):
    u = (np.arange(20_000) - 9876.5) / width
    samples = np.exp(-(u**2) / 2) * np.cos(2 * np.pi * (f + 0.0013) * width * u + sweep * u**2 / 2)
    samples = (samples * 20 / np.linalg.norm(samples)).astype(np.float32)
    best = np.sort(find_atoms(samples, spectrograms(samples), BAND).table, order="energy")[-1]
    assert best["energy"] == pytest.approx(200, rel=0.04)
    assert best["time"] == pytest.approx(9876.5, abs=0.2 * width)


def test_a_chirp_gathers_most_of_an_inspirals_energy(rng):
    series = noise(rng, 32)
    add(series, inspiral, 16, 40)
    data = whiten(series, Grid.of(series), WhitenSettings())
    best = np.sort(find_chirps(data.samples, 2048.0, BAND, data.spectrum).table, order="energy")[-1]
    assert np.sqrt(2 * best["energy"]) == pytest.approx(40, rel=0.1)
    assert best["time"] / 2048 == pytest.approx(16, abs=0.03)


def test_hanford_and_livingston_mostly_see_opposite_signs_within_ten_milliseconds():
    prior = pair_prior("H1", "L1", 2048.0, 0.0)
    assert prior.reach / 2048 == pytest.approx(0.010, abs=3e-4)
    phases = (prior.mass[:, None] * prior.phase).sum(axis=(0, 2)) / PHASES
    assert phases.sum() == pytest.approx(1)
    assert phases[PHASES // 4 : 3 * PHASES // 4].sum() > 0.9


def test_the_support_is_a_likelihood_ratio_whose_mean_in_noise_is_one(rng):
    size = 1 << 19
    own, other = (find_seeds(white(rng, size), 2048.0, BAND, None, False) for _ in range(2))
    which = rng.choice(np.flatnonzero(own.tiles["grid"] < 0), 40_000)
    shifts = rng.integers(10_000, size - 10_000, len(which)) - own.firsts[which]
    # A weak second detector, so that the ratio's mean does not rest on a few rare draws.
    gains = np.full(len(own.tiles), 0.3)
    support = follow(own, which, other, shifts, pair_prior("H1", "L1", 2048.0, 0.0), gains)[0]
    assert support.std() > 0.3
    assert np.exp(support).mean() == pytest.approx(1, abs=0.1)


@given(st.integers(1, 600_000), st.integers(1, 8), st.integers(0, 300))
def test_slides_keep_every_pair_of_captors_apart(size, captors, slides):
    offsets = slide_offsets(size, 0.1 * 2048, captors, slides)
    assert len(offsets) <= slides + 1
    assert not offsets[0].any()
    for p in range(captors):
        for q in range(p):
            apart = np.sort(np.r_[(offsets[:, p] - offsets[:, q]) % size, size])
            assert len(offsets) == 1 or np.diff(apart).min() >= 0.1 * 2048 - 2
