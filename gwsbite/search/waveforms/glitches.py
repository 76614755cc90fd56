"""Taking glitches that lie beside a burst out of its snippet, so that the fit does not keep them.

A glitch is a loud island of pixels that the other captors should have seen and did not, and that
lies apart from the burst or outshines it. Where the others could not have seen it, it must do both.
Energies are those of pixels, where noise gives 1.
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from gwsbite.core.arrays import BoolArray, ComplexArray, FloatArray
from gwsbite.search.fitting.support import box_of
from gwsbite.search.transforms.box import Box
from gwsbite.search.transforms.gabor import REDUNDANCY, analyse, energies_of, synthesise
from gwsbite.search.triggers.tiles import longest_tile
from gwsbite.search.waveforms.snippet import Snippet

WINDOWS = (32, 128, 512)
ROUNDS = 4
"""Each round takes out, from each captor, the glitches that one resolution shows."""
PEAK = 13.0
SHORE = 2.5
"""The excess energy of an island's loudest pixel, and of its faintest."""
SEEN = 0.25
"""The other captors have seen an island if they show this share of what is expected of them."""
TELLING = 10.0 * REDUNDANCY
"""If less energy than this is expected of them, their silence says nothing."""
SNR_ERROR = 1.5
"""The burst's SNR in a captor may be wrong by this much, which is counted in an island's favour."""
MOST_EXPECTED = 2.0
"""They are never expected to show more than this many times the island's energy, as a weak captor's
share of the burst is not well known."""
OUTSHINES = 1.5
"""An island outshines the burst if it has this many times the energy of its best tile there."""
COST = 2.0
"""What it costs, as in SURE, to take out one pixel."""
HARM = 3.0
"""And to take out a unit of the burst's energy."""


class _Glitches(NamedTuple):
    """One captor's glitches at one resolution, and the energy gained by taking them out."""

    pixels: ComplexArray
    mask: BoolArray
    gain: float


def without_glitches(snippet: Snippet, snrs: FloatArray) -> FloatArray:
    """The snippet's samples less its glitches. `snrs` are the burst's, in each captor."""
    samples = snippet.samples.copy()
    for _ in range(ROUNDS):
        tried = [_find(analyse(samples, window), snippet, snrs) for window in WINDOWS]
        sparsest = [max(each, key=lambda found: found.gain) for each in zip(*tried, strict=True)]
        if not any(found.gain for found in sparsest):
            break
        for row, found in zip(samples, sparsest, strict=True):
            if found.gain:
                row -= synthesise(found.pixels.copy(), found.mask.astype(np.float32))[0]
    return samples


def _find(pixels: ComplexArray, snippet: Snippet, snrs: FloatArray) -> list[_Glitches]:
    """Each captor's glitches."""
    bins, captors, frames = pixels.shape
    excess = energies_of(pixels) - 1
    total = excess.sum(axis=1)
    tilts = _tilts(snippet, bins)
    sure_shares = np.maximum(snrs - SNR_ERROR, 0)[:, None] ** 2 * tilts
    box = box_of(snippet.extent, bins, frames)
    bursts = REDUNDANCY * (snrs + SNR_ERROR) ** 2 / 2
    # A long burst is spread thin: what matters is the part of it that a tile could hold.
    bursts *= min(longest_tile(snippet.rate) / snippet.extent.duration, 1)
    found = []
    for q in range(captors):
        own = excess[:, q]
        others = total - own
        ratio = (sure_shares.sum(axis=0) - sure_shares[q]) / (max(snrs[q], 1) ** 2 * tilts[q])
        expected = own * np.minimum(ratio, MOST_EXPECTED)[:, None]
        mask = _glitch_pixels(own, others, expected, box, bursts[q])
        # What the others show under the mask is the burst, which would be taken out with it.
        gain = (own[mask] + 1 - COST).sum() - HARM * max(others[mask].sum(), 0)
        found.append(_Glitches(pixels[:, q : q + 1], mask, max(float(gain), 0.0)))
    return found


def _glitch_pixels(
    own: FloatArray, others: FloatArray, expected: FloatArray, box: Box, burst: float
) -> BoolArray:
    """From one captor's excess energies, the others', and what the others' should be."""
    mask = np.zeros(own.shape, bool)
    if own.max() <= PEAK:
        return mask
    islands, _ = ndimage.label(own > SHORE)
    for label in np.unique(islands[own > PEAK]):
        island = islands == label
        apart = not island[box.pixels].any()
        outshines = own[island].sum() > OUTSHINES * burst
        due = expected[island].sum()
        if due < TELLING:
            mask |= island & (apart and outshines)
        elif (apart or outshines) and others[island].sum() < SEEN * due:
            mask |= island & (others < np.maximum(SEEN * expected, 1 + SHORE))
    return mask


def _tilts(snippet: Snippet, bins: int) -> FloatArray:
    """(captors, bins): each captor's squared sensitivity, over that in the burst's band."""
    sensitivity = snippet.sensitivity[:, :: snippet.size // (2 * (bins - 1))]
    centre = min(round((snippet.extent.fstart + snippet.extent.fend) * (bins - 1)), bins - 1)
    return (sensitivity / sensitivity[:, [centre]]) ** 2
