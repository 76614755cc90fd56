import numpy as np
import pytest
from scenes import MODEL, inspiral
from scipy import fft

from gwsbite.search.fitting.support import Extent
from gwsbite.search.triggers.inspirals import SOLAR_MASS, hertz_at, inspirals, lead_at
from gwsbite.search.triggers.long_inspirals import find_inspirals
from gwsbite.search.waveforms.dispersions import likely_dispersions
from gwsbite.search.waveforms.snippet import Snippet


def test_two_neutron_stars_merge_2_18_seconds_after_100_hz():
    """Maggiore, Gravitational Waves, equation 4.21."""
    mass = 1.21 * SOLAR_MASS
    assert lead_at(100.0, mass) == pytest.approx(2.18, rel=0.01)
    assert hertz_at(np.array([2.18]), mass) == pytest.approx(100, rel=0.01)


def test_the_lead_is_the_slope_of_the_phase():
    hertz = np.linspace(30, 300, 5000)
    phases, _, leads = inspirals(hertz, np.array([10 * SOLAR_MASS]))
    slopes = np.gradient(phases[0], hertz, edge_order=2)
    assert -slopes / (2 * np.pi) == pytest.approx(leads[0], rel=1e-3)


def test_the_dispersions_that_are_tried_have_the_models_masses():
    samples = inspiral(np.arange(8192) / 2048 - 3)  # of 12 solar masses
    samples *= 30 / np.linalg.norm(samples)
    flat = np.ones((1, 4097))
    extent = Extent(2048.0, 0.01, 0.15)
    snippet = Snippet(("H1",), samples[None], np.zeros(1), 2048.0, extent, flat, flat)

    def tried(signals):
        found = likely_dispersions(fft.rfft(samples), samples, snippet, signals)
        return [each for each in found if each.parameters == 3]

    assert tried(MODEL.signals)
    assert not tried(MODEL.signals._replace(lightest_chirp=30.0))


def test_the_tracks_reach_up_to_the_models_lightest_chirp():
    window = 0.125
    leads = np.arange(window, 2, window / 2)
    cells = np.round(2 * window * hertz_at(leads, 6 * SOLAR_MASS)).astype(int)
    power = np.ones((400, 128), np.float32)
    power[300 - np.arange(len(cells)), cells] = 6

    def best(lightest):
        model = MODEL._replace(signals=MODEL.signals._replace(lightest_chirp=lightest))
        return max((path.score for path in find_inspirals(power, window, model)), default=0)

    assert best(6.0) > MODEL.tracks.trigger_score
    assert best(2.0) < best(6.0) / 2
