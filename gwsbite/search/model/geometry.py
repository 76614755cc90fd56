"""The geometry of the tiles: how large they may be, and how many differ enough to count."""

from typing import NamedTuple


class Geometry(NamedTuple):
    """A packet's width is the standard deviation of its envelope. A patch is made of pixels."""

    packet_extent: float = 1.5
    """An atom's tile reaches this many widths from its centre, in time and in frequency."""
    packet_reach: float = 3.0
    """Its waveform is cut off this many widths from its centre."""
    fewest_radians: float = 1.6
    """In a width. A shorter packet overlaps its mirror image at negative frequencies."""
    packet_volume: float = 0.05
    """What a packet's fit leaves open near the threshold of detection, in cycles and log width."""
    smallest_side: int = 3
    """Of a patch, in pixels."""
    largest_side: int = 64
    patch_shapes: float = 30.0
    """About how many patches of different shape cover one place."""
    placings_per_side: float = 3.0
    """A patch is placed to within this fraction of its side."""
    chirp_timing: float = 0.2
    """A chirp's merger is timed to this share of the inverse of its bandwidth."""
    saturation: float = 60.0
    """No tile fits a real burst to better than a few percent. A louder burst is therefore scaled
    down to this log likelihood ratio, where such a misfit is no larger than the noise."""
    explained_share: float = 0.25
    """A trigger whose waveform holds this share of a tile's energy is a rival account of the
    tile."""
