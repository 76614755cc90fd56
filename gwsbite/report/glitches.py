"""Each captor's glitches, with the flagged bursts among them."""

import math
from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gwsbite.core.arrays import Table
from gwsbite.report import style
from gwsbite.report.words import once_in
from gwsbite.search.glitches.learning import GlitchModel

ROW_HEIGHT = 3.2
FAINTEST_SNR = 3.0
"""A burst that a captor sees more faintly is drawn at this SNR."""


def glitch_figure(
    glitches: Mapping[str, GlitchModel], flagged: Table, colours: Mapping[str, str]
) -> Figure:
    """SNR against frequency, with a panel for each captor."""
    captors = list(glitches)[: style.MOST_CAPTORS]
    columns = min(len(captors), style.CAPTORS_ABREAST)
    rows = math.ceil(len(captors) / columns)
    figure = style.new_figure(ROW_HEIGHT * rows)
    grid = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False)
    for axes, captor in zip(grid.flat, captors, strict=False):
        _draw_captor(axes, captor, glitches[captor], flagged, colours[captor])
    for axes in grid.flat[len(captors) :]:
        axes.set_visible(False)
    for axes in grid[:, 0]:
        axes.set_ylabel("SNR in this captor")
    style.log_ticks(grid[0, 0].xaxis)
    style.log_ticks(grid[0, 0].yaxis)
    return figure


def _draw_captor(
    axes: Axes, captor: str, glitches: GlitchModel, flagged: Table, colour: str
) -> None:
    examples = glitches.sure
    axes.scatter(
        examples["frequency"],
        examples["snr"],
        s=9,
        c=style.GREY,
        alpha=0.6,
        lw=0,
        label=f"Glitches, {once_in(glitches.rate)}" if len(examples) else "No glitch seen",
        rasterized=len(examples) > style.MOST_MARKERS,
    )
    seen = flagged[(flagged[f"snr_{captor}"] >= 0) & (flagged["frequency"] > 0)]
    many = len(seen) > style.MOST_MARKERS
    if len(seen):
        axes.scatter(
            seen["frequency"],
            np.maximum(seen[f"snr_{captor}"], FAINTEST_SNR),
            s=6 if many else 45,
            c=style.ACCENT,
            marker="D",
            lw=0,
            label="Flagged bursts",
            rasterized=many,
        )
    axes.set(xscale="log", yscale="log", xlabel="Frequency (Hz)")
    axes.set_title(style.label(captor), color=colour)
    axes.legend(loc="upper left")
    axes.grid()
