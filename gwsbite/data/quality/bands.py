"""The bands in which open data are valid, as GWOSC's technical notes on each run give them."""

import re

from gwsbite.data.piece import Piece

DOWNSAMPLED = 4096
"""The rate of the files whose filter against aliasing spoils the top of their band."""

_OPEN_DATA = re.compile(r"^strain/Strain |(?<![A-Z])(L|GW)OSC(?![A-Z])")
_CALIBRATED = {"K1": (30.0, 1500.0), "G1": (40.0, 6000.0)}
_USUALLY_CALIBRATED = (10.0, 5000.0)
_UNSPOILT = {"G1": 1620.0}
_USUALLY_UNSPOILT = 1700.0


def valid_band(piece: Piece) -> tuple[float, float] | None:
    """In Hz. None unless the piece is open data."""
    if not _OPEN_DATA.search(f"{piece.channel} {piece.path.name if piece.path else ''}"):
        return None
    low, high = _CALIBRATED.get(piece.site, _USUALLY_CALIBRATED)
    if piece.rate == DOWNSAMPLED:
        high = min(high, _UNSPOILT.get(piece.site, _USUALLY_UNSPOILT))
    return low, high
