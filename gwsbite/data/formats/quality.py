"""Quality bits, as open data carry them."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gwsbite.core.arrays import IntArray
from gwsbite.data.segments import Segments
from gwsbite.data.series import true_runs
from gwsbite.data.settings import DEFAULT_QUALITY
from gwsbite.errors import InputError


@dataclass(frozen=True)
class Mask:
    """One word per step, in which a set bit means passed, and the position of each named bit."""

    words: IntArray
    bits: dict[str, int]
    start: float
    step: float


def failed_segments(path: Path, masks: Sequence[Mask], required: Sequence[str]) -> Segments:
    """The times at which some required bit is cleared."""
    known = [name for mask in masks for name in mask.bits]
    for name in required:
        if known and name not in known and name not in DEFAULT_QUALITY:
            raise InputError(
                f"{path}: has no quality bit {name!r}; choose read.quality from {', '.join(known)}"
            )
    failed = Segments()
    for mask in masks:
        wanted = sum(1 << bit for name, bit in mask.bits.items() if name in required)
        fails = mask.words.astype(np.int64) & wanted != wanted
        failed |= Segments(mask.start + true_runs(fails) * mask.step)
    return failed
