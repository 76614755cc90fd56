"""Recordings, segments and times, and the files that hold them."""

from gwsbite.data.segments import Segments
from gwsbite.data.series import Series

__all__ = ["Segments", "Series"]
