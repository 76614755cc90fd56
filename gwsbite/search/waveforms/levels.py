"""The wavelet denoiser's levels, as the table that an estimate holds."""

from collections.abc import Sequence

import numpy as np

from gwsbite.core.arrays import Table
from gwsbite.search.waveforms.estimate import LEVEL
from gwsbite.smoothing.denoiser import Level


def level_rows(levels: Sequence[Level], rate: float) -> Table:
    """A row of LEVEL for each of the denoiser's levels."""
    finest = max(each.level for each in levels)
    coarsest = min(each.level for each in levels)
    rows = []
    for each in levels:
        top = rate / 2 ** (finest - each.level + 1)
        band = (0.0 if each.level == coarsest else top / 2), top
        rows.append(
            (0.5 / np.ptp(band), False, *band, each.threshold, each.nu, each.s, each.kept, 1.0)
        )
    return np.array(rows, LEVEL)
