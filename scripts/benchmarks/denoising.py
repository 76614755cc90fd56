"""`gwsbite.denoise`, with its full selection, against scikit-image's, which selects nothing."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np
from skimage.restoration import denoise_wavelet

import gwsbite

ROUNDS = 7


def measure() -> list[tuple[str, float, float]]:
    """What was timed, our CPU seconds and the peer's."""
    rng = np.random.default_rng(0)
    rows = []
    for power, calls in ((14, 30), (20, 1)):
        x = rng.normal(size=(3, 2**power))
        x[:, 1500:1600] += np.outer([1, 3, 0.2], 4 * np.hanning(100) * np.sin(np.arange(100)))
        ours = partial(gwsbite.denoise, x)
        peer = partial(denoise_wavelet, x, wavelet="sym8", channel_axis=0)
        # The best of alternating rounds: the first is cold, and any may be disturbed.
        rounds = [(_seconds(ours, calls), _seconds(peer, calls)) for _ in range(ROUNDS)]
        rows.append(
            (f"denoise 3 × 2^{power}, against scikit-image", *map(min, zip(*rounds, strict=True)))
        )
    return rows


def _seconds(function: Callable[[], object], calls: int) -> float:
    start = time.process_time()
    for _ in range(calls):
        function()
    return (time.process_time() - start) / calls
