"""What `target` says."""

import numpy as np

from gwsbite.cli.terminal import BLANK, say, say_table
from gwsbite.cli.words.common import MOST_ROWS, describe_caveats, time_heading
from gwsbite.jobs.folder.run_folder import Run
from gwsbite.jobs.folder.target_files import read_targets
from gwsbite.report.words import counted


def describe_targets(run: Run) -> None:
    targets = read_targets(run.folder)
    assert targets
    table = targets.table
    shown = table[targets.best_first[:MOST_ROWS]]
    searched = int(np.count_nonzero(table["searched"]))
    say(
        f"Searched {searched} of {counted(len(table), 'target')}; {table['flagged'].sum()} flagged."
    )
    say()
    time = time_heading(shown["time"].max())
    header = "target", time, "burst", "rank", "p", "windows", "least p", "flagged", "note"
    say_table(header, map(_target_row, shown))
    limits = targets.limits[np.isin(targets.limits["name"], shown["name"][:2])]
    if len(limits := limits[limits["injected"] > 0]):
        say()
        say("Signals would have been louder than anything in the window at:")
        say()
        header_of_limits = "target", "family", "hrss50", "hrss90", "SNR90", "distance90 (Mpc)"
        say_table(header_of_limits, map(_limit_row, limits))
    describe_caveats(run.caveats)


def _target_row(row: np.void) -> tuple[object, ...]:
    return (
        row["name"],
        f"{row['time']:.3f}",
        row["burst"] or BLANK,
        _figure(row["rank"], ".1f"),
        _figure(row["p_value"], ".2g"),
        row["windows"],
        _figure(row["least_p_value"], ".2g"),
        "yes" if row["flagged"] else "no",
        row["note"],
    )


def _limit_row(row: np.void) -> tuple[object, ...]:
    figures = (_figure(row[name], ".3g") for name in ("hrss50", "hrss90", "snr90", "distance90"))
    return row["name"], row["family"], *figures


def _figure(value: float, form: str) -> str:
    return BLANK if np.isnan(value) else format(value, form)
