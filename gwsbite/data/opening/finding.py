"""From what the user typed to files."""

import glob
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from gwsbite.data.formats import TEXT_SUFFIXES, has_known_suffix
from gwsbite.data.limits import MAX_DEPTH
from gwsbite.data.opening.caches import has_cache_suffix, is_cache, read_cache
from gwsbite.data.piece import PassedOver
from gwsbite.errors import InputError

RESULTS = {"bursts", "chunks", "details", "efficiency", "injections", "searched", "summary"}
_LIST_SUFFIXES = (*TEXT_SUFFIXES, ".seg", ".xml", ".json", ".h5", ".hdf", ".hdf5")


@dataclass(frozen=True)
class Found:
    """Absolute paths, and what lay beside them."""

    files: list[Path]
    passed_over: list[PassedOver] = field(default_factory=list)


def split_input(text: str) -> tuple[str, str]:
    """The captor's name, or "", and the path in "H1=path". A file with that very name wins."""
    name, _, path = text.partition("=")
    if name and path and "/" not in name and not _exists(Path(text)):
        return name, path
    return "", text


def list_files(text: str) -> list[Path]:
    """The recordings that a path, folder, glob or cache stands for, as absolute paths."""
    return find_recordings(text).files


def find_recordings(text: str) -> Found:
    """In a folder or glob, caches count only where there is nothing else."""
    if named := _named_file(text):
        return Found(read_cache(named) if is_cache(named) else [named])
    everything = _everything(text)
    caches = [p for p in everything if has_cache_suffix(p) or (_is_text(p) and is_cache(p))]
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
        return Found(files, passed_over + [PassedOver(str(path), why) for path in caches])
    if not caches:
        raise InputError(
            f"{text}: holds no recording; give HDF5, .gwf, .npy, .wav, .mat or text files"
        )
    listed = (file for cache in caches for file in read_cache(cache))
    return Found(list(dict.fromkeys(listed)), passed_over)


def find_segment_lists(text: str) -> list[Path]:
    """The segment lists that a path, folder or glob stands for."""
    if named := _named_file(text):
        return [named]
    files = list(filter(_ends_with(_LIST_SUFFIXES), _everything(text)))
    if not files:
        raise InputError(f"{text}: holds no segment list; give text, XML, JSON or HDF5 files")
    return files


def _ends_with(suffixes: tuple[str, ...]) -> Callable[[Path], bool]:
    return lambda path: path.name.lower().removesuffix(".gz").endswith(suffixes)


_is_text = _ends_with(TEXT_SUFFIXES)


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


def _exists(path: Path) -> bool:
    try:
        return path.exists()
    except OSError:  # a name too long, or a folder that may not be entered
        return False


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
    written = path.stem in RESULTS or path.name == "run.json"
    return written and _exists(path.with_name("job.yaml"))
