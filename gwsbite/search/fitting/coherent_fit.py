"""One sparse, coherent model of a burst in all captors, quick enough for every slid candidate.

Times are in samples and frequencies in cycles per sample. Energies are in units where noise gives 1
for each complex degree of freedom, and a signal adds SNR² / 2. A pixel counts by its shrinkage
factor, and Stein's lemma gives the noise's part, although the noise helped to choose the pixels.
"""

from typing import NamedTuple

import numpy as np
from scipy import fft

from gwsbite.core.arrays import ComplexArray, FloatArray, IntArray
from gwsbite.core.compiled import compiled
from gwsbite.core.one_block import divergence
from gwsbite.search.fitting.polarisation import fit_polarisation, squared, unexplained
from gwsbite.search.fitting.support import (
    Extent,
    find_support,
    outer_threshold,
    real_share,
    windows_for,
)
from gwsbite.search.transforms.gabor import (
    REDUNDANCY,
    analyse,
    synthesise,
)

FEWEST_SAMPLES = 256
MAX_SHIFT = 3.0
"""Samples by which the delays are refined, at most."""
FITTED = 0.5
"""The complex degrees of freedom that fitting takes from a captor's null stream, as measured. Its
gain and delay take about 1.25, and choosing the resolution and the box gives some back."""
PACKET = 2.0
"""The complex degrees of freedom over which a window spreads one wave packet of its own shape."""


class CoherentFit(NamedTuple):
    """A burst in all captors. Both polarisations are kept, and the stronger is measured."""

    waveforms: FloatArray
    """(captors, samples): the denoised snippets."""
    spectra: ComplexArray
    """(2, captors, frequencies): of the waveforms, and of the snippets."""
    gains: ComplexArray
    """Of unit norm, and real in the loudest captor. Their phases hold at zero frequency."""
    delays: FloatArray
    """How much later than in the loudest captor's snippet the burst comes in each."""
    excess: FloatArray
    """Each captor's energy on the support, above the noise's."""
    null: float
    """The energy that one polarisation leaves on the support, noise included."""
    null_freedom: float
    """What noise alone leaves there, on average."""
    components: float
    """The number of like wave packets that would be as spread out: 1 for a sine-Gaussian."""


class Denoised(NamedTuple):
    """An estimate of one stream, and its real degrees of freedom."""

    waveform: FloatArray
    freedom: float


def denoise_stream(samples: FloatArray, extent: Extent) -> Denoised:
    """The burst in the middle of one captor's samples, whose number is a power of two."""
    stream = np.ascontiguousarray(samples[None], np.float32)
    pixels, factors, growths = _sparsest(stream, extent, outer_threshold(1))
    freedom = divergence(2.0, float(factors.sum()), float(growths.sum())) / REDUNDANCY
    return Denoised(synthesise(pixels, factors)[0], freedom)


def fit_coherently(
    snippets: FloatArray,
    extent: Extent,
    sensitivity: FloatArray | None = None,
    max_shift: float = MAX_SHIFT,
) -> CoherentFit:
    """Fit whitened (captors, n) snippets, aligned to within `max_shift`, with a burst mid-way.

    n is a power of two. `sensitivity` is (captors, n / 2 + 1), positive and in any unit: one over
    the noise's amplitude. Without it, the captors' noise spectra are taken to be alike.
    """
    snippets = np.ascontiguousarray(snippets, np.float32)
    captors, size = snippets.shape
    if size < FEWEST_SAMPLES or size.bit_count() != 1:
        raise ValueError(f"a snippet needs a power of two from {FEWEST_SAMPLES} up, not {size}")
    if sensitivity is None:
        sensitivity = np.ones((captors, size // 2 + 1))
    if sensitivity.shape != (captors, size // 2 + 1):
        raise ValueError(f"sensitivity of shape {sensitivity.shape} does not suit the snippets")

    extent = Extent(*map(float, extent))
    pixels, factors, growths = _sparsest(snippets, extent, outer_threshold(captors))
    window = 2 * (len(pixels) - 1)
    waveforms = synthesise(pixels, factors)
    bins, frames = np.divmod(np.flatnonzero(factors != 0), factors.shape[1])
    energies, noise, components = _on_support(pixels, pixels, factors, growths, bins, frames)
    excess = energies - noise
    spectra = fft.rfft(np.array([waveforms, snippets]))

    gains: ComplexArray = np.ones(1, complex)
    delays: FloatArray = np.zeros(1)
    null = null_freedom = 0.0
    if captors > 1:
        denoised, noisy = spectra
        # Captors in unlike units would leave the range of single precision.
        units = sensitivity.max(axis=1)
        shapes = sensitivity / units[:, None]
        gains, delays = fit_polarisation(denoised, shapes, float(max_shift))
        left = analyse(fft.irfft(unexplained(noisy, shapes, gains, delays)), window)
        gains *= units.min() / units
        gains /= np.linalg.norm(gains)
        energies, noise, _ = _on_support(left, pixels, factors, growths, bins, frames)
        null = float(energies.sum())
        null_freedom = _null_freedom(float(noise.sum()), float(factors.sum()) / REDUNDANCY)
    return CoherentFit(waveforms, spectra, gains, delays, excess, null, null_freedom, components)


def _null_freedom(noise: float, freedom: float) -> float:
    """From the noise that all captors would have on the support, of which one's worth is fitted."""
    unfitted = max(noise - freedom, 0.0)
    return unfitted * freedom / (freedom + FITTED) if freedom else 0.0


def _sparsest(
    snippets: FloatArray, extent: Extent, outer: float
) -> tuple[ComplexArray, FloatArray, FloatArray]:
    """The pixels, factors and growths of the resolution whose SURE is least."""
    resolutions = (analyse(snippets, each) for each in windows_for(extent, snippets.shape[1]))
    fits = ((pixels, find_support(pixels, extent, outer)) for pixels in resolutions)
    pixels, support = min(fits, key=lambda fit: fit[1].risk)
    return pixels, support.factors, support.growths


@compiled
def _on_support(
    parts: ComplexArray,
    pixels: ComplexArray,
    factors: FloatArray,
    growths: FloatArray,
    bins: IntArray,
    frames: IntArray,
) -> tuple[FloatArray, FloatArray, float]:
    """Each captor's energy in a part of the pixels, the noise's, and the number of components."""
    captors = pixels.shape[1]
    energies = np.zeros(captors)
    noise = np.zeros(captors)
    total = 0.0
    total_of_squares = 0.0
    for n in range(len(bins)):
        k = bins[n]
        i = frames[n]
        block = 0.0
        for q in range(captors):
            block += squared(pixels[k, q, i])
        for q in range(captors):
            energy = squared(parts[k, q, i])
            size = 2 * real_share(k, len(pixels))
            energies[q] += factors[k, i] * energy / REDUNDANCY
            noise[q] += divergence(size, factors[k, i], growths[k, i] * energy / block) / (
                2 * REDUNDANCY
            )
        total += factors[k, i] * block
        total_of_squares += (factors[k, i] * block) ** 2
    components = total**2 / total_of_squares / (REDUNDANCY * PACKET) if total else 0.0
    return energies, noise, components


def risk_of(estimate: FloatArray, stream: FloatArray, freedom: float) -> float:
    """SURE of an estimate of the stream, less the terms that no estimate changes."""
    # In double precision, since a loud burst's fits differ by a tiny share of their risk.
    precise = estimate.astype(float)
    return float(precise @ (precise - 2 * stream)) + 2 * freedom
