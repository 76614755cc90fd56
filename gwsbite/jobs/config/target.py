"""The `target` section of a job."""

from typing import Self

from pydantic import Field, model_validator

from gwsbite.data import GpsTime
from gwsbite.settings import Settings


class TargetSettings(Settings):
    """The times and places at which `gwsbite target` searches."""

    name: str | None = Field(None, coerce_numbers_to_str=True)
    """What the tables call the target. Empty: the notice's name, or else "target"."""
    time: GpsTime | None = None
    """GPS seconds or a UTC date."""
    ra_deg: float | None = Field(None, ge=-360, le=360)
    """The right ascension, in J2000. Without a place, the whole sky is searched."""
    dec_deg: float | None = Field(None, ge=-90, le=90)
    """The declination, in J2000."""
    error_deg: float | None = Field(None, ge=0, le=180)
    """The place's standard deviation along each axis: its 90% radius over 2.15. Empty: none."""
    sky_map: str | None = None
    """The place as a HEALPix map in FITS, flat or multi-order."""
    notice: str | None = None
    """A GCN notice in JSON, or a VOEvent. The keys above take the place of what it says."""
    list: str | None = None
    """A CSV of many targets: `name`, `time` and, where known, `ra_deg`, `dec_deg`, `error_deg` or
    `sky_map`."""
    window: tuple[float, float] = (-5.0, 1.0)
    """The seconds from each target's time at which its window starts and ends."""
    off_source: float = Field(5400.0, ge=0)
    """The seconds on each side of a window from which its background comes."""
    limits: bool = True
    """Set limits, with `efficiency.count` signals of each family in `efficiency.signals`."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        start, end = self.window
        if start >= end:
            raise ValueError("window should be [start, end], in seconds from the time, as [-5, 1]")
        if (self.ra_deg is None) != (self.dec_deg is None):
            raise ValueError("give both ra_deg and dec_deg, or neither")
        if self.sky_map and self.ra_deg is not None:
            raise ValueError("give either ra_deg and dec_deg, or sky_map")
        return self
