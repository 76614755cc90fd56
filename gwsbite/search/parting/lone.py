"""The sparsest account of a burst in one captor alone: a blip, or SBITE's blocks of pixels."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from scipy import fft

from gwsbite.core.arrays import FloatArray
from gwsbite.search.fitting.coherent_fit import Denoised, denoise_stream, risk_of
from gwsbite.search.fitting.support import Extent
from gwsbite.search.parting.blips import PARAMETERS, Blip, fit_blip, guess_blip
from gwsbite.search.parting.response import Response
from gwsbite.smoothing.filtering import window

BLIP_SHARE = 0.65
"""A blip stands for a burst if it gains this share of what pixels do, by SURE."""
BLIP_WINDOWS = 4
"""A blip is fitted in the middle one of this many parts of the window."""
STEP = 16
"""Samples whose energy is summed, when lulls are sought."""
LULL_WINDOW = np.array([0.25, 0.5, 0.25])
LULL = 8.0
QUIET = 0.2
"""After a lull the energy in a step rises by this factor, although the lull had at least this."""
LEAST_APART = 30.0
"""The squared SNR of a burst that is worth parting from another."""
FADE_SHARE = 1 / 8
RINGING_ROUNDS = 3
NEGLIGIBLE = 2.0
"""A squared SNR that makes no difference to anything nearby."""

Denoiser = Callable[[FloatArray, Extent], Denoised]


@dataclass(frozen=True, eq=False)
class Component:
    """A burst in the middle of a window, which starts at sample `first` of a stretch."""

    first: int
    smooth: FloatArray
    """Its strain over the noise's floor."""
    white: FloatArray
    """As the data hold it, with the filter's ringing."""
    extent: Extent
    blip: Blip | None
    risk: float
    """SURE, less the SURE of keeping nothing."""

    @property
    def snr(self) -> float:
        return float(np.linalg.norm(self.white))

    def reach(self, ringing: bool) -> tuple[int, int]:
        """The samples of the stretch beyond which it is negligible, with or without its ringing."""
        start, end = self._white_span if ringing else self._smooth_span
        return self.first + start, self.first + end

    @cached_property
    def _white_span(self) -> tuple[int, int]:
        return _span(self.white)

    @cached_property
    def _smooth_span(self) -> tuple[int, int]:
        return _span(self.smooth)


def _span(samples: FloatArray) -> tuple[int, int]:
    energies = np.cumsum(np.square(samples, dtype=float))
    margin = min(NEGLIGIBLE, energies[-1] / 4)
    start, end = np.searchsorted(energies, [margin, energies[-1] - margin]).tolist()
    return start, end + 1


def fit_lone(samples: FloatArray, first: int, extent: Extent, response: Response) -> Component:
    """The loudest burst in the window of whitened samples from `first` on.

    A blip is chosen even if it leaves something. Pixels would take a signal that lies under the
    glitch, but a blip is too stiff for that, and what it leaves is then a burst of its own.
    """
    data = window(samples, first, response.size)
    whole = fit_pixels(data, first, extent, response)
    if not whole.risk < 0:
        return whole
    pixels = _loudest_part(whole, data, response)
    blip = _as_blip(pixels, samples, response)
    return blip if blip and blip.risk < BLIP_SHARE * pixels.risk else pixels


def _loudest_part(whole: Component, data: FloatArray, response: Response) -> Component:
    """The part at its extent, between lulls. Pixels join bursts that are well apart in time."""
    power = np.square(whole.smooth).reshape(-1, STEP).sum(axis=1)
    power = np.convolve(power, LULL_WINDOW, "same")
    reach = round(whole.extent.duration / 2 / STEP) + 1
    first = max(len(power) // 2 - reach, 0)
    peak = first + int(power[first : len(power) // 2 + reach].argmax())
    start = peak - _first_lull(power[peak::-1])
    end = peak + _first_lull(power[peak:])
    return _within(whole, (start + 0.5) * STEP, (end + 0.5) * STEP, data, response)


def _within(
    whole: Component, start: float, end: float, data: FloatArray, response: Response
) -> Component:
    """The part of some pixels between two samples of their window."""
    if (start < 0 and end >= len(data)) or not whole.risk < 0:
        return whole
    samples = np.arange(len(data), dtype=np.float32)
    smooth = whole.smooth * np.clip(np.minimum(samples - start, end - samples) / STEP + 0.5, 0, 1)
    white = response.ringing(smooth)
    share = float(white @ white / (whole.white @ whole.white))
    freedom = share * (whole.risk - risk_of(whole.white, data, 0)) / 2
    return replace(whole, smooth=smooth, white=white, risk=risk_of(white, data, freedom))


def _first_lull(power: FloatArray) -> int:
    """The steps from a peak to the first lull beyond which there is another burst; or all."""
    lowest = np.minimum.accumulate(power)
    beyond = np.cumsum(power[::-1])[::-1]
    rises = np.flatnonzero(power > LULL * (lowest + QUIET))
    if len(rises):
        lull = int(power[: rises[0]].argmin())
        if beyond[lull] > LEAST_APART:
            return lull
    return len(power)


def _as_blip(pixels: Component, samples: FloatArray, response: Response) -> Component | None:
    """The blip that fits best in a component's place, unless that is far too spread out."""
    energies = np.cumsum(np.square(pixels.smooth, dtype=float))
    start, middle, end = np.searchsorted(energies, energies[-1] * np.array([0.25, 0.5, 0.75]))
    short = response.shorter(response.size // BLIP_WINDOWS)
    if end - start > short.size / 8:
        return None
    guess = guess_blip(window(pixels.smooth, middle - short.size // 2, short.size), short)
    if guess is None:
        return None
    first = pixels.first + int(middle) - response.size // 2
    data = window(samples, first, response.size)
    return _fit_blip(data, replace(pixels, first=first, blip=guess), response, short)


def refit(
    samples: FloatArray, component: Component, response: Response, denoise: Denoiser, margin: int
) -> Component:
    """A component of the same form, fitted to other samples of its window.

    It may grow by `margin` samples at each end, and so cannot take over another burst.
    """
    if component.blip:
        short = response.shorter(response.size // BLIP_WINDOWS)
        return _fit_blip(samples, component, response, short)
    start, end = component.reach(ringing=False)
    fitted = fit_pixels(samples, component.first, component.extent, response, denoise)
    span = start - component.first - margin, end - component.first + margin
    return _within(fitted, *span, samples, response)


def _fit_blip(
    samples: FloatArray, component: Component, response: Response, short: Response
) -> Component:
    assert component.blip
    blip, spectrum = fit_blip(_middle(samples, short.size), short, component.blip, response)
    smooth, white = fft.irfft([spectrum, spectrum * response.lines])
    risk = risk_of(white, samples, PARAMETERS)
    return replace(component, smooth=smooth, white=white, blip=blip, risk=risk)


def fit_pixels(
    samples: FloatArray,
    first: int,
    extent: Extent,
    response: Response,
    denoise: Denoiser = denoise_stream,
) -> Component:
    """SBITE's iteration, in which the design is the filter's ringing after a Gabor frame."""
    size = response.size if extent.duration > response.size / 6 else response.size // 2
    lost = np.zeros_like(samples)
    for _ in range(RINGING_ROUNDS):
        denoised = denoise(_middle(samples + lost, size), extent)
        smooth = window(denoised.waveform * fade(size), (size - len(samples)) // 2, len(samples))
        white = response.ringing(smooth)
        change = smooth - white - lost
        lost += change
        if change @ change < NEGLIGIBLE:
            break
    return Component(first, smooth, white, extent, None, risk_of(white, samples, denoised.freedom))


@lru_cache(maxsize=8)
def fade(size: int) -> FloatArray:
    """1 but near both ends. A frame joins those, and would carry a long burst round."""
    from_end = np.minimum(np.arange(size), np.arange(size)[::-1], dtype=np.float32)
    return np.sin(np.pi / 2 * np.minimum(from_end / (FADE_SHARE * size), 1)) ** 2


def add_to(samples: FloatArray, part: FloatArray, first: int) -> None:
    """Add a part that starts at sample `first`, as far as it lies within the samples."""
    start = max(first, 0)
    end = min(first + len(part), len(samples))
    if start < end:
        samples[start:end] += part[start - first : end - first]


def _middle(samples: FloatArray, size: int) -> FloatArray:
    return samples[(len(samples) - size) // 2 :][:size]
