"""Files that list files: LAL's caches, Virgo's frame lists, and plain lists of paths."""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import unquote

from gwsbite.data.formats import has_known_suffix
from gwsbite.data.limits import MAX_DEPTH
from gwsbite.data.naming import has_suffix
from gwsbite.data.text.decoding import decode_text, first_bytes
from gwsbite.errors import InputError

CACHE_SUFFIXES = (".lcf", ".cache", ".ffl")

_NUMBER = r"(?:\d+\.?\d*|-)"
_LAL = re.compile(rf"\S+\s+\S+\s+{_NUMBER}\s+{_NUMBER}\s+(?P<file>\S.*)")
"""Observatory, description, start, duration and URL."""
_FFL = re.compile(rf"(?P<file>.+?)(?:\s+{_NUMBER}){{0,4}}")
"""A path, and perhaps its start, its duration and two times of events."""
_HEAD = 8192


def is_cache(path: Path) -> bool:
    """Whether a file's first line names a file in one of these ways."""
    try:
        head = first_bytes(path, _HEAD).text
    except InputError:  # which its reader will raise again
        return False
    lines = [line for _, line in _lines(head)]
    if "\0" in head or not lines:
        return not lines and has_suffix(path, CACHE_SUFFIXES)
    # A table's title may be a file's name, so the next line must agree.
    whole = lines[:-1] if len(head) > _HEAD / 4 and len(lines) > 1 else lines
    return all(map(_entry, whole[: 1 if has_suffix(path, CACHE_SUFFIXES) else 2]))


def read_cache(path: Path) -> list[Path]:
    """The files that a cache lists. Some of them may be missing, but not all."""
    files = list(dict.fromkeys(_listed(path, 0)))
    if not files:
        raise InputError(f"{path}: this cache lists no file; check the query that made it")
    if not any(map(os.path.exists, files)):
        raise InputError(
            f"{path}: none of the {len(files)} files in this cache exists, such as {files[0]}; "
            "run where they are, or correct their paths"
        )
    return files


def _listed(cache: Path, depth: int) -> Iterator[Path]:
    if depth > MAX_DEPTH:
        raise InputError(f"{cache}: over the limit of {MAX_DEPTH} caches within one another")
    for number, line in _lines(decode_text(cache)):
        entry = _entry(line)
        if not entry:
            raise InputError(
                f"{cache}, line {number}: {line[:60]!r} is no entry of a cache or a frame list; "
                "correct it, or start the line with #"
            )
        if "://" in entry and not entry.startswith("file:"):
            raise InputError(
                f"{cache}, line {number}: {entry} is not on this machine; "
                "download the files, or ask for a cache of file:// URLs"
            )
        file = _locate(entry, cache.parent)
        if has_suffix(file, CACHE_SUFFIXES):
            yield from _listed(file, depth + 1)
        else:
            yield file


def _lines(text: str) -> Iterator[tuple[int, str]]:
    numbered = enumerate(map(str.strip, text.splitlines()), start=1)
    return ((number, line) for number, line in numbered if line and not line.startswith("#"))


def _entry(line: str) -> str:
    """The path or URL on a line, or ""."""
    for layout in (_LAL, _FFL):
        match = layout.fullmatch(line)
        file = match["file"].strip('"') if match else ""
        if file and (has_known_suffix(Path(file)) or has_suffix(Path(file), CACHE_SUFFIXES)):
            return file
        if re.match(r"\w+://", file):
            return file
    return ""


def _locate(entry: str, folder: Path) -> Path:
    """A relative path is taken from the cache's folder, or else from here."""
    spellings = [entry]
    if entry.startswith("file:"):
        text = re.sub(r"^file:(//localhost(?=/)|//)?", "", entry)
        spellings = [unquote(text), text]
        if entry.startswith("file://") and not text.startswith("/"):
            spellings.append("/" + unquote(text).partition("/")[2])  # it began with a host's name
    options = [base / os.path.expanduser(text) for text in spellings for base in (folder, Path())]  # noqa: PTH111
    return next(filter(os.path.exists, options), options[0]).absolute()
