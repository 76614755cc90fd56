"""A series' energy in sine-Gaussian tiles, over time and frequency."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm
from matplotlib.image import AxesImage

from gwsbite.core.arrays import FloatArray
from gwsbite.data import Series
from gwsbite.report.view import View

QUALITIES = (4, 6, 10, 20, 50)
FREQUENCIES = 64
"""Of a close view."""
WIDE_QUALITY = 8
WIDE_FREQUENCIES = 32
WIDE_COLUMNS = 400
HIGHEST_SHARE = 0.96
LOWEST_SHARE = 1 / 50
"""Of the Nyquist frequency, between which a picture stays."""
FEWEST_OCTAVES = 3
USUAL_TOP = 25.0
"""The energy at which a Q-scan's colours usually end. It is an SNR of 7, so faint things show."""
BRIGHTEST_UNBENT = 30
"""A higher top bends the colour scale, so that a fainter captor and the noise stay visible."""


def frequencies_between(low: float, high: float, rate: float) -> FloatArray:
    """Those of a close view: as near to this band as the rate allows, and a few octaves."""
    high = min(high, HIGHEST_SHARE * rate / 2)
    return np.geomspace(min(low, high / 2**FEWEST_OCTAVES), high, FREQUENCIES)


def sharpest_energies(data: list[Series], view: View) -> list[FloatArray]:
    """Each series' picture, at the Q that gathers the most energy in one cell."""
    choices = ([view.energy(each, quality) for each in data] for quality in QUALITIES)
    return max(choices, key=lambda energies: sum(each.max() for each in energies))


def draw_energy(axes: Axes, energy: FloatArray, view: View, brightest: float) -> AxesImage:
    """The rows are evenly spaced in octaves, and so is the axis."""
    low, high = np.log2(view.frequencies[[0, -1]])
    extent = (view.first, view.last, low, high)
    image = axes.imshow(
        energy, origin="lower", extent=extent, aspect="auto", interpolation="bilinear"
    )
    image.set_norm(PowerNorm(min(1, np.log(BRIGHTEST_UNBENT) / np.log(brightest)), 0, brightest))
    octaves = np.arange(np.ceil(low), high)
    axes.set_yticks(octaves, [f"{2**octave:g}" for octave in octaves])
    return image


def wide_view(series: Series, origin: float) -> View:
    """All of its time and its band."""
    frequencies = np.geomspace(LOWEST_SHARE, HIGHEST_SHARE, WIDE_FREQUENCIES) * series.rate / 2
    return View(origin, series.start - origin, series.end - origin, frequencies, np.inf)


def wide_energy(series: Series, view: View) -> FloatArray:
    return view.energy(series, WIDE_QUALITY, WIDE_COLUMNS)


def draw_wide(axes: Axes, series: Series, origin: float) -> AxesImage:
    """The whole series, with an arrowhead at the GPS time `origin`."""
    view = wide_view(series, origin)
    image = draw_energy(axes, wide_energy(series, view), view, USUAL_TOP)
    axes.plot(0, 0.03, "^", color="white", transform=axes.get_xaxis_transform())
    return image
