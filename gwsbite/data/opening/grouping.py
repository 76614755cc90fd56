"""Which files make one recording, where each recording is treated on its own."""

import re
from collections import Counter, deque
from dataclasses import dataclass
from pathlib import Path

from gwsbite.data.naming import stem
from gwsbite.data.piece import Piece


@dataclass
class _Group:
    pieces: list[Piece]
    start: float
    end: float


def group_by_time(pieces: list[Piece]) -> dict[str, list[Piece]]:
    """Group files that hold different captors for mostly the same time, and name each group."""
    groups: list[_Group] = []
    # By the captors that they have so far, so that a file meets only groups that it could join.
    waiting: dict[frozenset[str], deque[_Group]] = {}
    for file in _files(pieces):
        captors = frozenset(p.captor or p.site or p.channel or str(p.path) for p in file.pieces)
        if file.start == 0 and not any(p.captor or p.site for p in file.pieces):
            groups.append(file)  # with no time and no site, nothing ties it to another
            continue
        held = _partner(waiting, captors, file)
        if held is None:
            groups.append(file)
            waiting.setdefault(captors, deque()).append(file)
        else:
            group = waiting[held].popleft()
            group.pieces += file.pieces
            waiting.setdefault(held | captors, deque()).append(group)
    return dict(zip(_names(groups), (group.pieces for group in groups), strict=True))


def _files(pieces: list[Piece]) -> list[_Group]:
    """A group per file or series, in order of time and then of name."""
    files: dict[Path | int, list[Piece]] = {}
    for index, piece in enumerate(pieces):
        files.setdefault(piece.path or index, []).append(piece)
    groups = [
        _Group(own, min(piece.start for piece in own), max(piece.end for piece in own))
        for own in files.values()
    ]
    return sorted(groups, key=lambda group: (group.start, str(group.pieces[0].path)))


def _partner(
    waiting: dict[frozenset[str], deque[_Group]], captors: frozenset[str], file: _Group
) -> frozenset[str] | None:
    """The key of the queue whose first group the file joins. Groups left behind are dropped."""
    for held, queue in list(waiting.items()):
        while queue and not _same_time(queue[0], file):
            queue.popleft()
        if not queue:
            del waiting[held]
        elif not held & captors:
            return held
    return None


def _same_time(earlier: _Group, later: _Group) -> bool:
    shorter = min(earlier.end - earlier.start, later.end - later.start)
    return min(earlier.end, later.end) - later.start > shorter / 2


def _names(groups: list[_Group]) -> list[str]:
    """A lone file's name; else the name of a folder that the group has to itself; else its time."""
    paths = [{piece.path for piece in group.pieces if piece.path} for group in groups]
    sharing = Counter(folder for own in paths for folder in {path.parent for path in own})
    names: dict[str, str] = {}
    repeats: Counter[str] = Counter()
    for group, own in zip(groups, paths, strict=True):
        folders = [path.parent for path in own]
        if len(own) == 1:
            base = stem(*own)
        elif len(set(folders)) == 1 and sharing[folders[0]] == 1:
            base = folders[0].name
        else:
            base = f"{group.start:.0f}"
        name = base = re.sub(r"[^\w.+-]", "_", base).strip(".") or "recording"
        while name.lower() in names:  # some file systems do not tell cases apart
            repeats[base] += 1
            name = f"{base}-{repeats[base] + 1}"
        names[name.lower()] = name
    return list(names.values())
