"""The `read` section of a job."""

from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

from gwsbite.data.limits import MAX_RATE, MIN_RATE
from gwsbite.data.text.headings import checked_unit
from gwsbite.data.times import GpsTime
from gwsbite.settings import Settings

DEFAULT_QUALITY = ("DATA", "BURST_CAT1")
NO_CLOCK = "none"


def _as_name(value: Any) -> Any:
    """Let a column's number stand for its name."""
    return str(value) if isinstance(value, int) else value


def _as_names(value: Any) -> Any:
    """Let one name stand for a list."""
    if isinstance(value, str | int):
        return [name.strip() for name in str(value).split(",")]
    return list(map(_as_name, value)) if isinstance(value, list | tuple) else value


Name = Annotated[str, BeforeValidator(_as_name, json_schema_input_type=str | int)]
Names = Annotated[
    tuple[str, ...], BeforeValidator(_as_names, json_schema_input_type=list[str | int] | str)
]


class ReadSettings(Settings):
    """What to take from the files, and what they do not say themselves."""

    channels: Names = ()
    """Channels, datasets, columns or detectors to take; NAME=CHANNEL renames one. Empty: all,
    but only the strain of a site that has other channels beside it."""
    witnesses: Names = ()
    """Channels, by name or by a pattern such as H1:PEM-*, that see noise and no signal. What they
    predict is subtracted from the captors."""
    rate: float | None = Field(default=None, ge=MIN_RATE, le=MAX_RATE)
    """Samples per second, for files that do not state it."""
    start: GpsTime = 0.0
    """Time of the first sample, as GPS seconds or a UTC date, for files that do not state it."""
    time_column: Name | None = None
    """The column or dataset that is the clock: its name, or a column's number from 0. The word
    none: no column is. Empty: it is guessed."""
    time_unit: Annotated[str, AfterValidator(checked_unit)] | None = None
    """The unit of that clock, whatever its heading says: ns, us, ms, s, min, h or d. It may name
    the epoch too: unix, gps ms, s since 2015-09-14."""
    quality: Names = DEFAULT_QUALITY
    """Quality bits that a second must pass, in files that have them."""

    @property
    def guesses_clock(self) -> bool:
        return not self.time_column

    @property
    def names_clock(self) -> bool:
        return not self.guesses_clock and self.time_column != NO_CLOCK
