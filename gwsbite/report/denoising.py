"""The picture of `denoise`: each captor's data, estimate and residual, and each level's (λ, ν)."""

import math
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.legend_handler import HandlerTuple
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator, PercentFormatter

from gwsbite.core.arrays import FloatArray, Table
from gwsbite.jobs.denoise.overview import BINS, Envelope, Outline, Overview
from gwsbite.report import style
from gwsbite.smoothing.strain import View

CAPTOR_HEIGHT = 2.2
LEVELS_HEIGHT = 2.1
DATA_COLOUR = "#c3c9d1"
TIME_UNITS = {"days": 86400.0, "hours": 3600.0, "minutes": 60.0, "seconds": 1.0}
FEWEST_UNITS = 10
"""Time is given in the largest unit of which the recording has this many."""


def plot_denoising(overview: Overview, levels: Table, path: Path) -> None:
    """Draw into a file: .png, .pdf or .svg."""
    with style.styled():
        style.save_as_asked(denoising_figure(overview, levels), path)


def denoising_figure(overview: Overview, levels: Table) -> Figure:
    """The first few captors, above the parameters of all."""
    drawn = [name for name, outline in overview.outlines.items() if outline.close_up]
    shown = [name for name in overview.captors if name in drawn][: style.MOST_CAPTORS]
    heights = CAPTOR_HEIGHT * len(shown) + 0.6, LEVELS_HEIGHT
    figure = style.new_figure(sum(heights))
    grid = figure.add_gridspec(2, height_ratios=heights)
    _draw_captors(figure.add_subfigure(grid[0]), overview, style.colours(shown))
    _draw_levels(figure.add_subfigure(grid[1]), levels, style.colours(shown))
    return figure


def _draw_captors(figure: SubFigure, overview: Overview, colours: dict[str, str]) -> None:
    seconds = overview.end - overview.start
    unit = next((u for u, size in TIME_UNITS.items() if seconds >= FEWEST_UNITS * size), "seconds")
    is_long = any(overview.outlines[name].samples > BINS for name in colours)
    widths = [3, 1] if is_long else [1]
    grid = figure.add_gridspec(
        2 * len(colours), len(widths), height_ratios=[2.2, 1] * len(colours), width_ratios=widths
    )
    for index, (name, colour) in enumerate(colours.items()):
        outline = overview.outlines[name]
        whole = figure.add_subplot(grid[2 * index, 0])
        residual = figure.add_subplot(grid[2 * index + 1, 0], sharex=whole)
        _draw_outline(whole, residual, outline, TIME_UNITS[unit], colour)
        whole.set_xlim(0, seconds / TIME_UNITS[unit])
        whole.set_title(style.label(name), loc="center")  # an axis's power of ten is on the left
        whole.set_ylabel("whitened" if overview.whitened else style.data_unit([name]))
        if is_long and outline.close_up:
            near = figure.add_subplot(grid[2 * index : 2 * index + 2, 1])
            _draw_close_up(near, outline.close_up, overview.start, colour)
    origin = f" from GPS {overview.start:.15g}" if overview.start else ""
    residual.set_xlabel(f"Time ({unit}{origin})")
    figure.align_ylabels()
    _draw_legend(figure, list(colours.values()), len(overview.captors))


def _draw_outline(whole: Axes, residual: Axes, outline: Outline, unit: float, colour: str) -> None:
    times = np.arange(outline.grid.size) / outline.grid.rate / unit
    _draw_envelope(whole, times, outline.data, DATA_COLOUR)
    _draw_envelope(whole, times, outline.estimate, colour)
    _draw_envelope(residual, times, outline.residual, style.GREY)
    whole.tick_params(labelbottom=False)
    residual.set_ylabel("residual")
    residual.locator_params(axis="y", nbins=2, min_n_ticks=3, steps=[1, 2, 3, 4, 5], symmetric=True)


def _draw_envelope(axes: Axes, times: FloatArray, envelope: Envelope, colour: str) -> None:
    axes.fill_between(times, envelope.low, envelope.high, color=colour, lw=0.7)


def _draw_close_up(axes: Axes, view: View, origin: float, colour: str) -> None:
    series = view.data
    times = np.arange(len(series.samples)) / series.rate
    axes.plot(times, series.samples, color=DATA_COLOUR, lw=0.7)
    axes.plot(times, view.estimate, color=colour, lw=1.1)
    axes.margins(x=0)
    axes.locator_params(axis="x", nbins=4)
    decimals = max(math.ceil(math.log10(series.rate)), 0)
    axes.set_title("At the peak", loc="right", weight="normal", size=9.5)
    axes.set_xlabel(f"Seconds after {series.start - origin:.{decimals}f} s")


def _draw_legend(figure: SubFigure, colours: list[str], captors: int) -> None:
    entries = {"data": [DATA_COLOUR], "estimate": colours, "data − estimate": [style.GREY]}
    handles: list[Any] = [
        tuple(Patch(color=colour) for colour in each) for each in entries.values()
    ]
    figure.legend(
        handles,
        list(entries),
        handler_map={tuple: HandlerTuple(ndivide=None, pad=0)},
        handleheight=0.4,
        loc="outside upper center",
        ncols=len(entries),
        title=f"{len(colours)} of the {captors} captors" if len(colours) < captors else None,
    )


def _draw_levels(figure: SubFigure, levels: Table, colours: dict[str, str]) -> None:
    """A line for each set of captors that were shrunk together, and the range over the chunks."""
    thresholds, nus, kept = figure.subplots(1, 3, sharex=True)
    groups = list(dict.fromkeys(levels["captors"]))[: style.MOST_CAPTORS]
    spare = iter(colour for colour in style.OTHER_COLOURS[::-1] if colour not in colours.values())
    for group in groups:
        name = group.decode(errors="ignore")
        own = levels[levels["captors"] == group]
        colour = colours.get(name) or (style.INK if group == groups[0] else next(spare, style.GREY))
        label = style.label(name)
        _draw_spread(thresholds, own["level"], own["threshold"], colour, label)
        _draw_spread(nus, own["level"], own["nu"], colour, label)
        _draw_spread(kept, own["level"], own["kept"] / own["size"], colour, label)
    thresholds.set(title="Threshold λ", ylabel="noise levels")
    nus.set_title("Exponent ν")
    kept.set_title("Blocks kept")
    kept.yaxis.set_major_formatter(PercentFormatter(1))
    for axes in (thresholds, nus, kept):
        axes.set(xlabel="Level, from coarse to fine", ylim=(0, None))
        axes.xaxis.set_major_locator(MaxNLocator(7, integer=True))
        axes.grid()
    if len(groups) > 1:
        kept.legend(loc="upper left", bbox_to_anchor=(1, 1))
    if len(np.unique(levels[["captors", "level"]])) < len(levels):
        note = "Dots are medians over the pieces of the recording, and bars the middle 80%."
        figure.supxlabel(note, size=8.5)


def _draw_spread(
    axes: Axes, numbers: np.ndarray, values: FloatArray, colour: str, label: str
) -> None:
    levels = np.unique(numbers)
    spreads = [np.quantile(values[numbers == level], [0.1, 0.5, 0.9]) for level in levels]
    low, median, high = np.transpose(spreads)
    axes.vlines(levels, low, high, colour, lw=3, alpha=0.3)
    axes.plot(levels, median, "o-", color=colour, lw=0.9, ms=3.5, label=label, clip_on=False)
