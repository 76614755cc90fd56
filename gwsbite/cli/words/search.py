"""What `detect` and `efficiency` say."""

import math
from collections.abc import Sequence

import numpy as np

from gwsbite.cli.terminal import BLANK, say, say_table
from gwsbite.cli.words.common import MOST_ROWS, describe_caveats, in_seconds, time_heading
from gwsbite.jobs.config.yaml_text import parse_yaml
from gwsbite.jobs.detect.each import Row
from gwsbite.jobs.efficiency.curves import FEWEST_FITTED
from gwsbite.jobs.folder.results import Efficiency
from gwsbite.jobs.folder.run_folder import JOB, Run
from gwsbite.report.words import (
    counted,
    duration,
    is_dated,
    is_injection,
    limited,
    measured,
    once_in,
    utc,
)

RUNNERS_UP = 3
"""Candidates that are shown after the flagged ones."""
LEAST_TOLD = 1e-3
"""Seconds. Less is only the difference between two captors' clocks."""


def describe_run(run: Run) -> None:
    flagged = int(run.bursts["flagged"].sum())
    networks = ", ".join(
        f"{in_seconds(times.duration)} with {' '.join(network)}"
        for network, times in run.coverage.searched.items()
    )
    say(f"Searched {networks}.")
    for reason, times in run.coverage.left_out.items():
        if times.duration >= LEAST_TOLD:
            say(f"  Left out {in_seconds(times.duration)}: {reason}.")
    if livetime := sum(each.livetime for each in run.backgrounds.values()):
        earlier = parse_yaml(run.job, JOB).get("background", {}).get("run")
        source = f"The run in {earlier}" if earlier else "Time slides"
        say(f"  {source} gave {duration(livetime)} of background.")
    say()
    say(f"{counted(flagged, 'burst')} flagged, of {counted(len(run.bursts), 'candidate')}.")
    shown = run.bursts[: min(flagged + RUNNERS_UP, MOST_ROWS)]
    if len(shown):
        say()
        time = time_heading(shown["time"].max())
        header = "id", "UTC", time, "SNR", "Hz", "rank", "far (Hz)", "false alarms", "p", "flagged"
        say_table(header, map(_burst_row, shown))
        if shown["far_is_limit"].any():
            say("  < marks a limit: the burst outranks all of the background.")
    describe_caveats(run.caveats)
    if run.efficiency:
        _describe_efficiency(run.efficiency)


def describe_each(rows: Sequence[Row]) -> None:
    flagged = sum(row.flagged or 0 for row in rows)
    say(f"{counted(flagged, 'burst')} flagged in {counted(len(rows), 'recording')}.")
    say()
    searched = [row for row in rows if row.searched]
    searched.sort(key=lambda row: (not row.flagged, -(row.rank or -math.inf)))
    header = "recording", "searched", "flagged", "best at (s)", "SNR", "far (Hz)"
    say_table(header, map(_recording_row, searched[: 2 * MOST_ROWS]))


def _describe_efficiency(efficiency: Efficiency) -> None:
    halves: dict[str, list[str]] = {}
    for curve in efficiency.curves:
        missing = "too few signals" if curve.injected.sum() < FEWEST_FITTED else "not reached"
        half = missing if np.isnan(curve.half) else measured(curve.half, curve.half_error)
        halves.setdefault(curve.family, []).append(half)
    say()
    say(f"Half of the signals are found, at a false-alarm rate of {efficiency.far:g} Hz, at:")
    say()
    say_table(("family", "SNR", "hrss"), ((name, *cells) for name, cells in halves.items()))
    if efficiency.sensitivity is not None:
        say()
        say("sensitivity.csv has hrss50, range, volume and rate limits at each false-alarm rate.")


def _burst_row(burst: np.void) -> tuple[object, ...]:
    return (
        burst["id"],
        utc(burst["time"]) if is_dated(burst["time"]) else BLANK,
        f"{burst['time']:.3f}",
        f"{burst['snr']:.1f}",
        f"{burst['frequency']:.{0 if burst['frequency'] >= 10 else 2}f}",
        f"{burst['rank']:.1f}",
        _chance(burst["far"], burst["far_is_limit"]),
        limited(once_in(burst["far"]), burst) if burst["far"] > 0 else BLANK,
        _chance(burst["p_value"], burst["far_is_limit"]),
        ("yes" if burst["flagged"] else "no")
        + (", a hardware injection" if is_injection(burst) else ""),
    )


def _recording_row(row: Row) -> tuple[object, ...]:
    best = BLANK, BLANK, BLANK
    if row.far is not None:
        best = f"{row.time:.3f}", f"{row.snr:.1f}", _chance(row.far, bool(row.far_is_limit))
    return row.recording, in_seconds(row.searched or 0), row.flagged, *best


def _chance(value: float, is_limit: bool) -> str:
    return BLANK if math.isnan(value) else f"{'<' if is_limit else ''}{value:.2g}"
