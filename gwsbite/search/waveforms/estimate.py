"""What is estimated of a flagged burst."""

from dataclasses import dataclass, field, replace

import numpy as np

from gwsbite.core.arrays import Table
from gwsbite.data import Series
from gwsbite.search.sky.sky_map import SkyMap

LEVEL = np.dtype(
    [
        ("window", "f8"),  # seconds
        ("dechirped", "?"),
        *((name, "f8") for name in ("fstart", "fend", "threshold", "nu", "s")),
        ("kept", "i8"),  # blocks
        ("weight", "f8"),  # in the estimate
    ]
)
COLUMNS = (
    *("ra", "dec", "area90"),
    *("fit_snr", "hrss", "central_frequency", "bandwidth", "duration", "coherent_share"),
)
"""Those that the estimates add to a run's table."""


@dataclass(frozen=True)
class Waveform:
    """One captor's whitened data around a burst, and the estimate, whitened and as strain.

    The true waveform lies between `low` and `high` at 90% of the times. The paper's method, and run
    folders of format 1, have no such band.
    """

    data: Series
    whitened: Series
    strain: Series
    whitened_low: Series | None = None
    whitened_high: Series | None = None
    strain_low: Series | None = None
    strain_high: Series | None = None
    null: Series | None = None
    """This captor's part of the null stream: its data, less glitches and the coherent sum."""
    surroundings: Series | None = None
    """The whitened data over a wider window."""
    glitches: Series | None = None
    """What was taken out of the surroundings before the estimate was made, if anything."""

    @property
    def residual(self) -> Series:
        """The whitened data less the estimate."""
        return replace(self.data, samples=self.data.samples - self.whitened.samples)


@dataclass(frozen=True)
class Estimate:
    """A burst's waveform in each captor, and where it came from."""

    waveforms: dict[str, Waveform]
    levels: Table
    """A row of type LEVEL for each fit that the waveforms are averaged from."""
    columns: dict[str, float] = field(default_factory=dict)
    """The cells of the burst's row that the estimate fills in or corrects."""
    sky: SkyMap | None = None
    no_sky: str = ""
    """Why there is no sky map."""
    sky_error: Exception | None = None
    """What the map raised, if it failed. It is not stored."""
