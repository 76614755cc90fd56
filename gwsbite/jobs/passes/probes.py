"""What a few short stretches show of a recording: copies, repeated samples, a lack of noise."""

from collections import Counter
from contextlib import suppress
from itertools import combinations

import numpy as np

from gwsbite.core.arrays import FloatArray
from gwsbite.data import Recording, Segments, Series
from gwsbite.data.patches import repeats
from gwsbite.data.series import true_runs
from gwsbite.errors import InputError
from gwsbite.jobs.spans import times_after
from gwsbite.smoothing.towering import unit_kaiser

PROBES = 4
PROBE_SAMPLES = 2**14
MOST_SAMPLES = 2**21
"""In one probe, of all captors together."""
COMPARED_SAMPLES = 4096
FEWEST_COMPARED = 64
MOST_WITH_DELAYS = 16
"""Among more captors than this, there are too many pairs to seek a delay for each."""
SAME = 1e-8
"""Two captors are copies if a straight line leaves this share of the variance: rounding only."""
ALIKE = 0.03
ALIKE_SHARE = 0.1
"""Copies also agree to within ALIKE at this share of frequencies, and not just in a loud line."""
FEWEST_FOR_NOISE = 1024
FEWEST_PEAKS = 8
"""Noise has a peak in every few bins of its periodogram. A waveform's is smooth."""
DOUBLE_ROUNDING = 1e-11
"""Of a periodogram's highest amplitude: what a formula's rounding errors stay below."""
SINGLE_ROUNDING = 3e-7
"""Of the samples' root mean square, likewise."""

Probe = dict[str, Series]


def read_probes(recording: Recording, times: Segments) -> list[Probe]:
    """Stretches that are spread evenly over the times."""
    if not times:
        return []
    length = min(PROBE_SAMPLES, MOST_SAMPLES // len(recording.captors))
    seconds = length / max(map(recording.rate, recording.captors))
    probes = []
    for start in times_after(times, np.arange(PROBES) / PROBES * times.duration):
        with suppress(InputError):  # the search has listed it
            probes.append(recording.read(start, start + seconds))
    return probes


def repeated(probes: list[Probe]) -> dict[str, int]:
    """The captors that hold each sample several times, and how many."""
    found = ((name, repeats(each.samples)) for probe in probes for name, each in probe.items())
    return {name: count for name, count in found if count > 1}


def noise_free(probes: list[Probe]) -> list[str]:
    """The captors that show no noise in most of the stretches that can tell."""
    votes: Counter[str] = Counter()
    for probe in probes:
        for name, series in probe.items():
            runs = true_runs(np.isfinite(series.samples)).tolist()
            first, last = max(runs, key=lambda run: run[1] - run[0], default=(0, 0))
            if last - first >= FEWEST_FOR_NOISE:
                votes[name] += -1 if _is_noisy(series.samples[first:last]) else 1
    return [name for name, majority in votes.items() if majority > 0]


def copies(probes: list[Probe]) -> list[tuple[str, str]]:
    """The pairs of captors that differ only by a gain, an offset and a delay of whole samples."""
    return list(dict.fromkeys(pair for probe in probes for pair in _copies_in(probe)))


def _is_noisy(samples: FloatArray) -> bool:
    is_single = np.array_equal(samples, samples.astype(np.float32)) and np.any(samples % 1)
    samples = samples - samples.mean()
    samples /= np.abs(samples).max() or 1
    amplitudes = np.abs(np.fft.rfft(samples * unit_kaiser(len(samples))))
    rounding = SINGLE_ROUNDING * samples.std() if is_single else DOUBLE_ROUNDING * amplitudes.max()
    inner = amplitudes[1:-1]
    is_peak = (inner > amplitudes[:-2]) & (inner > amplitudes[2:]) & (inner > rounding)
    # Rounding puts ripples on a smooth periodogram too, but shallow ones.
    is_deep = inner > 2 * np.minimum(np.roll(inner, 3), np.roll(inner, -3))
    return bool(np.count_nonzero(is_peak & is_deep) >= FEWEST_PEAKS)


def _copies_in(probe: Probe) -> list[tuple[str, str]]:
    # Differences take away the offset, and the slow drift that any two captors may share.
    heads = {captor: each.samples[:COMPARED_SAMPLES] for captor, each in probe.items()}
    steps = {captor: np.nan_to_num(np.diff(head)) for captor, head in heads.items()}
    shapes = {captor: own / np.abs(own).max() for captor, own in steps.items() if own.any()}
    seek_delay = len(shapes) <= MOST_WITH_DELAYS
    return [
        (one, other)
        for one, other in combinations(shapes, 2)
        if len(shapes[one]) == len(shapes[other])
        and (
            _proportional(shapes[one], shapes[other])
            or (seek_delay and _proportional(*_aligned(shapes[one], shapes[other])))
        )
    ]


def _aligned(one: FloatArray, other: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Their common part at the likeliest delay. All frequencies count alike, so lines do not."""
    window = np.hanning(len(one))
    cross = np.fft.rfft(one * window) * np.fft.rfft(other * window).conj()
    lag = int(np.argmax(np.abs(np.fft.irfft(np.exp(1j * np.angle(cross)), len(one)))))
    if lag <= len(one) // 2:
        return one[lag:], other[: len(one) - lag]
    return one[:lag], other[len(one) - lag :]


def _proportional(one: FloatArray, other: FloatArray) -> bool:
    alike = (one @ other) ** 2 > (1 - SAME) * (one @ one) * (other @ other)
    if not alike or np.count_nonzero(one) < FEWEST_COMPARED:
        return False
    rest = one - (one @ other) / (other @ other) * other
    whole, left = np.abs(np.fft.rfft(np.array([one, rest]) * unit_kaiser(len(one))))
    return bool(np.mean(left <= ALIKE * whole) >= ALIKE_SHARE)
