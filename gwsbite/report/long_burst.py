"""One long burst in each captor. It has too many cycles to draw, so its energy is drawn instead."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from gwsbite.core.arrays import ComplexArray, FloatArray
from gwsbite.data import Series
from gwsbite.report.panels import (
    DATA,
    SHADE,
    draw_energy_scale,
    draw_legend,
    draw_title,
    leftovers,
    make_panels,
)
from gwsbite.search.waveforms.estimate import Waveform
from gwsbite.smoothing.filtering import unit_hann

LONGEST_DRAWN = 8192
"""Samples in the longest burst whose cycles are drawn."""
MARGIN_SHARE = 0.12
"""The time on each side of a burst, as a share of its own."""
BAND_MARGIN = 0.25
FEWEST_BINS = 8
"""The picture reaches beyond the burst's band by that share of it, and by this many bins."""
WINDOWS = (256, 512, 1024, 2048, 4096)
OVERLAP = 4
"""Frames in a window's length, and frequencies in a bin."""
BRIGHT_SHARE = 0.01
"""The colour scale ends where this share of the pixels is brighter."""
DIMMEST = 8.0
"""Or at this energy, so that noise alone stays dark."""
STEPS = 80
"""Of time, in each of which an amplitude is averaged."""


class Picture(NamedTuple):
    """(frequencies, times) energies, where noise gives 1, and the times and Hz at their edges."""

    energy: FloatArray
    extent: tuple[float, float, float, float]


def is_long(burst: np.void, data: Iterable[Series]) -> bool:
    rate = max(each.rate for each in data)
    return bool((burst["tend"] - burst["tstart"]) * rate > LONGEST_DRAWN)


def long_burst_figure(
    burst: np.void, waveforms: Mapping[str, Waveform], colours: Mapping[str, str]
) -> Figure:
    """A column for each captor, all on the same scales."""
    origin = round(float(burst["time"]), 3)
    data = [each.data for each in waveforms.values()]
    pictures, window, brightest = spectrograms(data, burst, origin)

    left = {captor: leftovers(waveform) for captor, waveform in waveforms.items()}
    lower_rows = {f"{name} (Hz)": 3 for name in next(iter(left.values()))}
    figure, grid = make_panels(
        {"Amplitude, rms (σ)": 3, "Data (Hz)": 3, **lower_rows}, len(data), origin
    )
    for (captor, waveform), picture, column in zip(
        waveforms.items(), pictures, grid.T, strict=True
    ):
        upper, middle, *lower = column
        draw_title(upper, captor, burst[f"snr_{captor}"], colours[captor])
        upper.axvspan(burst["tstart"] - origin, burst["tend"] - origin, fc=SHADE, zorder=0)
        _draw_amplitude(upper, waveform, origin, colours[captor])
        image = draw_picture(middle, picture, brightest)
        for axes, series in zip(lower, left[captor].values(), strict=True):
            draw_picture(axes, _picture(series, burst, origin, window), brightest)

    top = grid[0, 0].get_ylim()[1]
    grid[0, 0].set_ylim(-0.25 * top, 1.3 * top)  # room for the SNR and the legend
    grid[0, 0].set_xlim(pictures[0].extent[:2])
    draw_energy_scale(figure, grid, image)
    return figure


def spectrograms(
    data: Sequence[Series], burst: np.void, origin: float
) -> tuple[list[Picture], int, float]:
    """Each captor's, the samples in their window, and the top of their colour scale."""
    window = max(WINDOWS, key=lambda window: _contrast(data, burst, window))
    pictures = [_picture(each, burst, origin, window) for each in data]
    return pictures, window, max(DIMMEST, *(float(_capped(x.energy).max()) for x in pictures))


def _contrast(data: Sequence[Series], burst: np.void, window: int) -> float:
    """Highest for the window that gathers the burst's energy most."""
    energies = [_picture(each, burst, 0.0, window, spare_bins=0).energy for each in data]
    return sum(float(np.mean(_capped(each) ** 2)) for each in energies)


def _capped(energy: FloatArray) -> FloatArray:
    """So that a glitch counts for no more than the burst."""
    return np.minimum(energy, np.quantile(energy, 1 - BRIGHT_SHARE))


def _picture(
    series: Series, burst: np.void, origin: float, window: int, spare_bins: int = FEWEST_BINS
) -> Picture:
    """The spectrogram of a burst's own time and band, with times from `origin`."""
    spare = BAND_MARGIN * (burst["fend"] - burst["fstart"]) + spare_bins * series.rate / window
    low = max(burst["fstart"] - spare, 0)
    high = min(burst["fend"] + spare, series.rate / 2)
    guard = FEWEST_BINS * series.rate / window  # so that the band's edges do not meet
    fewer = 2 ** max(math.floor(math.log2(series.rate / (high - low + 2 * guard))), 0)
    samples, bottom = _baseband(series, low - guard, fewer, window)

    size = window // fewer
    frames = sliding_window_view(np.pad(samples, size // 2), size)[:: size // OVERLAP]
    times = series.start + np.arange(len(frames)) * window / OVERLAP / series.rate
    hertz = bottom + np.arange(OVERLAP * size) * series.rate / (OVERLAP * window)
    margin = MARGIN_SHARE * (burst["tend"] - burst["tstart"])
    ends = burst["tstart"] - margin, min(burst["tend"] + margin, series.end)
    first, stop = np.searchsorted(times, ends)
    lowest, highest = np.searchsorted(hertz[:-1], [low, high])
    spectra = fft.fft(frames[first:stop] * unit_hann(size), OVERLAP * size)
    extent = times[first] - origin, times[stop - 1] - origin, hertz[lowest], hertz[highest]
    return Picture(np.abs(spectra[:, lowest : highest + 1].T) ** 2, extent)


def _baseband(series: Series, low: float, fewer: int, window: int) -> tuple[ComplexArray, float]:
    """The band from about `low` Hz up, in that many times fewer samples; and its lowest Hz."""
    size = window * fft.next_fast_len(len(series.samples) // window + 1)
    first = math.floor(low * size / series.rate)
    spectrum = fft.fft(series.samples, size, norm="ortho")
    band = spectrum.take(first + np.arange(size // fewer), mode="wrap")
    return fft.ifft(band, norm="ortho"), first * series.rate / size


def draw_picture(axes: Axes, picture: Picture, brightest: float) -> AxesImage:
    return axes.imshow(
        picture.energy, origin="lower", extent=picture.extent, aspect="auto", vmin=0, vmax=brightest
    )


def _draw_amplitude(axes: Axes, waveform: Waveform, origin: float, colour: str) -> None:
    estimate = waveform.whitened
    times = np.linspace(estimate.start, estimate.end, 2 * STEPS + 1)[1::2] - origin
    axes.plot(times, _rms(estimate.samples), color=colour, lw=1.2, label="Estimate")
    if waveform.whitened_high:
        error = _rms(waveform.whitened_high.samples - estimate.samples)
        axes.plot(times, error, color=DATA, lw=0.8, label="Half-width of its 90% band")
    draw_legend(axes)


def _rms(samples: FloatArray) -> FloatArray:
    return np.sqrt([np.mean(each**2) for each in np.array_split(samples, STEPS)])
