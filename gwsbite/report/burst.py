"""One burst in each captor: data, estimate and band, the residual, and time against frequency."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure
from matplotlib.image import AxesImage

from gwsbite.core.arrays import BoolArray, FloatArray
from gwsbite.data import Series
from gwsbite.report.panels import DATA, SHADE, draw_energy_scale, draw_title, make_panels
from gwsbite.report.signals import energy_extent, scalogram, trace
from gwsbite.report.words import hertz
from gwsbite.search.waveforms.estimate import Waveform

QUALITIES = (4, 6, 10, 20, 50)
FREQUENCIES = 64
FEWEST_POINTS = 600
MOST_POINTS = 8192
DIMMEST = 15.0
"""The top of the colour scale is at least this energy, so that noise alone stays dark."""
BRIGHTEST_UNBENT = 30
"""A louder burst bends the colour scale, so that a fainter captor and the noise stay visible."""
MARGIN_SHARE = 0.3
MARGIN_CYCLES = 5
"""The noise on each side of a burst lasts that share of it, or this many cycles if that is more."""
FEWEST_CYCLES = 4
"""In the view, at its top frequency: a drift can come out at 0 Hz."""
CUTOFF_ABOVE = 1.3
"""The data are filtered at this many times the burst's top frequency."""
ROOM_ABOVE = 2.2
ROOM_BELOW = 1.5
"""The factors by which the picture reaches beyond the burst's band."""
HIGHEST_SHARE = 0.96
LOWEST_SHARE = 1 / 50
"""Of the Nyquist frequency, between which the picture stays."""
FEWEST_OCTAVES = 3
ROWS = {"Whitened (σ)": 5, "Residual (σ)": 2.2, "Frequency (Hz)": 5}


class View(NamedTuple):
    """What is drawn: `first` to `last` seconds from the GPS time `origin`, and which Hz."""

    origin: float
    first: float
    last: float
    frequencies: FloatArray
    cutoff: float

    def inside(self, series: Series) -> BoolArray:
        """Which samples are in view."""
        times = series.start - self.origin + np.arange(len(series.samples)) / series.rate
        return (times >= self.first) & (times <= self.last)

    def curve(self, series: Series, cutoff: float = np.inf) -> tuple[FloatArray, FloatArray]:
        """Times and values, close enough to look smooth and to miss no sample of a short burst."""
        points = np.clip(self.inside(series).sum(), FEWEST_POINTS, MOST_POINTS)
        times = np.linspace(self.first, self.last, points)
        return times, trace(series, times + (self.origin - series.start), cutoff)


def burst_figure(
    burst: np.void, waveforms: Mapping[str, Waveform], colours: Mapping[str, str]
) -> Figure:
    """A column for each captor, all on the same scales."""
    data = [waveform.data for waveform in waveforms.values()]
    view = _choose_view(burst, list(waveforms.values()))
    energies = sharpest_energies(data, view)
    brightest = max(DIMMEST, *(energy.max() for energy in energies))
    # The burst's extent is that in any captor, so it holds their delays already.
    delays = [burst[f"delay_{captor}"] for captor in waveforms]
    start = burst["tstart"] - min(delays)
    end = burst["tend"] - max(delays)

    figure, grid = make_panels(ROWS, len(data), view.origin)
    for (captor, waveform), energy, column in zip(waveforms.items(), energies, grid.T, strict=True):
        upper, middle, lower = column
        draw_title(upper, captor, burst[f"snr_{captor}"], colours[captor])
        _draw_estimate(upper, waveform, view, colours[captor])
        _draw_residual(middle, waveform, view)
        image = draw_energy(lower, energy, view, brightest)
        arrival = burst[f"delay_{captor}"] - view.origin
        for axes in (upper, middle):
            axes.axvspan(start + arrival, end + arrival, fc=SHADE, zorder=0)
    _set_limits(grid, view)
    draw_energy_scale(figure, grid, image)
    return figure


def _choose_view(burst: np.void, waveforms: list[Waveform]) -> View:
    """The burst and most of its estimate, with some noise around, as far as the data reach."""
    start, end = burst["tstart"], burst["tend"]
    top = burst["fend"]
    loudest = max((each.whitened for each in waveforms), key=lambda x: np.abs(x.samples).max())
    if loudest.samples.any():
        extent = energy_extent(loudest)
        # Noise that survived far from the burst must not squeeze it into a sliver.
        reach = end - start
        start = np.clip(extent.start, start - reach, start)
        end = np.clip(extent.end, end, end + reach)
        top = max(top, extent.top)
    margin = max(MARGIN_SHARE * (end - start), MARGIN_CYCLES / max(burst["frequency"], 1))
    origin = round(float(burst["time"]), 3)
    nyquist = loudest.rate / 2
    first = max(start - margin, *(each.data.start for each in waveforms)) - origin
    last = min(end + margin, *(each.data.end for each in waveforms)) - origin
    top = max(top, FEWEST_CYCLES / (last - first))
    high = min(ROOM_ABOVE * top, HIGHEST_SHARE * nyquist)
    low = max(burst["fstart"] / ROOM_BELOW, LOWEST_SHARE * nyquist)
    low = min(low, high / 2**FEWEST_OCTAVES)
    cutoff = CUTOFF_ABOVE * top if CUTOFF_ABOVE * top < nyquist else np.inf
    return View(origin, first, last, np.geomspace(low, high, FREQUENCIES), cutoff)


def sharpest_energies(data: list[Series], view: View) -> list[FloatArray]:
    """Each captor's picture, at the Q that gathers the most energy in one cell."""
    choices = ([_picture(each, view, quality) for each in data] for quality in QUALITIES)
    return max(choices, key=lambda energies: sum(each.max() for each in energies))


def _picture(series: Series, view: View, quality: float) -> FloatArray:
    """The energy in view. For a long burst, a column is the most of several samples."""
    inside = view.inside(series)
    firsts = np.arange(0, inside.sum(), inside.sum() // MOST_POINTS + 1)
    at_once = max(MOST_POINTS * FREQUENCIES // len(inside), 1)
    rows = [
        np.maximum.reduceat(scalogram(series, frequencies, quality)[:, inside], firsts, axis=1)
        for frequencies in np.array_split(view.frequencies, math.ceil(FREQUENCIES / at_once))
    ]
    return np.concatenate(rows)


def _draw_estimate(axes: Axes, waveform: Waveform, view: View, colour: str) -> None:
    name = f"Data below {hertz(view.cutoff)} Hz" if np.isfinite(view.cutoff) else "Data"
    axes.plot(*view.curve(waveform.data, view.cutoff), color=DATA, lw=0.8, label=name)
    axes.plot(*view.curve(waveform.whitened), color=colour, lw=1.2, label="Estimate")
    if waveform.whitened_low and waveform.whitened_high:
        times, low = view.curve(waveform.whitened_low)
        _, high = view.curve(waveform.whitened_high)
        axes.fill_between(times, low, high, color=colour, alpha=0.25, lw=0, label="90%")
    axes.legend(
        loc="upper left",
        ncols=3,
        frameon=False,
        borderaxespad=0,
        columnspacing=0.7,
        handlelength=0.9,
        handletextpad=0.4,
    )


def _draw_residual(axes: Axes, waveform: Waveform, view: View) -> None:
    axes.plot(*view.curve(waveform.residual, view.cutoff), color=DATA, lw=0.8)


def draw_energy(axes: Axes, energy: FloatArray, view: View, brightest: float) -> AxesImage:
    """The rows are evenly spaced in octaves, and so is the axis."""
    low, high = np.log2(view.frequencies[[0, -1]])
    extent = (view.first, view.last, low, high)
    image = axes.imshow(
        energy, origin="lower", extent=extent, aspect="auto", interpolation="bilinear"
    )
    image.set_norm(PowerNorm(min(1, np.log(BRIGHTEST_UNBENT) / np.log(brightest)), 0, brightest))
    octaves = np.arange(np.ceil(low), high)
    axes.set_yticks(octaves, [f"{2**octave:g}" for octave in octaves])
    return image


def _set_limits(grid: np.ndarray, view: View) -> None:
    # The extra room is for the legend and the SNR.
    for axes, headroom in zip(grid[:2, 0], (1.15, 1), strict=True):
        reach = max(map(abs, axes.get_ylim()))
        axes.set_ylim(-headroom * reach, headroom * reach)
    grid[0, 0].set_xlim(view.first, view.last)
    grid[0, 0].locator_params(axis="x", nbins=12 // grid.shape[1] + 1, steps=[1, 2, 5])
