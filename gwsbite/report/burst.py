"""One burst in each captor: data and estimate, the residual, and time against frequency."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage

from gwsbite.core.arrays import FloatArray
from gwsbite.data import Series
from gwsbite.report import style
from gwsbite.report.signals import low_passed, scalogram
from gwsbite.report.words import fixed, utc
from gwsbite.search.results import Waveform

QUALITIES = (4, 6, 10, 16, 28)
ROWS, COLUMNS = 64, 400
"""The most cells in a time-frequency picture."""


class View(NamedTuple):
    """What is drawn of a burst: seconds from its time, and Hz."""

    first: float
    last: float
    frequencies: FloatArray
    cutoff: float


def choose_view(burst: np.void, data: Series) -> View:
    """The burst with some noise on either side, as far as the stored data reach."""
    start, end = burst["tstart"] - burst["time"], burst["tend"] - burst["time"]
    margin = max(0.35 * (end - start), 6 / max(burst["frequency"], 1))
    first = max(start - margin, data.start - burst["time"])
    last = min(end + margin, data.end - burst["time"])
    high = min(3 * burst["fend"], 0.48 * data.rate)
    low = min(max(burst["fstart"] / 2, data.rate / 128), high / 8)
    return View(first, last, np.geomspace(low, high, ROWS), min(1.5 * burst["fend"], data.rate / 2))


def burst_figure(
    burst: np.void, waveforms: Mapping[str, Waveform], colours: Mapping[str, str]
) -> Figure:
    """A column for each captor, all on the same scales."""
    view = choose_view(burst, next(iter(waveforms.values())).data)
    figure = style.new_figure(5.6)
    grid = figure.subplots(
        3, len(waveforms), sharex=True, sharey="row", squeeze=False, height_ratios=(5, 2.5, 5)
    )
    energies = _sharpest_energies(burst, waveforms, view)
    brightest = max(12, *(energy.max() for energy in energies))
    for (captor, waveform), energy, column in zip(waveforms.items(), energies, grid.T, strict=True):
        column[0].set_title(style.label(captor), color=colours[captor])
        column[0].set_title(
            f"SNR {fixed(burst[f'snr_{captor}'])}", loc="right", size=9.5, weight="normal"
        )
        _draw_traces(column[0], column[1], burst, waveform, view, colours[captor])
        image = _draw_energy(column[2], energy, view, brightest)
    for axes, name in zip(
        grid[:, 0], ("Whitened (σ)", "Residual (σ)", "Frequency (Hz)"), strict=True
    ):
        axes.set_ylabel(name)
    reach = max(map(abs, grid[0, 0].get_ylim()))
    grid[0, 0].set(xlim=(view.first, view.last), ylim=(-reach, 1.25 * reach))
    figure.colorbar(image, ax=grid[2], label="Energy (noise = 1)", pad=0.01, aspect=14)
    figure.supxlabel(f"Time (s) from {utc(burst['time'])} UTC, GPS {burst['time']:.3f}", size=9.5)
    figure.align_ylabels(grid[:, 0])
    return figure


def _times(series: Series, burst: np.void) -> FloatArray:
    return series.start - burst["time"] + np.arange(len(series.samples)) / series.rate


def _draw_traces(
    above: Axes, below: Axes, burst: np.void, waveform: Waveform, view: View, colour: str
) -> None:
    data, estimate = waveform.data, waveform.whitened.samples
    times = _times(data, burst)
    inside = (times >= view.first) & (times <= view.last)
    residual = replace(data, samples=data.samples - estimate)
    name = f"Data below {view.cutoff:.0f} Hz" if view.cutoff < data.rate / 2 else "Data"
    above.plot(
        times[inside], low_passed(data, view.cutoff)[inside], color=style.GREY, lw=0.7, label=name
    )
    above.plot(times[inside], estimate[inside], color=colour, lw=1.5, label="Estimate")
    below.plot(times[inside], low_passed(residual, view.cutoff)[inside], color=style.GREY, lw=0.7)
    above.legend(
        loc="upper left",
        ncols=2,
        framealpha=0,
        borderaxespad=0.1,
        handlelength=1.2,
        columnspacing=1,
    )
    for axes in (above, below):
        span = burst["tstart"] - burst["time"], burst["tend"] - burst["time"]
        axes.axvspan(*span, color="#fdf3e3", lw=0, zorder=0)


def _sharpest_energies(
    burst: np.void, waveforms: Mapping[str, Waveform], view: View
) -> list[FloatArray]:
    """Each captor's picture, at the Q that gathers the most energy in one cell."""

    def picture(data: Series, quality: float) -> FloatArray:
        times = _times(data, burst)
        inside = np.flatnonzero((times >= view.first) & (times <= view.last))
        return scalogram(data, view.frequencies, quality)[:, inside]

    choices = ([picture(each.data, q) for each in waveforms.values()] for q in QUALITIES)
    return max(choices, key=lambda pictures: sum(each.max() for each in pictures))


def _draw_energy(axes: Axes, energy: FloatArray, view: View, brightest: float) -> AxesImage:
    low, high = view.frequencies[[0, -1]]
    extent = (view.first, view.last, np.log(low), np.log(high))
    image = axes.imshow(
        energy,
        origin="lower",
        extent=extent,
        aspect="auto",
        vmin=0,
        vmax=brightest,
        interpolation="bilinear",
    )
    ticks = 2.0 ** np.arange(np.ceil(np.log2(low)), np.log2(high))
    axes.set_yticks(np.log(ticks), [f"{tick:g}" for tick in ticks])
    axes.locator_params(axis="x", nbins=6)
    return image
