import numpy as np
import pytest
from scenes import (
    SHAPES,
    add_signal,
    asd,
    hanford_livingston,
    search,
)
from scipy import fft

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
