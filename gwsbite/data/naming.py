"""Which channels are taken, and what their captors are called."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from gwsbite.data.piece import PassedOver, Piece
from gwsbite.data.segments import Segments

_SITE = re.compile(r"[HLVKGI]1|H2|E[123]")
_COMMON_SITES = {"H1", "L1", "V1", "K1", "G1"}
_STRAIN = re.compile(r"strain|hrec|hoft|:h_|:der_data_h", re.IGNORECASE)
_MASK = re.compile(
    r"state[_ ]?vec|(dq|inj)_?mask|dq_(vector|veto|flag)|data[_ ]quality|[:-]ODC[-_]", re.IGNORECASE
)
_UNNAMED = {"", "data", "strain"}
_MOST_NAMED = 6


def site_in(name: str) -> str:
    """The site that a channel's or file's name gives, or ""."""
    # Channels are H1:NAME, and files by convention H-H1_NAME, where a later V1 is a version.
    if match := re.match(r"([A-Z]\d):|[A-Z]-([A-Z]\d)[-_]", name):
        return match[1] or match[2]
    if name.upper() in _COMMON_SITES:
        return name.upper()
    words = re.findall(r"[A-Za-z0-9]+", name)
    words = [word.upper() if word in ("h1", "l1") else word for word in words]
    sites = [word for word in words if word in _COMMON_SITES]
    sites = sites or list(filter(_SITE.fullmatch, words))
    return sites[0] if len(set(sites)) == 1 or sites[1:] == ["V1"] else ""


def some_of(names: Sequence[str], most: int = _MOST_NAMED) -> str:
    """A list of names that stays short enough for a sentence."""
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def stem(path: Path) -> str:
    """A file's name without its extensions."""
    return Path(path.name.removesuffix(".gz")).stem


def has_suffix(path: Path, suffixes: tuple[str, ...]) -> bool:
    """Whether a file's name ends so, in any case, and gzipped or not."""
    return path.name.lower().removesuffix(".gz").endswith(suffixes)


def with_sites(pieces: list[Piece]) -> list[Piece]:
    """Give one file's pieces their sites: by channel, or for a lone channel by file or folder."""
    path = pieces[0].path if pieces else None
    lone = len({piece.channel for piece in pieces}) == 1
    fallback = ""
    if path and lone:
        fallback = site_in(stem(path)) or (
            path.parent.name if _SITE.fullmatch(path.parent.name) else ""
        )
    return [replace(p, site=p.site or site_in(p.channel) or fallback) for p in pieces]


def choose(pieces: list[Piece], channels: Sequence[str]) -> list[Piece]:
    """The pieces of one file that `read.channels` asks for, or that are taken by default."""
    usual = _usual(pieces)
    if not channels:
        return usual
    chosen = []
    for entry in channels:
        captor, wanted = split_channel(entry, {piece.channel for piece in pieces})
        matches = [piece for piece in pieces if wanted in (piece.channel, piece.dataset)]
        matches = matches or [piece for piece in usual if piece.site == wanted]
        chosen += [replace(piece, captor=captor) for piece in matches]
    return chosen


def why_not_chosen(piece: Piece, channels: Sequence[str]) -> PassedOver:
    """The reason that `choose` left a piece."""
    if channels:
        return PassedOver(piece.channel, "not in read.channels")
    if is_strain(piece):
        return PassedOver(piece.channel, "its file has the site's strain at a higher rate")
    return PassedOver(piece.channel, "not the site's strain; see read.witnesses and read.channels")


def _usual(pieces: list[Piece]) -> list[Piece]:
    """Of a site that has strain, only that at its highest rate. Of the rest, everything."""
    fastest: dict[str, float] = {}
    for piece in pieces:
        if piece.site and is_strain(piece):
            fastest[piece.site] = max(piece.rate, fastest.get(piece.site, 0))

    def is_outdone(piece: Piece) -> bool:
        return not is_strain(piece) or (
            piece.rate < fastest[piece.site] and piece.channel not in at_the_fastest
        )

    at_the_fastest = {piece.channel for piece in pieces if piece.rate == fastest.get(piece.site)}
    return [piece for piece in pieces if piece.site not in fastest or not is_outdone(piece)]


def split_channel(entry: str, known: Iterable[str] = ()) -> tuple[str, str]:
    """The captor's name, or "", and the channel in an entry of `read.channels`."""
    captor, _, channel = entry.partition("=")
    if captor and channel and entry not in known:
        return captor.strip(), channel.strip().strip("/")
    return "", entry.strip("/")


def name_captors(pieces: list[Piece], chosen: bool) -> list[Piece]:
    """Name the captor of every piece that the user has not named."""
    groups: dict[tuple[str, bool], list[Piece]] = {}
    for piece in pieces:
        if not piece.captor:
            groups.setdefault((piece.site, is_unnamed(piece)), []).append(piece)
    names: dict[Piece, str] = {}
    for (site, unnamed), group in groups.items():
        if site and not unnamed:
            beside_strain = (site, True) in groups
            found = _site_names(site, group, chosen, beside_strain)
        elif site:
            found = [site] * len(group)
        else:
            found = _file_names(group) if unnamed else [piece.channel for piece in group]
        names.update(zip(group, found, strict=True))
    # A captor's name becomes that of a dataset in the outputs.
    named = [replace(p, captor=(p.captor or names[p]).replace("/", "_")) for p in pieces]
    detectors_only = all(_SITE.fullmatch(piece.captor) for piece in named)
    return sorted(named, key=lambda piece: piece.captor) if detectors_only else named


def is_unnamed(piece: Piece) -> bool:
    return piece.channel.lower() in _UNNAMED


def is_strain(piece: Piece) -> bool:
    """Whether a channel's name lets it stand for its site."""
    return (
        piece.channel.upper() == piece.site
        or is_unnamed(piece)
        or bool(_STRAIN.search(piece.channel))
    )


def is_mask_name(channel: str) -> bool:
    """Whether a channel's name says that it holds bits, and not samples."""
    return bool(_MASK.search(channel))


def _site_names(site: str, pieces: list[Piece], chosen: bool, beside_strain: bool) -> list[str]:
    """The site's code for its strain or its only channel; full names for the rest."""
    if not beside_strain and len({piece.channel for piece in pieces}) == 1:
        return [site] * len(pieces)
    # Strain is renamed between observing runs: only two at once, both asked for, are two captors.
    strains = [piece for piece in pieces if is_strain(piece)]
    apart = chosen and len({piece.channel for piece in strains}) > 1 and _simultaneous(strains)
    return [site if is_strain(piece) and not apart else piece.channel for piece in pieces]


def file_name(piece: Piece) -> str:
    """The name of a piece's file, less its times."""
    return re.sub(r"[-_]?\d{9,10}(-\d+)?", "", stem(piece.path) if piece.path else "") or "0"


def _file_names(pieces: list[Piece]) -> list[str]:
    """Name channels after their files. Files that follow one another are one captor."""
    names = list(map(file_name, pieces))
    return names if _simultaneous(pieces) else [min(names)] * len(names)


def _simultaneous(pieces: list[Piece]) -> bool:
    """Whether pieces mostly cover the same time, and do not just overlap at their seams."""
    spans = [(piece.start, piece.end) for piece in pieces]
    return sum(end - start for start, end in spans) > 1.5 * Segments(spans).duration
