"""Which channels are witnesses: sensors that see noise and no signal, and are never captors."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase

from gwsbite.data import naming
from gwsbite.data.piece import Piece
from gwsbite.errors import InputError

MOST_OFFERED = 12
AUXILIARY = (
    "by its name this is not strain, yet it is taken for a detector beside the strain. If it is a "
    "sensor, flags and sky maps mean nothing: name it in read.witnesses, and the noise that it "
    "sees is subtracted, or leave it out with read.channels."
)


def is_site_strain(piece: Piece) -> bool:
    return bool(piece.site) and naming.is_strain(piece)


def is_asked_for(name: str, patterns: Sequence[str]) -> bool:
    """Whether a reader should offer a dataset of this name."""
    return any(name == pattern or fnmatchcase(name, pattern) for pattern in patterns)


def names_witness(pattern: str, name: str, piece: Piece) -> bool:
    """Whether an entry of `read.witnesses` means this piece. A wildcard spares a site's strain."""
    return name == pattern or (fnmatchcase(name, pattern) and not is_site_strain(piece))


def auxiliary_channels(pieces: list[Piece]) -> list[str]:
    """Those that are taken for captors beside a detector's strain, and are not strain by name."""
    if not any(map(is_site_strain, pieces)):
        return []
    with_strain = {piece.captor for piece in pieces if naming.is_strain(piece)}
    others = (piece for piece in pieces if piece.captor not in with_strain)
    # A column with a plain heading is strain if its file, or the user, gives it a site.
    return [p.channel for p in others if ":" in p.channel or not naming.site_in(p.captor)]


def part_witnesses(pieces: list[Piece], patterns: Sequence[str]) -> tuple[list[Piece], list[Piece]]:
    """One file's witnesses, each under the name that was asked for, and its other pieces."""
    witnesses = []
    others = []
    for piece in pieces:
        names = (name for name in _names_of(piece) if name)
        asked = (name for name in names if any(names_witness(p, name, piece) for p in patterns))
        if name := next(asked, ""):
            witnesses.append(replace(piece, captor=name))
        else:
            others.append(piece)
    return witnesses, others


def _names_of(piece: Piece) -> list[str]:
    of_file = naming.file_name(piece) if piece.path and naming.is_unnamed(piece) else ""
    return [piece.captor, piece.channel, piece.dataset, of_file]


def no_such_witness(pattern: str, on_offer: Iterable[str]) -> InputError:
    names = naming.some_of(list(dict.fromkeys(on_offer)), MOST_OFFERED)
    return InputError(f"read.witnesses: no channel matches {pattern!r}; the inputs hold {names}")
