"""`clean`. Matplotlib is imported only when a figure is asked for."""

from __future__ import annotations

import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gwsbite.core.arrays import Table
from gwsbite.data import Recording, Segments
from gwsbite.errors import InputError
from gwsbite.jobs.clean.account import Outcome
from gwsbite.jobs.clean.run import open_cleaned, run_clean
from gwsbite.jobs.clean.tables import shares_table
from gwsbite.jobs.clean.views import Views
from gwsbite.jobs.folder.tables import with_strings
from gwsbite.library.calls import Changes, Config, open_call, warn_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class CleanedRecording(Recording):
    """A recording that knows what was taken from it. Any function takes it as its input."""

    def __init__(self, path: Path, outcome: Outcome, original: Recording) -> None:
        vars(self).update(vars(open_cleaned(path, outcome)))
        self._outcome = outcome
        self.original = original
        """The recording as it was."""
        self.glitches: Table = with_strings(outcome.glitches)
        """Omicron's columns and `captor`, in order of time."""
        self.searched: dict[str, Segments] = outcome.searched
        """Where each captor's glitches were sought."""
        self.left_out: dict[str, dict[str, Segments]] = outcome.left_out
        """The rest of each captor's time, by the reason."""
        self.shares: Table = with_strings(shares_table(outcome.shares))
        """Of each captor's power in each band, that each witness explained."""
        self.caveats: list[str] = outcome.caveats

    def plot(self, row: int | None = None) -> Figure:
        """Before, after and what was taken: for the loudest glitches, or for a row of the table."""
        from gwsbite.report import style
        from gwsbite.report.cleaning import cleaning_figure

        count = len(self.glitches)
        if row is not None and row not in range(-count, count):
            raise InputError(f"there is no row {row!r} among the {count} of .glitches")
        shown = None if row is None else self._outcome.glitches[[int(row)]]
        with style.styled():
            return cleaning_figure(Views(self._outcome, self.original, self), shown)


def clean(
    inputs: Any = None,
    *,
    config: Config = None,
    settings: Changes = None,
    out: str | Path | None = None,
    workers: int | None = None,
) -> CleanedRecording:
    """Subtract the glitches and the witnessed noise, as `gwsbite clean` does.

    The arguments are those of `detect`, but `out` is a new HDF5 file. Without it the samples are
    in a temporary file, which lasts as long as the result. Each caveat gives a warning.
    """
    with open_call(inputs, config, settings, out, workers) as call:
        path = call.out / "clean.h5" if call.is_temporary else call.out
        outcome = run_clean(call.recording, call.job, path, call.workers)
        cleaned = call.hand_over(CleanedRecording(path, outcome, call.recording))
    for caveat in outcome.caveats:
        warnings.warn(caveat, stacklevel=2)
    warn_of(outcome.failures)
    return cleaned
