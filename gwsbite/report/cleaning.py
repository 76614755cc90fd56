"""The picture of `clean`: all that was taken, and some glitches before and after."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from gwsbite.core.arrays import Table
from gwsbite.data import Segments
from gwsbite.data.segments import union
from gwsbite.jobs.clean.account import NOT_ASKED, Outcome
from gwsbite.jobs.clean.views import Comparison, Views
from gwsbite.report import style
from gwsbite.report.noise import thinned
from gwsbite.report.panels import DATA
from gwsbite.report.q_scan import USUAL_TOP, draw_energy, frequencies_between, sharpest_energies
from gwsbite.report.view import View
from gwsbite.report.words import UNITS, counted, fixed, moment, time_unit
from gwsbite.search.conditioning import highest

MOST_GLITCHES = 3
OVERVIEW_HEIGHT = 2.2
GLITCH_HEIGHT = 2.9
COLUMNS = ("Before", "After", "Taken")
MARGIN_CYCLES = 12
"""The noise on each side of a glitch lasts this many of its cycles, or as long as it does."""
USUAL_SNR = 10.0
"""It is always on the axis, which so has a range even without glitches."""
DEPTH = 10.0
"""A spectrum's axis ends this many times below the cleaned noise."""
ROOM = 2.0
"""The factor by which the picture reaches beyond a band, or the range of SNRs."""


def plot_cleaning(views: Views, path: Path) -> None:
    """Draw into a file: .png, .pdf or .svg."""
    with style.styled():
        style.save_as_asked(cleaning_figure(views), path)


def cleaning_figure(views: Views, glitches: Table | None = None) -> Figure:
    """The overviews, above the given rows of the table or else the loudest."""
    outcome = views.outcome
    colours = style.colours(outcome.captors)
    rows = outcome.loudest(MOST_GLITCHES) if glitches is None else glitches
    looks = [(row, seen) for row in rows if (seen := _look_at(row, views))]
    sought = not any(NOT_ASKED in reasons for reasons in outcome.left_out.values())
    witnessed = bool(views.before.witnesses.captors)
    heights = [OVERVIEW_HEIGHT] * (sought + witnessed) + [GLITCH_HEIGHT] * len(looks)
    figure = style.new_figure(sum(heights))
    grid = figure.add_gridspec(len(heights), height_ratios=heights)
    parts = (figure.add_subfigure(grid[row]) for row in range(len(heights)))
    if witnessed:
        _draw_spectra(next(parts), views, colours)
    if sought:
        _draw_timeline(next(parts).subplots(), outcome, colours)
    for (row, seen), part in zip(looks, parts, strict=True):
        view = _view_of(row, seen, outcome.pipeline.whiten.fmin)
        _draw_glitch(part, row, seen, view, colours[row["captor"].decode()])
    return figure


def _draw_timeline(axes: Axes, outcome: Outcome, colours: dict[str, str]) -> None:
    start, end = outcome.span
    unit = time_unit(end - start)
    for captor in outcome.captors[: style.MOST_CAPTORS]:
        own = outcome.glitches_of(captor)
        axes.plot(
            (own["time"] - start) / UNITS[unit],
            own["snr"],
            "o",
            ms=3.5,
            color=colours[captor],
            label=style.label(captor),
            rasterized=len(own) > style.MOST_MARKERS,
        )
    missed = (Segments([outcome.span]) - union(outcome.searched.values())).array
    bars = np.column_stack([missed[:, 0] - start, np.diff(missed).ravel()]) / UNITS[unit]
    frame = axes.get_xaxis_transform()
    axes.broken_barh(bars.tolist(), (0, 1), transform=frame, fc=style.PALE, label="not searched")
    axes.set_title(f"{counted(len(outcome.glitches), 'glitch', 'es')} subtracted")
    axes.set(xlim=(0, (end - start) / UNITS[unit]), ylabel="SNR", yscale="log")
    axes.set_xlabel(f"Time ({unit}) from {moment(start)}")
    snrs = np.append(outcome.glitches["snr"], USUAL_SNR)
    axes.set_ylim(snrs.min() / ROOM, snrs.max() * ROOM)
    style.log_ticks(axes.yaxis)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))


def _draw_spectra(figure: SubFigure, views: Views, colours: dict[str, str]) -> None:
    shown = views.outcome.captors[: style.CAPTORS_ABREAST]
    band = views.outcome.pipeline.whiten
    for captor, axes in zip(shown, figure.subplots(1, len(shown), squeeze=False)[0], strict=True):
        axes.set(title=f"Noise in {style.label(captor)}", xlabel="Frequency (Hz)")
        axes.set_ylabel(f"ASD ({style.data_unit([captor])}/√Hz)")
        inks = DATA, colours[captor], style.INK
        for spectrum, name, ink in zip(views.spectra(captor), COLUMNS, inks, strict=False):
            frequencies, amplitudes = thinned(spectrum)
            inside = (frequencies >= band.fmin) & (frequencies <= highest(band))
            axes.loglog(frequencies[inside], amplitudes[inside], color=ink, lw=0.8, label=name)
            if name == "After":
                axes.set_ylim(bottom=amplitudes[inside].min(initial=np.inf) / DEPTH, auto=None)
        if axes.lines:
            axes.margins(x=0)
            style.log_ticks(axes.xaxis)
            style.log_ticks(axes.yaxis)
            axes.legend(loc="upper right", ncols=len(COLUMNS))


def _margin(glitch: np.void) -> float:
    return float(
        max(glitch["tend"] - glitch["tstart"], MARGIN_CYCLES / max(glitch["frequency"], 1))
    )


def _look_at(glitch: np.void, views: Views) -> Comparison | None:
    """Wider than what is drawn, so that the ends do not ring into the picture."""
    reach = 3 * _margin(glitch)
    start, end = glitch["tstart"] - reach, glitch["tend"] + reach
    return views.whitened(glitch["captor"].decode(), start, end)


def _view_of(glitch: np.void, seen: Comparison, fmin: float) -> View:
    origin = round(float(glitch["time"]), 3)
    first = max(glitch["tstart"] - _margin(glitch), seen.after.start) - origin
    last = min(glitch["tend"] + _margin(glitch), seen.after.end) - origin
    low = max(glitch["fstart"] / ROOM, fmin, 1 / (last - first))
    frequencies = frequencies_between(low, ROOM * glitch["fend"], seen.after.rate)
    return View(origin, first, last, frequencies, frequencies[-1])


def _draw_glitch(
    figure: SubFigure, glitch: np.void, seen: Comparison, view: View, colour: str
) -> None:
    traces, pictures = figure.subplots(2, len(COLUMNS), sharex=True, height_ratios=[2, 3])
    energies = sharpest_energies(list(seen), view)
    for column, name in enumerate(COLUMNS):
        ink = colour if name == "Taken" else DATA
        traces[column].plot(*view.curve(seen[column], view.cutoff), color=ink, lw=0.8)
        traces[column].set_title(name, loc="center", weight="normal", size=9.5)
        image = draw_energy(pictures[column], energies[column], view, USUAL_TOP)
    traces[-1].set_ylim(traces[0].get_ylim())
    traces[0].set(ylabel="Whitened (σ)", xlim=(view.first, view.last))
    pictures[0].set_ylabel("Frequency (Hz)")
    pictures[1].set_xlabel("Time (s)")
    figure.colorbar(image, ax=pictures, label="Energy (noise = 1)", pad=0.01, aspect=12)
    captor = style.label(glitch["captor"].decode())
    title = f"{captor}, SNR {fixed(glitch['snr'])}, at {moment(view.origin)}"
    figure.suptitle(title, weight="bold", size=11)
