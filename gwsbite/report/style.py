"""The look that all figures share."""

import io
import math
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import cycle
from pathlib import Path

import matplotlib.figure
import matplotlib.style
import numpy as np
from matplotlib.axis import Axis
from matplotlib.ticker import LogLocator

from gwsbite.errors import InputError
from gwsbite.jobs.folder.files import atomic
from gwsbite.network import SITES
from gwsbite.report.words import LONGEST_LABEL, power_of_ten

WIDTH = 9.6
"""Inches. The page shows every figure at one width, so their type is of one size."""
INK = "#1c2430"
GREY = "#7d8794"
PALE = "#e4e8ed"
ACCENT = "#d9640a"
GLITCH = "#e0309a"
DETECTOR_COLOURS = {
    "H1": "#ee0000",
    "L1": "#4ba6ff",
    "V1": "#9b59b6",
    "K1": "#ffb200",
    "G1": "#222222",
}
"""The customary ones, as GWpy has them."""
OTHER_COLOURS = ("#00798c", "#c9820a", "#3d4fa1", "#5c940d", "#c2457e", "#7a5230", "#5f6b7a")
MOST_CAPTORS = 6
"""More than this are not drawn side by side."""
CAPTORS_ABREAST = 3
"""In one row of panels."""
MOST_MARKERS = 300
"""More than this are drawn as pixels, to keep the page small."""
MOST_FINELY_TICKED = 250
"""A logarithmic axis that spans less than this factor has ticks at 2 and 5 too."""
PLAIN_TICKS = (1e-3, 1e5)
"""One that stays within this range is labelled without powers of ten."""

_STYLE = {
    "axes.edgecolor": GREY,
    "axes.labelcolor": INK,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 11,
    "axes.titleweight": "bold",
    "axes.titley": 1.0,
    "axes.axisbelow": True,
    "axes.formatter.limits": (-5, 4),
    "axes.formatter.useoffset": False,
    "font.size": 9.5,
    "font.sans-serif": ["DejaVu Sans", "Helvetica", "Arial"],
    "grid.color": PALE,
    "legend.fontsize": 8.5,
    "legend.edgecolor": "none",
    "legend.handlelength": 1.4,
    "pdf.fonttype": 42,
    # The browser sets the text: it has glyphs for every name, and the page stays small.
    "svg.fonttype": "none",
    "svg.hashsalt": "gwsbite",
    "text.color": INK,
    # A dollar sign in a name is not mathematics.
    "text.parse_math": False,
    "xtick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.color": GREY,
    "ytick.labelcolor": INK,
}


@contextmanager
def styled() -> Iterator[None]:
    """Figures are made and saved inside this, whatever the user's own matplotlib settings."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


class Figure(matplotlib.figure.Figure):
    """It shows itself in a notebook, which matplotlib's own does only once pyplot has drawn."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        with styled():
            self.savefig(image, format="png", dpi=100)
        return image.getvalue()


def new_figure(height: float) -> Figure:
    return Figure((WIDTH, height), dpi=160, layout="constrained")


def save(figure: matplotlib.figure.Figure, path: Path) -> None:
    """Write a figure in the format of the path's suffix."""
    with atomic(path) as draft:
        figure.savefig(draft, format=path.suffix[1:].lower(), dpi=200)


def save_as_asked(figure: matplotlib.figure.Figure, path: Path) -> None:
    """The same for a path that the user named, who is told to name another if it fails."""
    try:
        save(figure, path)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; name another file") from None


def colours(names: Sequence[str]) -> dict[str, str]:
    """A colour for each name: a detector's own, or the next spare one."""
    spare = cycle(OTHER_COLOURS)
    return {name: DETECTOR_COLOURS.get(name) or next(spare) for name in names}


def loudest_captors(burst: np.void, captors: Sequence[str]) -> list[str]:
    """Those of these captors that are drawn for a burst, in the order given."""
    on = [captor for captor in captors if not np.isnan(burst[f"snr_{captor}"])]
    loudest = sorted(on, key=lambda captor: -burst[f"snr_{captor}"])[:MOST_CAPTORS]
    return [captor for captor in on if captor in loudest]


def data_unit(captors: Iterable[str]) -> str:
    """Detectors record strain; of other captors nothing is known."""
    return "strain" if all(captor in SITES for captor in captors) else "input units"


def label(name: str, longest: int = LONGEST_LABEL) -> str:
    """A user's name for something, short and safe to draw."""
    name = "".join(letter if letter.isprintable() else "\ufffd" for letter in name)
    if len(name) > longest:
        name = f"{name[: longest // 2]}…{name[1 - longest // 2 :]}"
    # A legend passes over labels that begin with an underscore.
    return f"\u200b{name}" if name.startswith("_") else name


def scaled(peak: float) -> tuple[float, str]:
    """The power of ten in which to draw values up to `peak`, and its note for the axis."""
    if not peak or PLAIN_TICKS[0] <= peak < PLAIN_TICKS[1]:
        return 1.0, ""
    exponent = math.floor(math.log10(peak))
    return 10.0**exponent, f" (× {power_of_ten(exponent)})"


def log_ticks(axis: Axis) -> None:
    """Label a logarithmic axis whose data are drawn, and widen it to a decade if it is less."""
    low, high = axis.get_view_interval()
    stretch = math.sqrt(max(10 * low / high, 1))
    set_limits = axis.axes.set_xlim if axis is axis.axes.xaxis else axis.axes.set_ylim
    set_limits(low / stretch, high * stretch)
    steps = (1, 2, 5) if high / low < MOST_FINELY_TICKED else (1,)
    least_plain, most_plain = PLAIN_TICKS
    plain = low >= least_plain and high < most_plain
    axis.set_major_locator(LogLocator(subs=steps, numticks=9))
    axis.set_major_formatter(lambda value, _: f"{value:g}" if plain else _scientific(value))
    axis.set_ticks([], minor=True)


def tick_text(value: float) -> str:
    return f"{value:g}" if value < PLAIN_TICKS[1] else _scientific(value)


def _scientific(value: float) -> str:
    mantissa, exponent = f"{value:.1e}".split("e")
    power = power_of_ten(int(exponent))
    return power if float(mantissa) == 1 else f"{float(mantissa):g}×{power}"
