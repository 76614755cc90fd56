"""One burst in each captor: data, estimate and band, what is left, and time against frequency."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gwsbite.data import Series
from gwsbite.report import style
from gwsbite.report.panels import (
    DATA,
    SHADE,
    draw_energy_scale,
    draw_legend,
    draw_title,
    leftovers,
    make_panels,
)
from gwsbite.report.q_scan import LOWEST_SHARE, draw_energy, frequencies_between, sharpest_energies
from gwsbite.report.signals import energy_extent
from gwsbite.report.view import View
from gwsbite.report.words import hertz
from gwsbite.search.waveforms.estimate import Waveform

DIMMEST = 15.0
"""The top of the colour scale is at least this energy, so that noise alone stays dark."""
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
FAINTEST_GLITCH = 0.1
"""In σ. Less than this in view is the tail of a glitch that lies outside."""


def burst_figure(
    burst: np.void, waveforms: Mapping[str, Waveform], colours: Mapping[str, str]
) -> Figure:
    """A column for each captor, all on the same scales."""
    data = [waveform.data for waveform in waveforms.values()]
    view = choose_view(burst, data, [each.whitened for each in waveforms.values()])
    energies = sharpest_energies(data, view)
    brightest = max(DIMMEST, *(energy.max() for energy in energies))
    # The burst's extent is that in any captor, so it holds their delays already.
    delays = [burst[f"delay_{captor}"] for captor in waveforms]
    start = burst["tstart"] - min(delays)
    end = burst["tend"] - max(delays)

    left = {captor: leftovers(waveform) for captor, waveform in waveforms.items()}
    middle_rows = {f"{name} (σ)": 2.2 for name in next(iter(left.values()))}
    rows = {"Whitened (σ)": 5, **middle_rows, "Frequency (Hz)": 5}
    figure, grid = make_panels(rows, len(data), view.origin)
    for (captor, waveform), energy, column in zip(waveforms.items(), energies, grid.T, strict=True):
        upper, *middle, lower = column
        draw_title(upper, captor, burst[f"snr_{captor}"], colours[captor])
        _draw_estimate(upper, waveform, view, colours[captor])
        for axes, series in zip(middle, left[captor].values(), strict=True):
            axes.plot(*view.curve(series, view.cutoff), color=DATA, lw=0.8)
        image = draw_energy(lower, energy, view, brightest)
        arrival = burst[f"delay_{captor}"] - view.origin
        for axes in (upper, *middle):
            axes.axvspan(start + arrival, end + arrival, fc=SHADE, zorder=0)
    _set_limits(grid, view)
    draw_energy_scale(figure, grid, image)
    return figure


def choose_view(burst: np.void, data: Sequence[Series], estimates: Sequence[Series] = ()) -> View:
    """The burst and most of its estimate, with some noise around, as far as the data reach."""
    start, end = burst["tstart"], burst["tend"]
    top = burst["fend"]
    loudest = max(estimates, key=lambda each: np.abs(each.samples).max(), default=None)
    if loudest and loudest.samples.any():
        extent = energy_extent(loudest)
        # Noise that survived far from the burst must not squeeze it into a sliver.
        reach = end - start
        start = np.clip(extent.start, start - reach, start)
        end = np.clip(extent.end, end, end + reach)
        top = max(top, extent.top)
    margin = max(MARGIN_SHARE * (end - start), MARGIN_CYCLES / max(burst["frequency"], 1))
    origin = round(float(burst["time"]), 3)
    nyquist = data[0].rate / 2
    first = max(start - margin, *(each.start for each in data)) - origin
    last = min(end + margin, *(each.end for each in data)) - origin
    top = max(top, FEWEST_CYCLES / (last - first))
    low = max(burst["fstart"] / ROOM_BELOW, LOWEST_SHARE * nyquist)
    frequencies = frequencies_between(low, ROOM_ABOVE * top, data[0].rate)
    cutoff = CUTOFF_ABOVE * top if CUTOFF_ABOVE * top < nyquist else np.inf
    return View(origin, first, last, frequencies, cutoff)


def _draw_estimate(axes: Axes, waveform: Waveform, view: View, colour: str) -> None:
    name = f"Data below {hertz(view.cutoff)} Hz" if np.isfinite(view.cutoff) else "Data"
    axes.plot(*view.curve(waveform.data, view.cutoff), color=DATA, lw=0.8, label=name)
    axes.plot(*view.curve(waveform.whitened), color=colour, lw=1.2, zorder=3, label="Estimate")
    if waveform.whitened_low and waveform.whitened_high:
        band = view.band(waveform.whitened_low, waveform.whitened_high)
        axes.fill_between(*band, color=colour, alpha=0.25, lw=0, label="90%")
    if waveform.glitches:
        times, glitch = view.curve(waveform.glitches, view.cutoff)
        if np.abs(glitch).max() > FAINTEST_GLITCH:
            axes.plot(times, glitch, color=style.GLITCH, lw=1)
            axes.text(
                0.98, 0.03, "Glitch taken out", c=style.GLITCH, ha="right", transform=axes.transAxes
            )
    draw_legend(axes)


def _set_limits(grid: np.ndarray, view: View) -> None:
    upper, *middle, _ = grid[:, 0]
    reach = 1.25 * np.abs(upper.get_ylim()).max()  # room for the legend and the SNR
    upper.set_ylim(-reach, reach)
    upper.locator_params(axis="y", nbins=5, steps=[1, 2, 5])
    reach = np.abs([axes.get_ylim() for axes in middle]).max()
    for axes in middle:
        axes.set_ylim(-reach, reach)
    grid[0, 0].set_xlim(view.first, view.last)
    grid[0, 0].locator_params(axis="x", nbins=12 // grid.shape[1] + 1, steps=[1, 2, 5])
