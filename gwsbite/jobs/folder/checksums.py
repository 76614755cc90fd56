"""Checksums of whole files. HDF5's own would leave its attributes and its types unguarded."""

import hashlib
from collections.abc import Iterable, Mapping
from pathlib import Path

from gwsbite.errors import InputError


def checksums(folder: Path, names: Iterable[str]) -> dict[str, str]:
    """The SHA-256 of each of these files that is there."""
    return {name: _checksum(folder / name) for name in names if (folder / name).exists()}


def verify(folder: Path, names: Iterable[str], recorded: Mapping[str, str]) -> None:
    """Refuse a file that is not as it was written. Runs before 0.3.0 recorded nothing."""
    for name, found in checksums(folder, (name for name in names if name in recorded)).items():
        if found != recorded[name]:
            raise InputError(
                f"{folder / name} is damaged or was edited (its checksum has changed); "
                "copy it again, or run again into another folder"
            )


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
