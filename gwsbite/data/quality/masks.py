"""Channels of bits that say what state a detector was in: which they are, and what they say."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gwsbite.data.naming import is_mask_name
from gwsbite.data.piece import Piece
from gwsbite.data.segments import Segments
from gwsbite.data.series import true_runs

Bits = dict[str, int]
"""The position of each named bit."""

_WORD_SIZE = 63

# As GWCelery, the observatories' alert software, defines them. PyOmicron adds bit 2.
_LIGO = {
    "HOFT_OK": 0,
    "OBSERVATION_INTENT": 1,
    "OBSERVATION_READY": 2,
    "NO_STOCH_HW_INJ": 5,
    "NO_CBC_HW_INJ": 6,
    "NO_BURST_HW_INJ": 7,
    "NO_DETCHAR_HW_INJ": 8,
}
_VIRGO = _LIGO | {"GOOD_DATA_QUALITY_CAT1": 10}
# As KAGRA's detector characterisation group defines them. Bit 0 is only a parity.
_KAGRA = {
    "LOCKED": 1,
    "SCIENCE_MODE": 3,
    "NO_STOCH_HW_INJ": 7,
    "NO_CBC_HW_INJ": 8,
    "NO_BURST_HW_INJ": 9,
    "NO_DETCHAR_HW_INJ": 10,
}
# As PyOmicron reads them: bit 0 says that GEO is up, and all four that it is in science mode.
_GEO = {"UP": 0, "SCIENCE_1": 1, "SCIENCE_2": 2, "SCIENCE_3": 3}
_STATE_VECTORS = {
    "CALIB_STATE_VECTOR": _LIGO,
    "DQ_ANALYSIS_STATE_VECTOR": _VIRGO,
    "DET-DQ_STATE_VECTOR": _KAGRA,
    "DER_DATA_QUALITY": _GEO,
}

# GWOSC has kept these since O1. Its releases of S5 and S6 share only DATA with them.
_OPEN_QUALITY = {
    "DATA": 0,
    "CBC_CAT1": 1,
    "CBC_CAT2": 2,
    "CBC_CAT3": 3,
    "BURST_CAT1": 4,
    "BURST_CAT2": 5,
    "BURST_CAT3": 6,
}
_OPEN_INJECTIONS = {
    "NO_CBC_HW_INJ": 0,
    "NO_BURST_HW_INJ": 1,
    "NO_DETCHAR_HW_INJ": 2,
    "NO_CW_HW_INJ": 3,
    "NO_STOCH_HW_INJ": 4,
}
_S5_AND_S6 = Segments([(8.1e8, 9.8e8)])


@dataclass(frozen=True)
class Mask:
    """What one stretch of such a channel says."""

    channel: str
    site: str
    path: Path | None
    span: Segments
    set_times: dict[str, Segments]
    """When each named bit is set. It is empty if the bits' meaning is unknown."""
    assumed: bool = False
    """Whether the file should have named the bits, and the usual order stood in."""


def is_mask(piece: Piece) -> bool:
    return bool(piece.bits) or is_mask_name(piece.channel)


def read_mask(piece: Piece) -> Mask:
    """Read a piece of bits. A word that is missing has none set."""
    if not piece.rate > 0:
        return Mask(piece.channel, piece.site, piece.path, Segments(), {})
    assumed = {} if piece.bits else _open_data_bits(piece)
    bits = _state_vector_bits(piece.channel) | assumed | dict(piece.bits)
    span = Segments([(piece.start, piece.end)])
    set_times = {}
    samples = piece.read(0, piece.length) if bits else np.empty(0)
    if bits and not np.any(samples > np.floor(samples)):  # fractions are no words
        words = np.where(np.abs(samples) < 2.0**_WORD_SIZE, samples, 0).astype(np.int64)
        always = int(np.bitwise_and.reduce(words))
        for name, position in bits.items():
            if always >> position & 1:
                set_times[name] = span
            else:
                runs = true_runs((words >> min(position, _WORD_SIZE)) & 1 == 1)
                set_times[name] = Segments(piece.start + runs / piece.rate)
    return Mask(piece.channel, piece.site, piece.path, span, set_times, bool(assumed))


def _state_vector_bits(channel: str) -> Bits:
    return next((bits for name, bits in _STATE_VECTORS.items() if name in channel.upper()), {})


def _open_data_bits(piece: Piece) -> Bits:
    early = _S5_AND_S6.contains(piece.start)
    if "DQMASK" in piece.channel.upper():
        return {"DATA": 0} if early else _OPEN_QUALITY
    return _OPEN_INJECTIONS if "INJMASK" in piece.channel.upper() and not early else {}
