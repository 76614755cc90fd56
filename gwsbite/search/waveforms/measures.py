"""The figures that a paper tabulates for a burst, from its estimated waveforms."""

import math
from collections.abc import Collection

import numpy as np
from scipy import fft

from gwsbite.core.arrays import FloatArray
from gwsbite.search.waveforms.estimate import Waveform


def measure(waveforms: Collection[Waveform]) -> dict[str, float]:
    """Cells of the burst's row. An estimate that is all zero has no band and no duration."""
    data = np.concatenate([each.data.samples for each in waveforms])
    estimates = np.concatenate([each.whitened.samples for each in waveforms])
    strains = [each.strain for each in waveforms]
    columns = {
        "fit_snr": fit_snr(data, estimates),
        "hrss": math.hypot(*(np.linalg.norm(x.samples) / math.sqrt(x.rate) for x in strains)),
    }
    heard = [each.whitened for each in waveforms if each.whitened.samples.any()]
    if not heard:
        return columns

    hertz = np.concatenate([fft.rfftfreq(len(x.samples), 1 / x.rate) for x in heard])
    power = np.concatenate([np.abs(fft.rfft(x.samples, norm="ortho")) ** 2 for x in heard])
    columns["central_frequency"], columns["bandwidth"] = mean_and_spread(hertz, power)
    # Each captor's duration is about its own mean time, so that the delays add nothing.
    spreads = [mean_and_spread(np.arange(len(x.samples)) / x.rate, x.samples**2) for x in heard]
    energies = [x.samples @ x.samples for x in heard]
    squares = [spread**2 for _, spread in spreads]
    columns["duration"] = math.sqrt(np.average(squares, weights=energies))
    return columns


def fit_snr(data: FloatArray, estimates: FloatArray) -> float:
    """From the estimates' product with the data, as shrinkage leaves their own norm too low."""
    return math.sqrt(max(np.sum(data * estimates, dtype=float), 0))


def mean_and_spread(values: np.ndarray, weights: FloatArray) -> tuple[float, float]:
    """The weighted mean, and the root mean square about it."""
    total = weights.sum()
    mean = float(weights @ values / total)
    return mean, math.sqrt(weights @ (values - mean) ** 2 / total)
