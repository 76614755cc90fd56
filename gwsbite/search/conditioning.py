"""A chunk's captors, brought onto one grid."""

import math
from collections.abc import Mapping

from gwsbite.data import Series
from gwsbite.search.settings import Pipeline
from gwsbite.smoothing.filtering import Grid
from gwsbite.smoothing.whitening import Whitened, whiten, whiten_levels

HIGHEST = 1000.0
"""Where a search stops by default, in Hz."""


def whiten_all(series: Mapping[str, Series], pipeline: Pipeline) -> dict[str, Whitened]:
    """Whiten each captor whose noise can be estimated."""
    rate, settings = max(each.rate for each in series.values()), pipeline.whiten
    start, end = (
        min(each.start for each in series.values()),
        max(each.end for each in series.values()),
    )
    if settings.enabled:
        fmax = min(settings.fmax or max(HIGHEST, 2 * settings.fmin), rate / 2)
        settings = settings.model_copy(update={"fmax": fmax})
        rate = 2.0 ** math.ceil(math.log2(2 * fmax))
        start = math.floor(start * rate) / rate
    grid = Grid(start, rate, round((end - start) * rate))
    whitened = {
        name: whiten(each, grid, settings)
        if settings.enabled
        else whiten_levels(each, grid, pipeline.denoise)
        for name, each in series.items()
    }
    return {name: each for name, each in whitened.items() if each}
