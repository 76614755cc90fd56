import numpy as np
import pytest
from scenes import BAND, MODEL, add, add_signal, flagged, inspiral, noise, packet, white

from gwsbite.search.transforms.box import Box
from gwsbite.search.transforms.spectrograms import spectrogram, spectrograms
from gwsbite.search.triggers.atoms import find_atoms
from gwsbite.search.triggers.chirp_fits import fit_chirps
from gwsbite.search.triggers.chirps import find_chirps, whitened_chirps
from gwsbite.search.triggers.patches import measure
from gwsbite.search.triggers.tiles import band_of
from gwsbite.smoothing.filtering import Grid
from gwsbite.smoothing.whitening import WhitenSettings, whiten


@pytest.mark.parametrize(("frames", "bins"), [(3, 3), (4, 12), (20, 8)])
def test_a_patch_of_noise_has_its_freedom_for_mean_and_variance(rng, frames, bins):
    power = spectrogram(spectrograms(white(rng, 1 << 20), BAND.longest), 2)
    starts = range(0, power.shape[1] - 200, frames + 4)
    energies, freedoms = np.array(
        [measure(power, Box(i, i + frames, 5, 5 + bins)) for i in starts]
    ).T
    assert energies.mean() == pytest.approx(freedoms[0], rel=0.03)
    assert energies.var() == pytest.approx(freedoms[0], rel=0.1)


@pytest.mark.parametrize(
    ("f", "width", "sweep"), [(0.05, 30, 0), (0.4, 5, 0), (0.2, 300, 0), (0.1, 60, -3)]
)
def test_an_atom_recovers_a_packet_between_pixels(f, width, sweep):
    u = (np.arange(20_000) - 9876.5) / width
    samples = np.exp(-(u**2) / 2) * np.cos(2 * np.pi * (f + 0.0013) * width * u + sweep * u**2 / 2)
    samples = (samples * 20 / np.linalg.norm(samples)).astype(np.float32)
    best = np.sort(
        find_atoms(samples, spectrograms(samples, BAND.longest), BAND, MODEL), order="energy"
    )[-1]
    assert best["energy"] == pytest.approx(200, rel=0.04)
    assert best["time"] == pytest.approx(9876.5, abs=0.2 * width)


@pytest.mark.parametrize("rate", [2048.0, 8192.0])
def test_a_chirp_gathers_most_of_an_inspirals_energy(rng, rate):
    series = noise(rng, 32, rate)
    add(series, inspiral, 16, 40)
    data = whiten(series, Grid.of(series), WhitenSettings())
    band = band_of((20, 0.49 * rate), rate)
    chirps = whitened_chirps(rate, band, data.noise.spectrum, MODEL)
    table, _ = fit_chirps(
        data.samples, find_chirps(data.samples, chirps, band, MODEL), chirps, MODEL
    )
    best = table[table["energy"].argmax()]
    assert np.sqrt(2 * best["energy"]) == pytest.approx(40, rel=0.1)
    assert best["time"] / rate == pytest.approx(16, abs=0.03)


@pytest.mark.parametrize("fmax", [1000, 4000])
def test_a_wider_band_keeps_the_bursts_that_last_over_a_second(rng, fmax):
    network = {name: noise(rng, 40, 8192.0) for name in ("H1", "L1")}
    times = [10, 20, 30]
    for time, frequency in zip(times, [90, 250, 700], strict=True):
        add_signal(network, packet(frequency, 0.33), time, 12)
    found = flagged(network, whiten=WhitenSettings(fmax=fmax))
    assert np.sort(found["time"]) == pytest.approx(times, abs=0.3)
    assert np.all(found["tend"] - found["tstart"] > 0.6)
