"""What `clean` says."""

import numpy as np

from gwsbite.cli.terminal import BLANK, say, say_table
from gwsbite.cli.words.common import MOST_ROWS, describe_caveats, in_seconds, time_heading
from gwsbite.jobs.clean.account import NOT_ASKED, Outcome
from gwsbite.report.words import counted, hertz, is_dated, utc
from gwsbite.witnesses.summary import Share


def describe_cleaning(outcome: Outcome) -> None:
    for captor in outcome.captors[:MOST_ROWS]:
        _describe_captor(outcome, captor)
    if len(outcome.captors) > MOST_ROWS:
        say(f"The file's tables cover the other {len(outcome.captors) - MOST_ROWS} captors.")
    if len(loudest := outcome.loudest(MOST_ROWS)):
        say()
        say("The loudest:")
        header = "captor", "UTC", time_heading(outcome.span[1]), "SNR", "Hz", "seconds"
        say_table(header, map(_glitch_row, loudest))
    if outcome.shares:
        _describe_witnesses(outcome.shares)
    describe_caveats(outcome.caveats)


def _describe_captor(outcome: Outcome, captor: str) -> None:
    reasons = outcome.left_out[captor]
    if NOT_ASKED in reasons:
        say(f"{captor}: no glitches were sought.")
    else:
        glitches = counted(len(outcome.glitches_of(captor)), "glitch", "es")
        say(f"{captor}: subtracted {glitches} in {in_seconds(outcome.searched[captor].duration)}.")
    for reason, times in reasons.items():
        if reason != NOT_ASKED:
            say(f"  Left out {in_seconds(times.duration)}: {reason}.")


def _describe_witnesses(shares: list[Share]) -> None:
    from gwsbite.report.witnesses import contributions

    found = contributions(shares)
    say()
    if not found:
        say("No witness explained any of the noise.")
        return
    say("The witnesses that explained the most:")
    rows = [
        (each.captor, each.witness, f"{each.peak.share:.0%}", hertz(each.peak_frequency))
        for each in sorted(found, key=lambda each: -each.bandwidth)[:MOST_ROWS]
    ]
    say_table(("captor", "witness", "of the power", "at (Hz)"), rows)


def _glitch_row(glitch: np.void) -> tuple[object, ...]:
    return (
        glitch["captor"].decode(),
        utc(glitch["time"]) if is_dated(glitch["time"]) else BLANK,
        f"{glitch['time']:.3f}",
        f"{glitch['snr']:.1f}",
        hertz(glitch["frequency"]),
        f"{glitch['tend'] - glitch['tstart']:.2g}",
    )
