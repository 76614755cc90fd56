"""Whether a witness sees what its captor sees, beyond the noise that it explains."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy import fft, ndimage, special

from gwsbite.core.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from gwsbite.witnesses.frames import rise, typical_power

PIECES = 64
"""A frame is cut into this many times: tiles of 1/16 s by 16 Hz, in frames of the usual length."""
MIDDLE = slice(PIECES // 4, 3 * PIECES // 4)
"""Those that are nearer its centre than another frame's."""
LOUD = 18.0
"""A tile's power, over the noise's, that Gaussian noise reaches about once in ten hours."""
CORE = 0.1
"""A transient's tiles are those with this share of its loudest one's power."""
UNEXPLAINED = 0.1
"""A transient of which the subtraction leaves less than this share was witnessed noise."""
ADDED = 2.0
"""One that it makes this many times as powerful is a witness's own glitch."""
CHANCE = 1e-4
"""That Gaussian noise in a witness is taken to share a transient."""


class Coincidences(NamedTuple):
    """The GPS times of the captor's transients in which a witness was loud too."""

    times: list[float]
    expected: float
    """How many chance would give, since the witness has glitches of its own."""
    added: list[float]
    """The times of those that the subtraction brought in. They are not among the others."""


@dataclass(frozen=True)
class Transients:
    """What is loud in a captor after the subtraction: signals, and glitches that nothing saw."""

    times: FloatArray
    rows: IntArray
    """Their places among the tiles' times."""
    bands: BoolArray
    """(transients, bands)."""
    is_added: BoolArray

    @classmethod
    def of(cls, left: ComplexArray, raw: ComplexArray, centres: FloatArray, seconds: float) -> Self:
        """From (frames, bins) spectra after and before the subtraction, and the frames' times."""
        noise = typical_power(left)
        power = _tiles(left, noise)
        peaks = power.max(axis=1, initial=0)
        rows = np.flatnonzero((peaks > LOUD) & (peaks == ndimage.maximum_filter1d(peaks, PIECES)))
        bands = power[rows] >= np.maximum(CORE * peaks[rows], LOUD)[:, None]
        before = np.sum(_tiles(raw, noise)[rows], axis=1, where=bands)
        after = np.sum(power[rows], axis=1, where=bands)
        kept = after > UNEXPLAINED * before
        offsets = (np.arange(PIECES)[MIDDLE] / PIECES - 1 / 2) * seconds
        times = np.add.outer(centres, offsets).ravel()
        return cls(times[rows[kept]], rows[kept], bands[kept], (after > ADDED * before)[kept])

    def shared_with(self, witness: ComplexArray) -> Coincidences:
        if not len(self.rows):
            return Coincidences([], 0.0, [])
        power = _tiles(witness, typical_power(witness))
        bands = self.bands[:, : power.shape[1]]
        limits = special.gammainccinv(np.maximum(bands.sum(axis=1), 1), CHANCE)
        always = power @ bands.T.astype(power.dtype)
        then = always[self.rows, np.arange(len(self.rows))]
        shared = then > limits
        chances = np.mean(always > np.maximum(limits, CORE * then), axis=0)
        return Coincidences(
            self.times[shared & ~self.is_added].tolist(),
            float(chances[~self.is_added].sum()),
            self.times[shared & self.is_added].tolist(),
        )


def _tiles(spectra: ComplexArray, noise: FloatArray) -> FloatArray:
    """(times, bands) of power, which is about 1 in noise."""
    bands = spectra.shape[1] // PIECES
    white = (spectra / np.sqrt(noise))[:, : bands * PIECES].reshape(len(spectra), bands, PIECES)
    window = 2 * rise(2 * np.arange(PIECES)[MIDDLE] / PIECES) ** 2
    power = np.abs(fft.ifft(white, norm="ortho")[..., MIDDLE]) ** 2 / window.astype(np.float32)
    return power.transpose(0, 2, 1).reshape(len(spectra) * len(window), bands)
