"""The dates of a run's bursts, for captors whose users do not count in GPS seconds."""

import numpy as np

from gwsbite.core.arrays import Table
from gwsbite.data.times import DATED, to_utc
from gwsbite.jobs.folder.tables import columns_of, table_of
from gwsbite.network import SITES


def with_utc(bursts: Table) -> Table:
    """With a last column `utc`, if the times are dates and the captors are not detectors."""
    columns = columns_of(bursts)
    if all(name.removeprefix("snr_") in SITES for name in columns if name.startswith("snr_")):
        return bursts
    if not np.any(np.abs(bursts["time"]) > DATED):
        return bursts
    dates = [to_utc(time).replace(" ", "T") + "Z" for time in bursts["time"]]
    return table_of(columns | {"utc": np.array(dates)})
