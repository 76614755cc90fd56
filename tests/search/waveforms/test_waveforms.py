from unittest.mock import Mock

import numpy as np
import pytest
from scenes import (
    SHAPES,
    START,
    add_signal,
    asd,
    hanford_livingston,
    search,
)
from scipy import fft

from gwsbite.search import parted
from gwsbite.search.parted import estimate_waveforms
from gwsbite.search.settings import (
    Pipeline,
)
from gwsbite.smoothing.filtering import Grid


@pytest.mark.parametrize(
    ("shape", "least"), [("packet", 0.98), ("tone", 0.97), ("inspiral", 0.93), ("hiss", 0.9)]
)
def test_the_waveforms_match_the_signal_in_phase_size_and_time(rng, shape, least):
    network = hanford_livingston(rng)
    truths = add_signal(network, SHAPES[shape], 30, 40)
    bursts = search(network).bursts[:1]
    (estimate,) = estimate_waveforms(network, bursts, Pipeline())
    assert estimate.levels["weight"].sum() == pytest.approx(1)
    f = fft.rfftfreq(64 * 2048, 1 / 2048)
    for name, waveform in estimate.waveforms.items():
        span = Grid.of(network[name]).span(waveform.strain.start, waveform.strain.end)
        white = fft.irfft(fft.rfft(truths[name]) / asd(f) / 32)
        for found, truth, match in (
            (waveform.whitened, white, least),
            (waveform.strain, truths[name], 0.8),
        ):
            size = np.linalg.norm(found.samples) / np.linalg.norm(truth[span])
            assert found.samples @ truth[span] / (truth[span] @ truth[span]) / size > match
            assert size == pytest.approx(1, abs=0.2)


def test_neighbours_are_parted_once_and_each_keeps_its_own_waveform(rng, monkeypatch):
    network = hanford_livingston(rng)
    snrs = {10: 20, 14: 40, 50: 30}
    for time, snr in snrs.items():
        add_signal(network, SHAPES["packet"], time, snr)
    bursts = search(network).bursts[:3]
    spy = Mock(wraps=parted.part_stretch)
    monkeypatch.setattr(parted, "part_stretch", spy)
    estimates = estimate_waveforms(network, bursts, Pipeline())
    assert spy.call_count == 2
    expected = [snrs[round(time - START)] for time in bursts["time"]]
    assert [each.columns["fit_snr"] for each in estimates] == pytest.approx(expected, abs=3)
