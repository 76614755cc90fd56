"""Recordings, segments and times, and the files that hold them."""

from gwsbite.data.formats.gwpy import create_series, write_series
from gwsbite.data.naming import site_in
from gwsbite.data.opening.open_data import fetch_event
from gwsbite.data.opening.recordings import open_recording, open_recordings
from gwsbite.data.paths.finding import list_files, split_input
from gwsbite.data.quality.segment_files import read_segments, write_segments
from gwsbite.data.recording import Recording
from gwsbite.data.segments import Segments
from gwsbite.data.series import Series
from gwsbite.data.settings import ReadSettings
from gwsbite.data.text.decoding import decode_text
from gwsbite.data.times import GpsTime, to_gps, to_utc

__all__ = [
    "GpsTime",
    "ReadSettings",
    "Recording",
    "Segments",
    "Series",
    "create_series",
    "decode_text",
    "fetch_event",
    "list_files",
    "open_recording",
    "open_recordings",
    "read_segments",
    "site_in",
    "split_input",
    "to_gps",
    "to_utc",
    "write_segments",
    "write_series",
]
