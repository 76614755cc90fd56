"""The dates of a run's bursts, for captors whose users do not count in GPS seconds."""

import numpy as np

from gwsbite.core.arrays import Table
from gwsbite.data.times import DATED, to_utc
from gwsbite.network import SITES

_ISO_TEXT = "U27"


def with_utc(bursts: Table) -> Table:
    """With a last column `utc`, if the times are dates and the captors are not detectors."""
    names = list(bursts.dtype.names or ())
    if all(name.removeprefix("snr_") in SITES for name in names if name.startswith("snr_")):
        return bursts
    if not np.any(np.abs(bursts["time"]) > DATED):
        return bursts
    kinds = [(name, bursts.dtype[name]) for name in names]
    table = np.zeros(len(bursts), [*kinds, ("utc", _ISO_TEXT)])
    table[names] = bursts
    table["utc"] = [to_utc(time).replace(" ", "T") + "Z" for time in bursts["time"]]
    return table
