"""From what the user typed to files."""

import glob
import os
from collections.abc import Iterator
from pathlib import Path

from gwsbite.data.formats import TEXT_SUFFIXES, has_known_suffix
from gwsbite.data.limits import MAX_DEPTH
from gwsbite.data.naming import has_suffix
from gwsbite.data.paths.caches import CACHE_SUFFIXES, is_cache, read_cache
from gwsbite.data.piece import PassedOver
from gwsbite.errors import InputError

RUN_STATUS = "run.json"
RUN_FILES = {
    *(RUN_STATUS, "job.yaml", "summary.json", "summary.csv", "searched.txt", "report.html"),
    *("bursts.h5", "bursts.csv", "details.h5", "glitches.h5", "witnesses.csv"),
    *("efficiency.csv", "injections.csv", "sensitivity.csv"),
    *("targets.h5", "targets.csv", "limits.csv"),
    *("chunks", "skymaps", "multiorder", "figures"),
}
"""All that a run writes into its folder."""
_LIST_SUFFIXES = (*TEXT_SUFFIXES, ".seg", ".xml", ".json", ".h5", ".hdf", ".hdf5")
_exists = os.path.exists  # Path.exists raises if a name is too long, or a folder is closed


def split_input(text: str) -> tuple[str, str]:
    """The captor's name, or "", and the path in "H1=path". A file with that very name wins."""
    name, _, path = text.partition("=")
    if name and path and "/" not in name and not _exists(Path(text)):
        return name, path
    return "", text


def list_files(text: str) -> list[Path]:
    """The recordings that a path, folder, glob or cache stands for, as absolute paths."""
    return find_recordings(text)[0]


def find_recordings(text: str) -> tuple[list[Path], list[PassedOver]]:
    """Absolute paths, and what lay beside them. Caches count only where there is nothing else."""
    if named := _named_file(text):
        return read_cache(named) if is_cache(named) else [named], []
    everything = _everything(text)
    caches = list(filter(_looks_like_cache, everything))
    listing = set(caches)
    files = [path for path in everything if has_known_suffix(path) and path not in listing]
    used = listing.union(files)
    passed_over = [
        PassedOver(str(path), "its name does not end like a recording's; name it to have it read")
        for path in everything
        if path not in used
    ]
    if files:
        why = "a list of files, beside recordings; name it to have it read"
        return files, passed_over + [PassedOver(str(path), why) for path in caches]
    if not caches:
        raise InputError(
            f"{text}: holds no recording; give HDF5, .gwf, .npy, .wav, .mat or text files"
        )
    listed = (file for cache in caches for file in read_cache(cache))
    return list(dict.fromkeys(listed)), passed_over


def find_segment_lists(text: str) -> list[Path]:
    """The segment lists that a path, folder or glob stands for."""
    if named := _named_file(text):
        return [named]
    files = [path for path in _everything(text) if has_suffix(path, _LIST_SUFFIXES)]
    if not files:
        raise InputError(f"{text}: holds no segment list; give text, XML, JSON or HDF5 files")
    return files


def _looks_like_cache(path: Path) -> bool:
    return has_suffix(path, CACHE_SUFFIXES) or (has_suffix(path, TEXT_SUFFIXES) and is_cache(path))


def _as_path(text: str) -> Path:
    if text.startswith(("http://", "https://")):
        raise InputError(f"{text}: is an address; download the file first, or use --event")
    return Path(text).expanduser() if text.startswith("~/") else Path(text)


def _named_file(text: str) -> Path | None:
    path = _as_path(text)
    return path.absolute() if text and _exists(path) and not path.is_dir() else None


def _everything(text: str) -> list[Path]:
    """The files in a folder or glob, but for hidden ones and a run's."""
    path = _as_path(text)
    if text and _exists(path):
        return [file.absolute() for file in _walk(path, set(), 0)]
    # Path.glob takes no absolute pattern, and does not pass over hidden files.
    matches = [Path(name) for name in sorted(glob.glob(str(path), recursive=True))]  # noqa: PTH207
    if not text or not matches:
        raise InputError(f"{text or repr(text)}: no such file or folder; check the path")
    seen: set[Path] = set()
    return [file.absolute() for match in matches for file in _visit(match, seen, 0)]


def _visit(path: Path, seen: set[Path], depth: int) -> Iterator[Path]:
    if _is_result(path):
        return
    if path.is_dir():
        yield from _walk(path, seen, depth + 1)
    else:
        yield path


def _walk(folder: Path, seen: set[Path], depth: int) -> Iterator[Path]:
    if folder.resolve() in seen:  # links can lead in a circle
        return
    seen.add(folder.resolve())
    if depth > MAX_DEPTH:
        raise InputError(f"{folder}: over the limit of {MAX_DEPTH} folders deep; name a nearer one")
    try:
        entries = sorted(folder.iterdir())
    except OSError as error:
        if folder.name == "lost+found":
            return
        raise InputError(f"{folder}: {error.strerror}; name the files with a glob") from error
    for entry in entries:
        if not entry.name.startswith((".", "__", "~$")):
            yield from _visit(entry, seen, depth)


def _is_result(path: Path) -> bool:
    """Whether a run wrote this. Recordings that share the run's folder still count."""
    return path.name in RUN_FILES and _exists(path.with_name(RUN_STATUS))
