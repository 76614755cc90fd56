"""The job's word on times. It fills in what a file lacks, and never yields in silence."""

import math
import re
from dataclasses import replace

from gwsbite.data.clocks.clock import SAY
from gwsbite.data.clocks.timing import rates_differ
from gwsbite.data.naming import stem
from gwsbite.data.piece import Piece, Unclear
from gwsbite.data.settings import ReadSettings
from gwsbite.data.times import DATED
from gwsbite.errors import InputError


def with_timing(piece: Piece, settings: ReadSettings) -> Piece:
    """The piece with a start and a rate, both within the limits."""
    if not piece.length and piece.rate:
        raise InputError(f"{piece.label}: holds no samples; copy it again")
    piece = _with_start(_with_rate(piece, settings), settings.start)
    said = {"read.time_column": settings.names_clock, "read.time_unit": settings.time_unit}
    for key, is_set in said.items():
        # A clock's description names the keys that it obeyed.
        if is_set and key not in piece.clock:
            piece = _noting(piece, f"{key} was not used, since the times are by {piece.clock}.")
    return piece.checked()


def _with_rate(piece: Piece, settings: ReadSettings) -> Piece:
    given = settings.rate
    if math.isnan(piece.rate):
        if given is None:
            lack = "does not state its sample rate"
            if settings.names_clock:
                lack += f", and has no {settings.time_column!r} as long as the samples"
            raise Unclear(
                f"{piece.path or piece.label}: {lack}; give it with --set read.rate=HZ, or {SAY}"
            )
        return replace(piece, rate=given, clock=_also(piece.clock, "read.rate"))
    if given and rates_differ(given, piece.rate):
        caution = (
            f"read.rate ({given:.10g} Hz) was not used, "
            f"since the rate is {piece.rate:.10g} Hz by {piece.clock}."
        )
        return _noting(piece, caution)
    return piece


def _with_start(piece: Piece, given: float) -> Piece:
    if math.isnan(piece.start):
        # By convention a file's name ends with its GPS start and its duration.
        if named := piece.path and re.search(r"-(\d{9,10})-\d+$", stem(piece.path)):
            clock = _also(piece.clock, "the start in the file's name")
            return replace(piece, start=float(named[1]), clock=clock)
        clock = f"{piece.clock}, and read.start" if given else f"{piece.clock}; no start is given"
        return replace(piece, start=given, clock=clock)
    if given and given != piece.start and piece.start < DATED:
        caution = f"read.start was not used, since the start is {piece.start:g} by {piece.clock}."
        return _noting(piece, caution)
    return piece


def _noting(piece: Piece, caution: str) -> Piece:
    return replace(piece, cautions=(*piece.cautions, caution))


def _also(clock: str, more: str) -> str:
    return f"{clock}, and {more}" if clock else more
