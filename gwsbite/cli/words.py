"""What each command says of its results."""

import math
import textwrap
from collections.abc import Sequence

import numpy as np

from gwsbite.cli.terminal import BLANK, say, say_table, warn
from gwsbite.core.arrays import Table
from gwsbite.data import Recording, Segments
from gwsbite.jobs.each import Row
from gwsbite.jobs.results import Efficiency, Failure
from gwsbite.jobs.run_folder import Run
from gwsbite.jobs.survey import list_contents
from gwsbite.report.words import counted, is_dated, measured, utc

MOST_ROWS = 10
MOST_LEVELS = 60
RUNNERS_UP = 3


def describe_run(run: Run) -> None:
    flagged = int(run.bursts["flagged"].sum())
    networks = ", ".join(
        f"{_seconds(times.duration)} with {' '.join(network)}"
        for network, times in run.coverage.searched.items()
    )
    say(f"Searched {networks}.")
    for reason, times in run.coverage.left_out.items():
        say(f"  Left out {_seconds(times.duration)}: {reason}.")
    if livetime := sum(each.livetime for each in run.backgrounds.values()):
        say(f"  Time slides gave {_seconds(livetime)} of background.")
    say()
    say(f"{counted(flagged, 'burst')} flagged, of {counted(len(run.bursts), 'candidate')}.")
    if len(shown := run.bursts[: min(flagged + RUNNERS_UP, MOST_ROWS)]):
        say()
        time = "GPS" if is_dated(shown["time"].max()) else "time (s)"
        header = "id", "UTC", time, "SNR", "Hz", "rank", "far (Hz)", "p", "flagged"
        say_table(header, map(_burst_row, shown))
        if shown["far_is_limit"].any():
            say("  < marks a limit: the burst outranks all of the background.")
    for caveat in run.caveats:
        say()
        for line in textwrap.wrap(f"Note: {caveat}", 100):
            say(line)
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


def describe_failures(failures: Sequence[Failure]) -> None:
    for failure in failures[:MOST_ROWS]:
        place = "" if failure.start is None else f" GPS {failure.start:.12g} to {failure.end:.12g}"
        warn(f"failed{place}: {failure.cause}")
    if len(failures) > MOST_ROWS:
        warn(f"and {len(failures) - MOST_ROWS} more failures")


def describe_recording(recording: Recording) -> None:
    say(f"{counted(len(recording.captors), 'captor')} in {counted(len(recording.paths), 'file')}")
    contents = list_contents(recording)
    for each in contents:
        start, end = each.covered.array.ravel()[[0, -1]]
        dates = f", {utc(start)} to {utc(end)} UTC" if is_dated(start) else ""
        say()
        say(f"{each.captor}: {each.rate:.10g} Hz, {_seconds(each.covered.duration)}")
        say(f"  times           {start:.16g} to {end:.16g}{dates}")
        say(f"  gaps            {_spans(Segments([(start, end)]) - each.covered)}")
        say(f"  failed quality  {_spans(each.failed)}")
        missing = "not checked in so long a recording"
        say(f"  NaN or constant {missing if each.missing is None else _spans(each.missing)}")
    if len(contents) > 1:
        usable = [each.covered - each.failed - (each.missing or Segments()) for each in contents]
        common = usable[0]
        for times in usable[1:]:
            common &= times
        say()
        say(f"Usable in all captors at once: {_spans(common)}")


def describe_levels(levels: Table) -> None:
    """What the denoiser kept and, if the recording was one chunk, what it chose at each level."""
    say(f"Kept {levels['kept'].sum():,} of {levels['size'].sum():,} blocks.")
    if np.ptp(levels["tstart"]) or len(levels) > MOST_LEVELS:
        say("The file's table `levels` has the λ and ν that were chosen.")
        return
    say(f"Chose λ and ν for {counted(len(levels), 'level')}: {2 * len(levels)} hyperparameters.")
    say()
    apart = len(set(levels["captors"])) > 1
    header = "captors", "level", "λ", "ν", "s", "kept", "blocks"
    say_table(header, (_level_row(level, apart) for level in levels))


def describe_added(added: Table) -> None:
    glitches = int(added["glitch"].sum())
    signals = counted(len(added) - glitches, "signal")
    say(f"Added {signals} and {counted(glitches, 'glitch', 'es')}.")
    if len(added):
        say()
        time = "GPS" if is_dated(added["time"].max()) else "time (s)"
        say_table((time, "kind", "SNR"), map(_added_row, added[:MOST_ROWS]))
    if len(added) > MOST_ROWS:
        say(f"  and {len(added) - MOST_ROWS:,} more, in the file's table `added`")


def _describe_efficiency(efficiency: Efficiency) -> None:
    halves: dict[str, list[str]] = {}
    for curve in efficiency.curves:
        half = "not reached" if np.isnan(curve.half) else measured(curve.half, curve.half_error)
        halves.setdefault(curve.family, []).append(half)
    say()
    say(f"Half of the signals are found, at a false-alarm rate of {efficiency.far:g} Hz, at:")
    say()
    say_table(("family", "SNR", "hrss"), ((name, *cells) for name, cells in halves.items()))


def _burst_row(burst: np.void) -> tuple[object, ...]:
    return (
        burst["id"],
        utc(burst["time"]) if is_dated(burst["time"]) else BLANK,
        f"{burst['time']:.3f}",
        f"{burst['snr']:.1f}",
        f"{burst['frequency']:.{0 if burst['frequency'] >= 10 else 2}f}",
        f"{burst['rank']:.1f}",
        _chance(burst["far"], burst["far_is_limit"]),
        _chance(burst["p_value"], burst["far_is_limit"]),
        "yes" if burst["flagged"] else "no",
    )


def _level_row(level: np.void, apart: bool) -> tuple[object, ...]:
    captors = level["captors"].decode(errors="ignore") if apart else BLANK
    chosen = (f"{level[name]:.2f}" for name in ("threshold", "nu", "s"))
    return captors, level["level"], *chosen, level["kept"], level["size"]


def _added_row(burst: np.void) -> tuple[object, ...]:
    kind = burst["kind"].decode() + (" (glitch)" if burst["glitch"] else "")
    return f"{burst['time']:.3f}", kind, f"{burst['snr']:.1f}"


def _recording_row(row: Row) -> tuple[object, ...]:
    best = BLANK, BLANK, BLANK
    if row.far is not None:
        best = f"{row.time:.3f}", f"{row.snr:.1f}", _chance(row.far, bool(row.far_is_limit))
    return row.recording, _seconds(row.searched or 0), row.flagged, *best


def _chance(value: float, is_limit: bool) -> str:
    return BLANK if math.isnan(value) else f"{'<' if is_limit else ''}{value:.2g}"


def _spans(times: Segments) -> str:
    if not times:
        return "none"
    first = ", ".join(f"{start:.13g} to {end:.13g}" for start, end in times.array[:3])
    more = f" and {len(times) - 3:,} more" if len(times) > 3 else ""
    return f"{_seconds(times.duration)} ({first}{more})"


def _seconds(seconds: float) -> str:
    if seconds >= 86400:
        return f"{seconds:,.0f} s ({seconds / 86400:.1f} days)"
    return f"{seconds:,.0f} s" if seconds >= 1000 else f"{seconds:.4g} s"
