import numpy as np
import pytest
from scenes import MODEL, packet

from gwsbite.search.fitting.agreement import agreement
from gwsbite.search.fitting.coherent_fit import fit_coherently
from gwsbite.search.fitting.support import Extent
from gwsbite.search.ranking.coherence import phase_odds
from gwsbite.search.results import FIT

SIZE = 1024
TIMES = np.arange(SIZE) - SIZE / 2
EXTENT = Extent(12.0, 0.02, 0.14)
FLAT = np.ones((2, SIZE // 2 + 1))


def loud(wave, snr):
    return wave * snr / np.linalg.norm(wave)


PULSE = packet(0.08, 4)(TIMES)


def fits(rng, one, other, count=100):
    rows = np.zeros(count, FIT)
    for k in range(count):
        snippets = np.array([one(), other()]) + rng.normal(size=(2, SIZE))
        rows[k] = agreement(FLAT, fit_coherently(snippets, EXTENT, FLAT))
    return rows


def test_one_source_leaves_the_noises_share_of_shape_and_the_stated_error_of_phase(rng):
    found = fits(rng, lambda: loud(PULSE, 30), lambda: loud(-PULSE, 20), 200)
    assert found["shape_null"].mean() == pytest.approx(1, abs=0.25)
    misses = np.angle(-np.exp(1j * found["phase"]))
    assert misses.std() == pytest.approx(np.median(found["phase_precision"]) ** -0.5, rel=0.25)


def test_a_change_of_frequency_lies_in_the_null_streams_part_in_shape(rng):
    other = packet(0.088, 4)(TIMES)
    overlap = loud(PULSE, 1) @ loud(other, 1)
    found = fits(rng, lambda: loud(PULSE, 60), lambda: loud(other, 60), 30)
    assert found["shape_null"].mean() == pytest.approx(1 + 60**2 / 2 * (1 - overlap), rel=0.2)


def test_the_odds_of_a_phase_average_to_one_over_the_phases_that_the_support_allows(rng):
    prior = MODEL.coherence
    found = np.zeros(20_000, FIT)
    found["phase_precision"] = 100
    spread = np.sqrt(1 / 100 + prior.phase_calibration**2 + prior.phase_spread**2)
    found["phase"] = np.pi * rng.integers(2, size=len(found)) + rng.normal(0, spread, len(found))
    odds = phase_odds(found, prior)
    assert np.exp(odds).mean() == pytest.approx(1, abs=0.03)
    assert odds.max() > 0.5


@pytest.mark.parametrize("wave", [np.zeros(SIZE), np.cos(np.pi / 8 * TIMES), 1e8 * PULSE])
def test_silence_a_pure_tone_and_an_immense_pulse_give_finite_measures(wave):
    row = agreement(FLAT, fit_coherently(np.array([wave, -wave]), EXTENT, FLAT))
    assert np.isfinite(row.tolist()).all()
    assert 0 <= row["shape_null"] <= 1e-6 * max(row["weaker"], 1)
