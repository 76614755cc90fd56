"""Segment lists: as text, LIGO_LW XML, JSON or HDF5."""

from pathlib import Path

from gwsbite.data.formats import signatures
from gwsbite.data.quality.lists import hdf5_lists, json_lists, ligolw_lists, text_lists
from gwsbite.data.quality.lists.listed import NotAList, SegmentList, united
from gwsbite.data.segments import Segments, union
from gwsbite.errors import InputError

_READERS = {
    signatures.TEXT: text_lists.read,
    signatures.LIGOLW: ligolw_lists.read,
    signatures.JSON: json_lists.read,
    signatures.HDF5: hdf5_lists.read,
}


def read_segments(path: str | Path) -> Segments:
    """All the segments in a file, whichever detectors they are for."""
    try:
        return union(read_segment_list(Path(path)).by_detector.values())
    except NotAList as error:  # that kind matters only within a folder
        raise InputError(error) from None


def read_segment_list(path: Path) -> SegmentList:
    """The segments in a file, by the detector that each is for. The format is told by content."""
    kind = signatures.TEXT if path.is_fifo() else signatures.identify(path)
    if kind not in _READERS:
        raise NotAList(f"{path}: is {kind}; give a segment list as text, LIGO_LW, JSON or HDF5")
    return united(path, _READERS[kind](path))


def write_segments(path: str | Path, segments: Segments) -> None:
    """Write each segment's start and end on a line, to the microsecond."""
    rows = [f"{start:.6f} {end:.6f}\n" for start, end in segments]
    Path(path).write_text("# start end\n" + "".join(rows), encoding="utf-8")
