"""How a burst of strain shows in one captor's whitened data.

Divided by the noise's floor, a burst is as brief as it was. The filter also takes the lines and the
band's edges out of it, and that makes it ring for seconds.
"""

from typing import NamedTuple

import numpy as np
from scipy import fft

from gwsbite.core.arrays import FloatArray
from gwsbite.smoothing.filtering import Grid
from gwsbite.smoothing.noise_model import NoiseModel


class Response(NamedTuple):
    """At the frequencies of some even number of samples."""

    sensitivity: FloatArray
    """One over the noise's floor, in any unit."""
    lines: FloatArray
    """What the filter does beyond that: about 1, but less at the lines, and 0 outside the band."""

    @property
    def size(self) -> int:
        return 2 * (len(self.lines) - 1)

    def ringing(self, smooth: FloatArray) -> FloatArray:
        """A burst as the data hold it, from that burst over the noise's floor."""
        return fft.irfft(fft.rfft(smooth) * self.lines)

    def shorter(self, size: int) -> "Response":
        """For a window that cuts off the ringing. `size` divides this one's."""
        impulse = fft.irfft(self.lines)
        kept = np.concatenate([impulse[: size // 2], impulse[-size // 2 :]])
        return Response(self.sensitivity[:: self.size // size], fft.rfft(kept).real)


class Responses:
    """A captor's Response at any sample of a grid, for windows of `size` samples."""

    def __init__(self, noise: NoiseModel, grid: Grid, size: int) -> None:
        self.noise = noise
        self.size = size
        self._grid = grid
        self._hertz = fft.rfftfreq(size, 1 / grid.rate)
        in_band = np.clip(self._hertz, *noise.band)
        # Outside the band the data say nothing, so nothing there is magnified, either way.
        floor = noise.floor(in_band)
        wall = np.interp(self._hertz, noise.spectrum.frequencies, noise.spectrum.floor)
        self._colour = np.nan_to_num(np.minimum(floor, wall), posinf=0)
        unit = np.median(floor[np.isfinite(floor)])
        rise = np.clip(2 * self._hertz / max(noise.band[0], self._hertz[1]) - 1, 0, 1)
        self._sensitivity = np.sin(np.pi / 2 * rise) ** 2 * unit / np.maximum(floor, wall)
        self._lines = noise.lines(grid.rate, size).astype(np.float32)

    def at(self, sample: float) -> Response:
        return Response((self._sensitivity / self._drift(sample)).astype(np.float32), self._lines)

    def strain(self, smooth: FloatArray, first: int) -> FloatArray:
        """A burst over the noise's floor, in a window from sample `first` on, as strain."""
        floor = self._colour * self._drift(first + self.size / 2)
        return fft.irfft(fft.rfft(smooth.astype(float)) * floor) * np.sqrt(self._grid.rate / 2)

    def _drift(self, sample: float) -> FloatArray:
        return self.noise.drift.at(self._grid.start + sample / self._grid.rate, self._hertz)
