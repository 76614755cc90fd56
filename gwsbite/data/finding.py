"""From what the user typed to files."""

import glob
from collections.abc import Iterator
from pathlib import Path

from gwsbite.data.formats import has_known_suffix
from gwsbite.data.limits import MAX_DEPTH
from gwsbite.errors import InputError

RESULTS = {"bursts", "chunks", "details", "efficiency", "injections", "searched", "summary"}


def split_input(text: str) -> tuple[str, str]:
    """The captor's name, or "", and the path in "H1=path". A file with that very name wins."""
    name, _, path = text.partition("=")
    if name and path and "/" not in name and not _exists(Path(text)):
        return name, path
    return "", text


def list_files(text: str) -> list[Path]:
    """The files that a path, folder or glob stands for, as absolute paths."""
    if text.startswith(("http://", "https://")):
        raise InputError(f"{text}: is an address; download the file first, or use --event")
    path = Path(text).expanduser() if text.startswith("~/") else Path(text)
    if text and _exists(path):
        if not path.is_dir():
            return [path.absolute()]
        files = list(_walk(path, set(), 0))
    else:
        # Path.glob takes no absolute pattern, and does not pass over hidden files.
        matches = [Path(name) for name in sorted(glob.glob(str(path), recursive=True))]  # noqa: PTH207
        if not text or not matches:
            raise InputError(f"{text or repr(text)}: no such file or folder; check the path")
        seen: set[Path] = set()
        files = [file for match in matches for file in _visit(match, seen, 0)]
    if not files:
        raise InputError(f"{text}: holds no recording; give HDF5, .gwf, .npy or text files")
    return [file.absolute() for file in files]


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
    elif has_known_suffix(path):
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
    return path.stem in RESULTS and _exists(path.with_name("job.yaml"))
