"""The whitened data where there is no waveform: at a target, or at an unflagged candidate."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.transforms import Bbox

from gwsbite.data import Series
from gwsbite.report import style
from gwsbite.report.burst import choose_view
from gwsbite.report.long_burst import draw_picture, is_long, spectrograms
from gwsbite.report.panels import pin_labels
from gwsbite.report.q_scan import USUAL_TOP, draw_energy, draw_wide, sharpest_energies
from gwsbite.report.words import fixed, moment

ROW_HEIGHT = 1.55
TITLE_ROOM = 0.3
LABEL_ROOM = 0.55
"""Inches, of a captor's row and above and below all the rows."""
MARGINS = {"left": 0.08, "right": 0.9, "wspace": 0.42, "hspace": 0.26}
SCALE_PLACE = (0.912, 0.012)
"""The colour scale's left side and its width, as shares of the figure's."""


def target_figure(
    target: np.void, view: Mapping[str, Series], colours: Mapping[str, str]
) -> Figure:
    """A row for each captor, with the edges of the target's window marked."""
    captors = list(view)[: style.MOST_CAPTORS]
    figure, grid = _make_rows(len(captors), [1], target["time"])
    for (axes,), captor in zip(grid, captors, strict=True):
        image = draw_wide(axes, view[captor], target["time"])
        for edge in (target["start"], target["end"]):
            axes.axvline(edge - target["time"], color="white", lw=1, ls="--")
        axes.set(xlim=image.get_extent()[:2], ylabel="Frequency (Hz)")
        axes.set_title(style.label(captor), color=colours[captor])
    _draw_scale(figure, image)
    return figure


def candidate_figure(
    burst: np.void, view: Mapping[str, Series], colours: Mapping[str, str]
) -> Figure:
    """A row for each of its loudest captors, all on the same scales."""
    captors = style.loudest_captors(burst, list(view))
    data = [view[captor] for captor in captors]
    origin = round(float(burst["time"]), 3)
    if is_long(burst, data):
        figure, grid = _make_rows(len(data), [1], origin)
        pictures, _, brightest = spectrograms(data, burst, origin)
        for (axes,), picture in zip(grid, pictures, strict=True):
            image = draw_picture(axes, picture, brightest)
            axes.set_ylabel("Frequency (Hz)")
    else:
        figure, grid = _make_rows(len(data), [1, 1, 1.3], origin)
        image = _draw_short(grid, burst, data)
    for axes, captor in zip(grid[:, 0], captors, strict=True):
        title = f"{style.label(captor)}, SNR {fixed(burst[f'snr_{captor}'])}"
        axes.set_title(title, color=colours[captor])
        for line in axes.lines:
            line.set_color(colours[captor])
    _draw_scale(figure, image)
    return figure


def _draw_short(grid: np.ndarray, burst: np.void, data: list[Series]) -> AxesImage:
    """The samples, their energy, and the energy over a wider window."""
    view = choose_view(burst, data)
    energies = sharpest_energies(data, view)
    for (trace, close, wide), series, energy in zip(grid, data, energies, strict=True):
        trace.plot(*view.curve(series, view.cutoff), lw=0.8)
        trace.set(xlim=(view.first, view.last), ylabel="Whitened (σ)")
        draw_energy(close, energy, view, USUAL_TOP)
        close.set_ylabel("Frequency (Hz)")
        image = draw_wide(wide, series, view.origin)
    for axes in grid[-1]:
        axes.locator_params(axis="x", nbins=4, steps=[1, 2, 5])
    return image


def _make_rows(count: int, widths: Sequence[float], origin: float) -> tuple[Figure, np.ndarray]:
    """Panels that share their axes within each column. Time counts from the GPS time `origin`."""
    height = count * ROW_HEIGHT + LABEL_ROOM
    figure = style.Figure((style.WIDTH, height), dpi=72)
    margins = MARGINS | {"bottom": LABEL_ROOM / height, "top": 1 - TITLE_ROOM / height}
    cells = figure.add_gridspec(count, len(widths), width_ratios=widths, **margins)
    grid = cells.subplots(sharex="col", sharey="col", squeeze=False)
    pin_labels(figure)
    figure.supxlabel(f"Time (s) from {moment(origin)}", size="medium")
    return figure, grid


def _draw_scale(figure: Figure, image: AxesImage) -> None:
    """To the right of all the rows."""
    left, width = SCALE_PLACE
    rows = Bbox.union([axes.get_position() for axes in figure.axes])
    strip = figure.add_axes((left, rows.y0, width, rows.height))
    figure.colorbar(image, strip, label="Energy (noise = 1)")
