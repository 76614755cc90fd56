"""Finished chunks, kept on disk until the run is whole."""

import io
import pickle
import shutil
import zlib
from dataclasses import is_dataclass
from pathlib import Path
from typing import Any

from gwsbite.jobs.folder.files import atomic

CHUNKS = "chunks"

# A run folder may come from someone else, so loading builds only plain records and arrays.
_HOMES_OF_RECORDS = (
    "gwsbite.search.",
    "gwsbite.data.segments.",
    "gwsbite.data.series.",
    "gwsbite.smoothing.",
    "gwsbite.witnesses.",
)
_ALSO_ALLOWED = {
    ("gwsbite.data.segments", "Segments"),
    ("gwsbite.jobs.clean.finding", "Found"),
    ("gwsbite.jobs.compute.failures", "Bug"),
    ("gwsbite.jobs.compute.failures", "Lost"),
    ("gwsbite.jobs.folder.results", "Recovery"),
    ("numpy", "dtype"),
    ("numpy", "ndarray"),
    ("numpy._core.multiarray", "_reconstruct"),
    ("numpy._core.multiarray", "scalar"),
}
_OUTDATED = (ImportError, AttributeError, TypeError)
"""What loading raises if a record has moved or changed its fields since it was stored."""


class ChunkStore:
    """Results by name: arrays, Segments, and the search's dataclasses and named tuples."""

    def __init__(self, run_folder: Path) -> None:
        self._folder = run_folder / CHUNKS

    def __bool__(self) -> bool:
        return any(self._folder.glob("[!.]*"))

    def save(self, name: str, result: object) -> None:
        self._folder.mkdir(exist_ok=True)
        with atomic(self._folder / name) as draft:
            # Level 0 adds a checksum and costs no time.
            draft.write_bytes(zlib.compress(pickle.dumps(result, protocol=4), level=0))

    def load(self, name: str) -> Any:
        """The result, or None if it is absent or damaged and must be made again."""
        try:
            packed = (self._folder / name).read_bytes()
            return _Unpickler(io.BytesIO(zlib.decompress(packed))).load()
        except (FileNotFoundError, zlib.error, pickle.UnpicklingError, *_OUTDATED):
            return None

    def clear(self) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)


class _Unpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        if (module, name) in _ALSO_ALLOWED:
            return super().find_class(module, name)
        if f"{module}.".startswith(_HOMES_OF_RECORDS):
            found = super().find_class(module, name)
            if _is_record(found) and found.__module__ == module:
                return found
        raise pickle.UnpicklingError(f"{module}.{name} is no part of a result")


def _is_record(kind: object) -> bool:
    if not isinstance(kind, type):
        return False
    return is_dataclass(kind) or (issubclass(kind, tuple) and hasattr(kind, "_fields"))
