"""The candidates over time and frequency, above the time searched and left out."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gwsbite.core.arrays import FloatArray, Table
from gwsbite.data import Segments
from gwsbite.jobs.results import Coverage
from gwsbite.jobs.run_folder import Run
from gwsbite.report import style
from gwsbite.report.words import UNITS, listed, time_unit, utc

SEARCHED, LEFT_OUT = "#2f7d5b", "#a9b1bc"
MOST_LANES = 12
MOST_MARKERS = 300
RESOLUTION = 2000
"""Steps along the time axis. Segments closer than one are drawn as one."""


def timeline_figure(run: Run, numbered: Table) -> Figure:
    """Every candidate and every segment; the bursts in `numbered` carry their ids."""
    lanes = _lanes(run.coverage)
    whole = Segments(pair for _, segments, _ in lanes for pair in segments)
    origin, end = np.floor(whole.array[0, 0]), whole.array[-1, 1]
    unit = time_unit((end - origin) / 2)

    def place(times: FloatArray) -> FloatArray:
        return (times - origin) / UNITS[unit]

    lanes = lanes[:MOST_LANES]
    heights = (2.4, 0.22 * len(lanes) + 0.1)
    figure = style.new_figure(sum(heights) + 1.1)
    above, below = figure.subplots(2, sharex=True, height_ratios=heights)
    _draw_candidates(above, place(run.bursts["time"]), run.bursts)
    for burst in numbered:
        where = (float(place(burst["time"])), burst["frequency"])
        above.annotate(str(burst["id"]), where, (6, 6), textcoords="offset points", weight="bold")
    for row, (_, segments, colour) in enumerate(lanes):
        starts, ends = place(segments.padded((end - origin) / RESOLUTION / 2).array.T)
        below.broken_barh(
            list(zip(starts, ends - starts, strict=True)), (row - 0.35, 0.7), fc=colour
        )
    below.set_yticks(range(len(lanes)), [name for name, _, _ in lanes])
    below.tick_params(axis="y", length=0)
    below.set(xlim=(0, place(end)), ylim=(len(lanes) - 0.4, -0.6), title="Segments")
    below.set_xlabel(f"Time ({unit}) from {utc(origin, 0)} UTC, GPS {origin:.0f}")
    return figure


def _lanes(coverage: Coverage) -> list[tuple[str, Segments, str]]:
    """The name, time and colour of each network that searched and each reason for leaving out."""
    searched = [
        (f"Searched: {style.label(listed(network))}", segments, SEARCHED)
        for network, segments in coverage.searched.items()
    ]
    left_out = [
        (f"Left out: {style.label(reason)}", segments, LEFT_OUT)
        for reason, segments in coverage.left_out.items()
    ]
    return [lane for lane in searched + left_out if lane[1]]


def _draw_candidates(axes: Axes, x: FloatArray, bursts: Table) -> None:
    many = len(bursts) > MOST_MARKERS
    sizes = np.clip(bursts["snr"], 3, 40) * (0.8 if many else 4)
    for name, flagged, colour in (
        ("Not flagged", False, style.GREY),
        ("Flagged", True, style.ACCENT),
    ):
        if not (chosen := bursts["flagged"] == flagged).any():
            continue
        if not many:
            axes.vlines(x[chosen], bursts["fstart"][chosen], bursts["fend"][chosen], colour, lw=0.8)
        frequencies = bursts["frequency"][chosen]
        axes.scatter(
            x[chosen], frequencies, sizes[chosen], colour, lw=0, label=name, rasterized=many
        )
    axes.set(ylabel="Frequency (Hz)", title="Candidates over time and frequency")
    if not len(bursts):
        axes.set_yticks([])
        style.say(axes, "No candidates")
        return
    axes.set_yscale("log")
    axes.set_ylim(bursts["frequency"].min(initial=30) / 2, bursts["frequency"].max() * 4)
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, borderaxespad=0)
    style.log_ticks(axes.yaxis)
    axes.grid()
