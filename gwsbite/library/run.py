"""A run that draws itself. Matplotlib and Astropy are imported only when they are asked for."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Literal, get_args

import numpy as np

from gwsbite.core.arrays import Table
from gwsbite.errors import InputError
from gwsbite.jobs.folder import run_folder
from gwsbite.jobs.folder.dates import with_utc
from gwsbite.jobs.folder.results import Efficiency
from gwsbite.jobs.folder.target_files import Targets, read_targets
from gwsbite.search.waveforms.estimate import Estimate

if TYPE_CHECKING:
    import astropy.table
    from matplotlib.figure import Figure

TableName = Literal["bursts", "injections", "sensitivity", "targets", "limits"]

RUNNERS_UP = 3
"""Candidates that a notebook shows after the flagged ones."""
UNITS = {
    **dict.fromkeys(("time", "tstart", "tend", "duration", "start", "end", "searched"), "s"),
    **dict.fromkeys(("far", "frequency", "fstart", "fend", "central_frequency", "bandwidth"), "Hz"),
    **dict.fromkeys(("ra", "dec", "psi", "pol_ellipse_angle"), "rad"),
    **dict.fromkeys(("distance", "distance90", "range", "range_error"), "Mpc"),
    **dict.fromkeys(("volume", "volume_error"), "Mpc3"),
    **dict.fromkeys(("rate90", "rate90_error"), "1 / (Mpc3 yr)"),
    **dict.fromkeys(("ra_deg", "dec_deg", "error_deg"), "deg"),
    "area90": "deg2",
}


class Run(run_folder.Run):
    """The results of a search.

    `bursts` is a structured array with the columns of bursts.csv, and `caveats` say what to keep
    in mind. `estimate(id)` has a flagged burst's `.sky` and its `.waveforms[captor]`, whose
    `.data`, `.whitened` and `.strain` each have `.samples`, `.start` and `.rate`.
    """

    @property
    def injections(self) -> Table:
        """Of a run of `efficiency`: a structured array with the columns of injections.csv."""
        return self._measured().injections

    @property
    def sensitivity(self) -> Table:
        """Of a run of `efficiency`: a structured array with the columns of sensitivity.csv."""
        table = self._measured().sensitivity
        if table is None:
            raise _NotInRun("this run's version made no such table; run efficiency again")
        return table

    @property
    def targets(self) -> Table:
        """Of a run of `target`: a structured array with the columns of targets.csv."""
        return self._targeted().table

    @property
    def limits(self) -> Table:
        """The same for limits.csv. It is empty if `target.limits` was false."""
        return self._targeted().limits

    def to_table(self, name: TableName = "bursts") -> astropy.table.Table:
        """A copy of one of the run's tables as Astropy's, with units."""
        import astropy.table

        if name not in get_args(TableName):
            names = ", ".join(map(repr, get_args(TableName)))
            raise InputError(f"a run has no table {name!r}; give one of {names}")
        rows = with_utc(self.bursts) if name == "bursts" else getattr(self, name)
        table = astropy.table.Table(rows)
        for column in table.itercols():
            column.unit = "s" if column.name.startswith("delay_") else UNITS.get(column.name)
        return table

    def plot(self, id: int = 1) -> Figure:
        """A flagged burst in each captor: the data, the estimate, the residual and the energy."""
        from gwsbite.report import style
        from gwsbite.report.burst import burst_figure
        from gwsbite.report.long_burst import is_long, long_burst_figure

        burst, estimate = self._flagged(id)
        drawn = style.loudest_captors(burst, list(estimate.waveforms))
        waveforms = {captor: estimate.waveforms[captor] for captor in drawn}
        data = (each.data for each in waveforms.values())
        draw = long_burst_figure if is_long(burst, data) else burst_figure
        with style.styled():
            return draw(burst, waveforms, style.colours(self.captors))

    def plot_sky(self, id: int = 1) -> Figure:
        """A flagged burst's sky map."""
        from gwsbite.report import style
        from gwsbite.report.sky import sky_figure

        _, estimate = self._flagged(id)
        if estimate.sky is None:
            raise InputError(f"burst {id} has no sky map: {estimate.no_sky}")
        with style.styled():
            return sky_figure(estimate.sky)

    def plot_efficiency(self) -> Figure:
        """Of a run of `efficiency`: the share of each family that is found, by SNR and hrss."""
        from gwsbite.report import style
        from gwsbite.report.efficiency import efficiency_figure

        with style.styled():
            return efficiency_figure(self._measured(), style.data_unit(self.captors))

    def _repr_html_(self) -> str:
        from gwsbite.report.markup import template

        if targets := read_targets(self.folder):
            return template("target_notebook.html").render(run=self, targets=targets, views={})
        return template("notebook.html").render(run=self, runners_up=RUNNERS_UP)

    def _flagged(self, id: int) -> tuple[np.void, Estimate]:
        rows = self.bursts[self.bursts["id"] == id] if np.isscalar(id) else self.bursts[:0]
        if not len(rows):
            raise InputError(f"no burst has the id {id!r}; give one of run.bursts['id']")
        estimate = self.estimate(rows[0]["id"])
        if estimate is None:
            cause = "its follow-up failed" if rows[0]["flagged"] else "it is not flagged"
            raise InputError(f"burst {id} has no waveforms or sky map, as {cause}")
        return rows[0], estimate

    def _targeted(self) -> Targets:
        if (targets := read_targets(self.folder)) is None:
            raise _NotInRun("this run has no targets; call gwsbite.target")
        return targets

    def _measured(self) -> Efficiency:
        if self.efficiency is None:
            raise _NotInRun("no signals were added in this run; call gwsbite.efficiency")
        return self.efficiency


class _NotInRun(InputError, AttributeError):
    """As an AttributeError, it lets `hasattr` and debuggers look at any run."""


def open_run(folder: str | Path) -> Run:
    """The run that a search left in a folder, from Python or the command line."""
    return Run(**vars(run_folder.load_run(folder)))
