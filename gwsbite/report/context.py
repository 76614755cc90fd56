"""What a reviewer asks of a burst next: the data around it, its strain and its spectrum."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage

from gwsbite.core.arrays import FloatArray
from gwsbite.data import Series
from gwsbite.report import style
from gwsbite.report.burst import choose_view
from gwsbite.report.long_burst import is_long
from gwsbite.report.noise import thinned
from gwsbite.report.panels import MARGINS, draw_energy_scale, draw_legend, pin_labels
from gwsbite.report.q_scan import LOWEST_SHARE, draw_wide, wide_energy, wide_view
from gwsbite.report.view import View
from gwsbite.search.waveforms.estimate import Waveform
from gwsbite.smoothing.spectrum import Spectrum

OUTLINED = 5.0
"""The energy at which a glitch is outlined."""
SPECTRUM_POINTS = 300
BAND_ROOM = 4
"""The factor by which the spectrum reaches beyond the burst's band."""
BELOW_NOISE = 10
ABOVE_NOISE = 100
"""The factors by which its axis reaches beyond the least noise, or further to show the peak."""
TIME = "Time (s) from the burst"
HEIGHT = 2.5
TITLE_ROOM = 0.3
LABEL_ROOM = 0.5
"""Inches, of a row and above and below its panels."""


def context_figure(
    burst: np.void,
    waveforms: Mapping[str, Waveform],
    spectra: Mapping[str, Spectrum],
    colours: Mapping[str, str],
) -> Figure:
    """The strain beside its spectrum, under each captor's surroundings if the run kept them."""
    wide = {name: each.surroundings for name, each in waveforms.items() if each.surroundings}
    data = [each.data for each in waveforms.values()]
    rows = 2 if wide and not is_long(burst, data) else 1
    height = rows * HEIGHT
    figure = style.Figure((style.WIDTH, height), dpi=72)
    view = choose_view(burst, data, [each.whitened for each in waveforms.values()])

    def panels(row: int, columns: int, wspace: float, sharey: bool) -> np.ndarray:
        bottom = (row * HEIGHT + LABEL_ROOM) / height
        top = ((row + 1) * HEIGHT - TITLE_ROOM) / height
        margins = MARGINS | {"bottom": bottom, "top": top, "wspace": wspace}
        return figure.subplots(1, columns, sharey=sharey, squeeze=False, gridspec_kw=margins)

    strain, spectrum = panels(0, 2, wspace=0.3, sharey=False)[0]
    _draw_strains(strain, waveforms, view, colours)
    _draw_spectra(spectrum, burst, waveforms, spectra, colours)
    if rows == 2:
        grid = panels(1, len(wide), MARGINS["wspace"], sharey=True)
        for axes, (captor, series) in zip(grid[0], wide.items(), strict=True):
            image = _draw_surroundings(axes, series, waveforms[captor].glitches, view.origin)
            axes.set_title(style.label(captor), color=colours[captor])
            axes.yaxis.set_visible(axes is grid[0, 0])
        grid[0, 0].set_ylabel("Frequency (Hz)")
        draw_energy_scale(figure, grid, image)
    pin_labels(figure)
    return figure


def _draw_surroundings(
    axes: Axes, data: Series, glitches: Series | None, origin: float
) -> AxesImage:
    image = draw_wide(axes, data, origin)
    if glitches and (energy := wide_energy(glitches, wide_view(data, origin))).max() > OUTLINED:
        extent = image.get_extent()
        axes.contour(energy, [OUTLINED], colors=style.GLITCH, origin="lower", extent=extent)
    axes.locator_params(axis="x", nbins=5, steps=[1, 2, 5])
    axes.set_xlabel(TIME)
    return image


def _draw_strains(
    axes: Axes, waveforms: Mapping[str, Waveform], view: View, colours: Mapping[str, str]
) -> None:
    # Matplotlib's own power of ten would stand where the title does.
    peak = max(np.abs(each.strain.samples).max() for each in waveforms.values())
    scale, factor = style.scaled(peak)
    for captor, each in waveforms.items():
        times, strain = view.curve(each.strain)
        colour = colours[captor]
        axes.plot(times, strain / scale, color=colour, lw=1, label=style.label(captor))
        if each.strain_low and each.strain_high:
            times, low, high = view.band(each.strain_low, each.strain_high)
            axes.fill_between(times, low / scale, high / scale, color=colour, alpha=0.2, lw=0)
    axes.set(title="Estimate, unwhitened", xlabel=TIME)
    axes.set(xlim=(view.first, view.last), ymargin=0.2)
    axes.set_ylabel(f"{style.data_unit(waveforms).capitalize()}{factor}")
    axes.locator_params(nbins=5, steps=[1, 2, 5])
    draw_legend(axes)


def _draw_spectra(
    axes: Axes,
    burst: np.void,
    waveforms: Mapping[str, Waveform],
    spectra: Mapping[str, Spectrum],
    colours: Mapping[str, str],
) -> None:
    high = min(BAND_ROOM * burst["fend"] or np.inf, *(x.data.rate / 2 for x in waveforms.values()))
    low = np.clip(burst["fstart"] / BAND_ROOM, LOWEST_SHARE * high, high / 10)
    peaks = []
    floors = []
    for captor, each in waveforms.items():
        hertz, amplitudes = strain_spectrum(each.strain, low, high)
        axes.plot(hertz, amplitudes, color=colours[captor], lw=1.4)
        peaks.append(amplitudes.max())
        if captor in spectra:
            hertz, noise = thinned(spectra[captor])
            shown = (hertz >= low) & (hertz <= high)
            axes.plot(hertz[shown], noise[shown], color=colours[captor], lw=0.6, alpha=0.5)
            floors.append(np.median(np.interp([burst["fstart"], burst["fend"]], hertz, noise)))
    floor = min(filter(None, floors), default=max(peaks) or 1)
    limits = floor / BELOW_NOISE, max(ABOVE_NOISE * floor, 2 * max(peaks))
    axes.set(xlim=(low, high), ylim=limits, xscale="log", yscale="log")
    axes.set(title="Its spectrum, and the noise's", xlabel="Frequency (Hz)")
    axes.set_ylabel(f"ASD ({style.data_unit(waveforms)}/√Hz)")
    style.log_ticks(axes.xaxis)
    style.log_ticks(axes.yaxis)


def strain_spectrum(strain: Series, low: float, high: float) -> tuple[FloatArray, FloatArray]:
    """Hz and 2 √f |h(f)|. Its squared ratio to the noise's ASD, integrated over ln f, is SNR²."""
    size = max(len(strain.samples), round(SPECTRUM_POINTS * strain.rate / high))
    hertz = np.fft.rfftfreq(size, 1 / strain.rate)
    power = 4 * hertz * np.abs(np.fft.rfft(strain.samples, size) / strain.rate) ** 2
    edges = np.unique(np.searchsorted(hertz[:-1], np.geomspace(low, high, SPECTRUM_POINTS)))
    middles, means = (np.add.reduceat(x, edges)[:-1] / np.diff(edges) for x in (hertz, power))
    return middles, np.sqrt(means)
