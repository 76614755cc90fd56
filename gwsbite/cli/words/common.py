"""What several commands say."""

import textwrap
from collections.abc import Sequence

from gwsbite.cli.terminal import say, warn
from gwsbite.jobs.folder.results import Failure
from gwsbite.report.words import UNITS, is_dated

MOST_ROWS = 10
LINE_WIDTH = 100
MANY_SECONDS = 1000
"""From this many on, they are given without decimals."""


def describe_caveats(caveats: Sequence[str]) -> None:
    for caveat in caveats:
        say()
        for line in textwrap.wrap(f"Note: {caveat}", LINE_WIDTH):
            say(line)


def describe_failures(failures: Sequence[Failure]) -> None:
    for failure in failures[:MOST_ROWS]:
        place = "" if failure.start is None else f" GPS {failure.start:.12g} to {failure.end:.12g}"
        warn(f"failed{place}: {failure.cause}")
    if len(failures) > MOST_ROWS:
        warn(f"and {len(failures) - MOST_ROWS} more failures")


def in_seconds(seconds: float) -> str:
    days = seconds / UNITS["days"]
    if days >= 1:
        return f"{seconds:,.0f} s ({days:.1f} days)"
    return f"{seconds:,.0f} s" if seconds >= MANY_SECONDS else f"{seconds:.4g} s"


def time_heading(latest: float) -> str:
    """Of a column of times that end with this one."""
    return "GPS" if is_dated(latest) else "time (s)"
