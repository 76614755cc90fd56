"""What the figures of short and long bursts share: a column of panels for each captor."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage

from gwsbite.report import style
from gwsbite.report.words import fixed, moment

DATA = "#939ca8"
SHADE = "#fdf5e8"
# Fixed margins, since a page draws many of these and automatic ones double the cost.
MARGINS = {"left": 0.08, "right": 0.91, "bottom": 0.09, "top": 0.95, "wspace": 0.06, "hspace": 0.1}


def make_panels(
    rows: Mapping[str, float], columns: int, origin: float
) -> tuple[Figure, np.ndarray]:
    """Labelled panels, from each row's name and height. Time counts from the GPS time `origin`."""
    # The only pixels are those of the smooth energies, and they are most of the page's size.
    figure = style.Figure((style.WIDTH, 5.6), dpi=72)
    cells = figure.add_gridspec(len(rows), columns, height_ratios=[*rows.values()], **MARGINS)
    grid = cells.subplots(sharex=True, sharey="row", squeeze=False)
    for axes, name in zip(grid[:, 0], rows, strict=True):
        axes.set_ylabel(name)
    figure.align_ylabels(grid[:, 0])
    figure.supxlabel(f"Time (s) from {moment(origin)}", size="medium")
    return figure, grid


def draw_title(axes: Axes, captor: str, snr: float, colour: str) -> None:
    axes.set_title(style.label(captor), color=colour, size=12 if len(captor) < 18 else 8.5)
    axes.text(0.02, 0.03, f"SNR {fixed(snr)}", transform=axes.transAxes)


def draw_energy_scale(figure: Figure, grid: np.ndarray, image: AxesImage) -> None:
    """To the right of the last panel, and as wide whatever the number of columns."""
    columns = grid.shape[1]
    strip = grid[-1, -1].inset_axes((1 + 0.01 * columns, 0, 0.014 * columns, 1))
    figure.colorbar(image, strip, label="Energy (noise = 1)")
