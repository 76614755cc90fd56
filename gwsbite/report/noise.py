"""Each captor's spectrum, and the paper's boxplots of wavelet variance."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cbook import boxplot_stats
from matplotlib.figure import Figure

from gwsbite.core.arrays import FloatArray
from gwsbite.errors import InputError
from gwsbite.jobs.folder.results import LevelVariances
from gwsbite.report import style
from gwsbite.report.words import hertz
from gwsbite.smoothing.spectrum import Spectrum

SPECTRUM_POINTS = 1000
DEEPEST = 1e-2
"""The axis stops this far below a spectrum's usual level, so a filter's stop band can't fill it."""
BOXES_WIDTH = 0.8
"""Octaves that the boxes of one level take together."""
BOX_REACH = 0.42
"""From a box's middle to its side, as a share of the distance between boxes."""

Variances = Mapping[str, Sequence[LevelVariances]]


def plot_inspection(spectra: Mapping[str, Spectrum], variances: Variances, path: Path) -> None:
    """Draw the noise of some captors into a file: .png, .pdf or .svg."""
    if not spectra:
        raise InputError(f"{path}: no captor has enough valid samples to draw; give more data")
    with style.styled():
        style.save_as_asked(noise_figure(spectra, variances, style.colours(list(spectra))), path)


def noise_figure(
    spectra: Mapping[str, Spectrum], variances: Variances, colours: Mapping[str, str]
) -> Figure:
    """The spectra above the variances, for the first few captors."""
    shown = {captor: colours[captor] for captor in list(spectra)[: style.MOST_CAPTORS]}
    figure = style.new_figure(6.0)
    above, below = figure.subplots(2)
    _draw_spectra(above, spectra, shown)
    _draw_variances(below, variances, shown)
    if len(shown) < len(spectra):
        above.set_title(
            f"{above.get_title('left')}: the first {len(shown)} of {len(spectra)} captors"
        )
    return figure


def _draw_spectra(axes: Axes, spectra: Mapping[str, Spectrum], colours: Mapping[str, str]) -> None:
    for captor, colour in colours.items():
        axes.loglog(*thinned(spectra[captor]), color=colour, lw=0.9, label=style.label(captor))
    usual = min(float(np.median(spectra[captor].floor)) for captor in colours)
    axes.margins(x=0)
    axes.set_ylim(bottom=max(axes.get_ylim()[0], DEEPEST * usual))
    axes.set(title="Amplitude spectral density of the noise", xlabel="Frequency (Hz)")
    axes.set_ylabel(f"ASD ({style.data_unit(colours)}/√Hz)")
    for line in axes.legend(loc="upper right", ncols=2 if len(colours) > 3 else 1).get_lines():
        line.set_linewidth(2.5)
    style.log_ticks(axes.xaxis)
    style.log_ticks(axes.yaxis)
    axes.grid()


def thinned(spectrum: Spectrum) -> tuple[FloatArray, FloatArray]:
    """The highest bin of each narrow band, so that lines keep their height."""
    edges = np.unique(np.geomspace(2, len(spectrum.frequencies) - 1, SPECTRUM_POINTS).astype(int))
    return spectrum.frequencies[edges], np.maximum.reduceat(spectrum.amplitudes, edges)


def _draw_variances(axes: Axes, variances: Variances, colours: Mapping[str, str]) -> None:
    """Boxes stand at their level's band, so that captors of different rates line up."""
    axes.set(xscale="log", yscale="log", ymargin=0.14, title="Wavelet variance per level")
    width = BOXES_WIDTH / max(len(colours), 2)
    for index, (captor, colour) in enumerate(colours.items()):
        place = 0.5 + width * (index - (len(colours) - 1) / 2)
        _draw_boxes(axes, variances[captor], place, width, colour)
    _label_levels(axes, {(each.level, each.fend) for name in colours for each in variances[name]})
    axes.set(xlabel="Band of the level (Hz)", ylabel=f"Variance ({style.data_unit(colours)}²)")
    style.log_ticks(axes.yaxis)
    axes.grid()


def _label_levels(axes: Axes, levels: set[tuple[int, float]]) -> None:
    """Mark the octaves, given each level's number and highest frequency."""
    tops = [top for _, top in levels]
    octaves = int(np.ceil(np.log2(max(tops) / min(tops)))) + 1
    edges = max(tops) / 2.0 ** np.arange(octaves + 1)
    axes.set_xticks(edges, [hertz(edge) for edge in edges])
    axes.set_xticks([], minor=True)
    axes.set_xlim(edges[-1], edges[0])
    # Captors of different rates give one band different numbers; then none is shown.
    if len(levels) == len({number for number, _ in levels}):
        frame = axes.get_xaxis_transform()
        for number, top in sorted(levels):
            axes.text(top / 2**0.5, 0.02, f"j = {number}", transform=frame, ha="center", size=8.5)


def _draw_boxes(
    axes: Axes, levels: Sequence[LevelVariances], place: float, width: float, colour: str
) -> None:
    """One captor's boxes; `place` and `width` are in octaves from the foot of each band."""
    levels = [level for level in levels if np.any(level.variances > 0)]
    # Quartiles and whiskers are those of the logarithm, since that is what the axis shows.
    boxes = [boxplot_stats(np.log10(each.variances[each.variances > 0]))[0] for each in levels]
    at = np.array([level.fstart for level in levels]) * 2**place
    low, q1, median, q3, high = (
        10 ** np.array([box[key] for box in boxes])
        for key in ("whislo", "q1", "med", "q3", "whishi")
    )
    left = at * 2 ** (-BOX_REACH * width)
    right = at * 2 ** (BOX_REACH * width)
    axes.vlines(at, low, high, colour, lw=0.9)
    axes.bar(left, q3 - q1, right - left, q1, align="edge", fc=(colour, 0.35), ec=colour, lw=0.8)
    axes.hlines(median, left, right, colour, lw=1.6)
    outliers = [(x, 10**y) for x, box in zip(at, boxes, strict=True) for y in box["fliers"]]
    axes.plot(*np.reshape(outliers, (-1, 2)).T, ".", color=colour, ms=2.5)
    axes.use_sticky_edges = False
