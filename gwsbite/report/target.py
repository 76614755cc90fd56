"""The data at a target's time, whether or not anything was found there."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from gwsbite.core.arrays import FloatArray
from gwsbite.data import Series
from gwsbite.report import style
from gwsbite.report.signals import scalogram
from gwsbite.report.words import moment

QUALITY = 10
FREQUENCIES = 48
COLUMNS = 768
"""Of the picture. Each is the most of several samples."""
BAND = (1 / 50, 0.96)
"""As shares of the Nyquist frequency."""
BRIGHTEST = 25.0
"""The top of the colour scale: an SNR of 7."""
ROW_HEIGHT = 1.35


def view_figure(target: np.void, view: Mapping[str, Series], colours: Mapping[str, str]) -> Figure:
    """Each captor's energy over time and frequency, with the window's edges marked."""
    captors = list(view)[: style.MOST_CAPTORS]
    figure = style.new_figure(0.6 + ROW_HEIGHT * len(captors))
    figure.set_dpi(100)
    panels = figure.subplots(len(captors), sharex=True, squeeze=False)[:, 0]
    for axes, captor in zip(panels, captors, strict=True):
        series = view[captor]
        frequencies = np.geomspace(*BAND, FREQUENCIES) * series.rate / 2
        low, high = np.log2(frequencies[[0, -1]])
        first, last = np.array([series.start, series.end]) - target["time"]
        image = axes.imshow(
            _energies(series, frequencies),
            origin="lower",
            extent=(first, last, low, high),
            aspect="auto",
            vmin=0,
            vmax=BRIGHTEST,
        )
        for edge in (target["start"], target["end"]):
            axes.axvline(edge - target["time"], color="white", lw=1, ls="--")
        octaves = np.arange(np.ceil(low), high)
        axes.set_yticks(octaves, [f"{2**octave:g}" for octave in octaves])
        axes.set(xlim=(first, last), ylabel="Hz")
        axes.set_title(style.label(captor), color=colours[captor])
    panels[-1].set_xlabel(f"Time (s) from {moment(target['time'])}")
    figure.colorbar(image, ax=list(panels), label="Energy (noise = 1)", pad=0.01, aspect=30)
    return figure


def _energies(series: Series, frequencies: FloatArray) -> FloatArray:
    firsts = np.arange(0, len(series.samples), len(series.samples) // COLUMNS + 1)
    rows = (scalogram(series, each[None], QUALITY)[0] for each in frequencies)
    return np.array([np.maximum.reduceat(row, firsts) for row in rows])
