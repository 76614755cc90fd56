"""What each command says of its results."""

import math
import textwrap
from collections import Counter
from collections.abc import Sequence

import numpy as np

from gwsbite.cli.terminal import say, say_table, warn
from gwsbite.core.arrays import Table
from gwsbite.data import Recording, Segments, to_utc
from gwsbite.jobs.each import Row
from gwsbite.jobs.results import Efficiency, Failure
from gwsbite.jobs.run_folder import Run
from gwsbite.jobs.survey import list_contents

MOST_ROWS = 10
RUNNERS_UP = 3
FIRST_DATE = 1e8
"""Earlier times count from the start of a recording, and are not dates."""


def describe_run(run: Run) -> None:
    flagged = int(run.bursts["flagged"].sum())
    networks = ", ".join(
        f"{_seconds(times.duration)} with {' '.join(network)}"
        for network, times in run.coverage.searched.items()
    )
    say(f"Searched {networks}.")
    for reason, times in run.coverage.left_out.items():
        say(f"  Left out {_seconds(times.duration)}: {reason}.")
    say()
    say(f"{_count(flagged, 'burst')} flagged, of {_count(len(run.bursts), 'candidate')}.")
    if len(shown := run.bursts[: min(flagged + RUNNERS_UP, MOST_ROWS)]):
        say()
        header = "id", "UTC", "GPS", "SNR", "Hz", "rank", "far (Hz)", "p", "flagged"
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
    say(f"{_count(flagged, 'burst')} flagged in {_count(len(rows), 'recording')}.")
    say()
    searched = [row for row in rows if row.searched]
    searched.sort(key=lambda row: (not row.flagged, -(row.rank or -math.inf)))
    header = "recording", "searched", "flagged", "best at GPS", "SNR", "far (Hz)"
    say_table(header, map(_recording_row, searched[: 2 * MOST_ROWS]))


def describe_failures(failures: Sequence[Failure]) -> None:
    for failure in failures[:MOST_ROWS]:
        place = "" if failure.start is None else f" GPS {failure.start:.12g} to {failure.end:.12g}"
        warn(f"failed{place}: {failure.cause}")
    if len(failures) > MOST_ROWS:
        warn(f"and {len(failures) - MOST_ROWS} more failures")


def describe_recording(recording: Recording) -> None:
    say(f"{_count(len(recording.captors), 'captor')} in {_count(len(recording.paths), 'file')}")
    contents = list_contents(recording)
    for each in contents:
        start, end = each.covered.array.ravel()[[0, -1]]
        dates = f", {_date(start)} to {_date(end)} UTC" if start > FIRST_DATE else ""
        say()
        say(f"{each.captor}: {each.rate:.10g} Hz, {_seconds(each.covered.duration)}")
        say(f"  times           {start:.16g} to {end:.16g}{dates}")
        say(f"  gaps            {_listed(Segments([(start, end)]) - each.covered)}")
        say(f"  failed quality  {_listed(each.failed)}")
        missing = "not checked in so long a recording"
        say(f"  NaN or constant {missing if each.missing is None else _listed(each.missing)}")
    if len(contents) > 1:
        usable = [each.covered - each.failed - (each.missing or Segments()) for each in contents]
        common = usable[0]
        for times in usable[1:]:
            common &= times
        say()
        say(f"Usable in all captors at once: {_listed(common)}")


def describe_levels(levels: Table) -> None:
    """The denoiser's choices, in full if there is one piece and else summed over the pieces."""
    say(f"Kept {levels['kept'].sum():,} of {levels['size'].sum():,} blocks.")
    if max(Counter(levels["level"].tolist()).values()) == 1:
        say()
        say_table(
            ("level", "λ", "ν", "s", "kept", "blocks"),
            (
                (
                    x["level"],
                    *(f"{x[k]:.2f}" for k in ("threshold", "nu", "s")),
                    x["kept"],
                    x["size"],
                )
                for x in levels
            ),
        )


def describe_added(added: Table) -> None:
    glitches = int(added["glitch"].sum())
    say(f"Added {_count(len(added) - glitches, 'signal')} and {_count(glitches, 'glitch', 'es')}.")
    if len(added):
        say()
        say_table(
            ("GPS", "kind", "SNR"),
            (
                (
                    f"{x['time']:.3f}",
                    x["kind"].decode() + " (glitch)" * int(x["glitch"]),
                    f"{x['snr']:.1f}",
                )
                for x in added[:MOST_ROWS]
            ),
        )


def _describe_efficiency(efficiency: Efficiency) -> None:
    halves: dict[str, list[str]] = {}
    for curve in efficiency.curves:
        style = ".2f" if curve.axis == "snr" else ".2g"
        half = f"{curve.half:{style}} ± {curve.half_error:{style}}"
        halves.setdefault(curve.family, []).append("not reached" if np.isnan(curve.half) else half)
    say()
    say(f"Half of the signals are found, at a false-alarm rate of {efficiency.far:g} Hz, at:")
    say()
    say_table(("family", "SNR", "hrss"), ((name, *cells) for name, cells in halves.items()))


def _burst_row(burst: np.void) -> tuple[object, ...]:
    return (
        burst["id"],
        _date(burst["time"]),
        f"{burst['time']:.3f}",
        f"{burst['snr']:.1f}",
        f"{burst['frequency']:.0f}",
        f"{burst['rank']:.1f}",
        _chance(burst["far"], burst["far_is_limit"]),
        _chance(burst["p_value"], burst["far_is_limit"]),
        "yes" if burst["flagged"] else "no",
    )


def _recording_row(row: Row) -> tuple[object, ...]:
    best = ("-", "-", "-")
    if row.far is not None:
        best = f"{row.time:.3f}", f"{row.snr:.1f}", _chance(row.far, bool(row.far_is_limit))
    return row.recording, _seconds(row.searched or 0), row.flagged, *best


def _chance(value: float, is_limit: bool) -> str:
    return "-" if math.isnan(value) else f"{'<' if is_limit else ''}{value:.2g}"


def _date(gps: float) -> str:
    return to_utc(gps + 0.0005)[:-3] if gps > FIRST_DATE else "-"


def _listed(times: Segments) -> str:
    if not times:
        return "none"
    first = ", ".join(f"{start:.13g} to {end:.13g}" for start, end in times.array[:3])
    more = f" and {len(times) - 3:,} more" if len(times) > 3 else ""
    return f"{_seconds(times.duration)} ({first}{more})"


def _seconds(seconds: float) -> str:
    if seconds >= 86400:
        return f"{seconds:,.0f} s ({seconds / 86400:.1f} days)"
    return f"{seconds:,.0f} s" if seconds >= 1000 else f"{seconds:.4g} s"


def _count(number: int, noun: str, plural: str = "s") -> str:
    return f"{number:,} {noun}{'' if number == 1 else plural}"
