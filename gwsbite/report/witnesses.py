"""Which witness explained how much of each captor, and at what frequencies."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from gwsbite.core.arrays import FloatArray
from gwsbite.data import Segments
from gwsbite.report import style
from gwsbite.witnesses.summary import Share

ROW_HEIGHT = 2.8
MOST_DRAWN = len(style.OTHER_COLOURS) - 1
"""Witnesses of one captor with a colour of their own. The last colour is for the rest."""
LONGEST_NAME = 48
"""Letters of a label. Channels have long names, which differ anywhere."""
NOTABLE = 0.1
"""The table gives the frequencies at which a witness explains this share."""


class Contribution(NamedTuple):
    """A witness that explained something, and its row of the table."""

    captor: str
    witness: str
    bands: list[Share]

    @property
    def peak(self) -> Share:
        return max(self.bands, key=lambda band: band.share)

    @property
    def peak_frequency(self) -> float:
        return (self.peak.fstart + self.peak.fend) / 2

    @property
    def bandwidth(self) -> float:
        """The Hz whose whole power would equal what it explained."""
        return sum(band.share * (band.fend - band.fstart) for band in self.bands)

    @property
    def notable(self) -> list[tuple[float, float]]:
        """Ranges of frequency, the widest first."""
        ranges = Segments((b.fstart, b.fend) for b in self.bands if b.share >= NOTABLE)
        return sorted(ranges, key=lambda ends: ends[0] - ends[1])


def contributions(shares: list[Share]) -> list[Contribution]:
    """By captor, and the most useful first."""
    bands: dict[tuple[str, str], list[Share]] = {}
    for row in shares:
        if row.share:
            bands.setdefault((row.captor, row.witness), []).append(row)
    found = [Contribution(captor, witness, own) for (captor, witness), own in bands.items()]
    return sorted(found, key=lambda each: (each.captor, -each.bandwidth))


def witness_figure(found: list[Contribution], colours: dict[str, str]) -> style.Figure:
    """The shares, stacked, with a panel for each captor."""
    captors = list(dict.fromkeys(each.captor for each in found))[: style.MOST_CAPTORS]
    figure = style.new_figure(ROW_HEIGHT * len(captors))
    panels = figure.subplots(len(captors), sharex=True, squeeze=False)[:, 0]
    for axes, captor in zip(panels, captors, strict=True):
        _draw_captor(axes, [each for each in found if each.captor == captor])
        axes.set_title(style.label(captor), color=colours.get(captor, style.INK))
    panels[-1].set_xlabel("Frequency (Hz)")
    style.log_ticks(panels[-1].xaxis)
    return figure


def _draw_captor(axes: Axes, found: list[Contribution]) -> None:
    layers = {style.label(each.witness, LONGEST_NAME): each.bands for each in found[:MOST_DRAWN]}
    if rest := found[MOST_DRAWN:]:
        layers[f"{len(rest)} more"] = [band for each in rest for band in each.bands]
    edges = np.unique([(band.fstart, band.fend) for each in found for band in each.bands])
    below: FloatArray = np.zeros(len(edges) - 1)
    for (name, bands), colour in zip(layers.items(), style.OTHER_COLOURS, strict=False):
        above = below.copy()
        for band in bands:
            above[np.searchsorted(edges, band.fstart)] += 100 * band.share
        axes.stairs(above, edges, baseline=below, fill=True, color=colour, lw=0, label=name)
        below = above
    axes.set(xscale="log", ylim=(0, 100), ylabel="Power explained (%)", xmargin=0)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    axes.grid()
