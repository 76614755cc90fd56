"""What the figures of short and long bursts share: a column of panels for each captor."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.transforms import offset_copy

from gwsbite.data import Series
from gwsbite.report import style
from gwsbite.report.words import fixed, moment
from gwsbite.search.waveforms.estimate import Waveform
from gwsbite.smoothing.filtering import Grid, window

DATA = "#939ca8"
SHADE = "#fdf5e8"
SCALE_TICKS = (0, 0.4, 0.8)
LABEL_BELOW = 0.28
LABEL_BESIDE = 0.58
"""Inches from a panel to its axes' labels."""
# Fixed margins, since a page draws many of these and automatic ones double the cost.
MARGINS = {"left": 0.08, "right": 0.9, "bottom": 0.09, "top": 0.95, "wspace": 0.1, "hspace": 0.1}


def make_panels(
    rows: Mapping[str, float], columns: int, origin: float
) -> tuple[Figure, np.ndarray]:
    """Labelled panels, from each row's name and height. Time counts from the GPS time `origin`."""
    # The only pixels are those of the smooth energies, and they are most of the page's size.
    figure = style.Figure((style.WIDTH, 2.9 + 0.9 * len(rows)), dpi=72)
    cells = figure.add_gridspec(len(rows), columns, height_ratios=[*rows.values()], **MARGINS)
    grid = cells.subplots(sharex=True, sharey="row", squeeze=False)
    for axes, name in zip(grid[:, 0], rows, strict=True):
        axes.set_ylabel(name)
    # Ticks are most of what a figure costs, so only the outer panels have any.
    for axes in grid[:-1].flat:
        axes.xaxis.set_visible(False)
    for axes in grid[:, 1:].flat:
        axes.yaxis.set_visible(False)
    pin_labels(figure)
    figure.supxlabel(f"Time (s) from {moment(origin)}", size="medium")
    return figure, grid


def pin_labels(figure: Figure) -> None:
    """At set distances from their axes, which spares measuring every tick to place them."""
    for axes in figure.axes:
        below = offset_copy(axes.transAxes, figure, y=-LABEL_BELOW)
        beside = offset_copy(axes.transAxes, figure, x=-LABEL_BESIDE)
        axes.xaxis.set_label_coords(0.5, 0, below)
        axes.yaxis.set_label_coords(0, 0.5, beside)


def leftovers(waveform: Waveform) -> dict[str, Series]:
    """What should be noise: the residual without glitches, and the null stream if there is one."""
    residual = waveform.residual
    if glitches := waveform.glitches:
        first = Grid.of(glitches).sample(residual.start)
        taken_out = window(glitches.samples, first, len(residual.samples))
        residual = replace(residual, samples=residual.samples - taken_out)
    return {"Residual": residual} | ({"Null": waveform.null} if waveform.null else {})


def draw_legend(axes: Axes) -> None:
    """In one tight row, along the top."""
    tight = {"borderaxespad": 0, "columnspacing": 0.6, "handlelength": 0.8, "handletextpad": 0.3}
    axes.legend(loc="upper left", ncols=3, frameon=False, **tight)


def draw_title(axes: Axes, captor: str, snr: float, colour: str) -> None:
    axes.set_title(style.label(captor), color=colour, size=12 if len(captor) < 18 else 8.5)
    axes.text(0.02, 0.03, f"SNR {fixed(snr)}", transform=axes.transAxes)


def draw_energy_scale(figure: Figure, grid: np.ndarray, image: AxesImage) -> None:
    """To the right of the last panel, and as wide whatever the number of columns."""
    columns = grid.shape[1]
    strip = grid[-1, -1].inset_axes((1 + 0.01 * columns, 0, 0.014 * columns, 1))
    # The scale may be bent, so its ticks are spaced by colour, and then rounded.
    assert isinstance(image.norm, Normalize)
    ticks = [float(f"{image.norm.inverse(share):.1g}") for share in SCALE_TICKS]
    bar = figure.colorbar(image, strip, ticks=ticks, format=lambda x, _: style.tick_text(x))
    bar.set_label("Energy (noise = 1)")
    strip.xaxis.set_visible(False)
