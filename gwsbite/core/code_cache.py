"""Compiled code on disk, in a file named after everything that it depends on.

Numba's own cache watches only a function's file, though constants and callees from other files are
compiled in. It also numbers its files through an index, so two processes that compile at once can
leave one processor's code under the other's entry. And it reads no folder that it cannot write.
"""

import hashlib
import pickle
import sys
import uuid
import zlib
from collections.abc import Callable
from contextlib import ExitStack, suppress
from inspect import getfile
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import config, types
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

from gwsbite.core.cache_folders import folder_to_write, folders_to_read, locked, warn_of_no_cache
from gwsbite.core.sources import source_digest

DIGITS = 16
"""Of a digest, in a file's name."""
MOST_VARIANTS = 32
"""Files kept for one function: each is for some argument types, processor and versions."""
PATIENCE = 60.0
"""Seconds to wait for another process that is compiling the same function. It may be stopped."""


class CodeCache(NullCache):
    """What numba asks for a function's code. Whatever goes wrong here costs only the cache."""

    def __init__(self, function: Callable[..., object]) -> None:
        self.turn = ExitStack()
        self._files = None
        # A closure's values are compiled in too, and the source may be no file.
        with suppress(OSError):
            if not function.__closure__ and (digest := source_digest(function)):
                self._files = _Files(function, digest)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """The code, or None. Then it is this process's turn to compile, until `turn` is closed."""
        if not self._files:
            return None
        try:
            target_context.refresh()
            name = self._files.name(sig, target_context.codegen())
            code = self._files.load(name)
            if not code and (lock := self._files.lock()):
                self.turn.enter_context(locked(lock, PATIENCE))
                code = self._files.load(name)
            return CompileResult._rebuild(target_context, *code) if code else None
        except Exception:
            warn_of_no_cache()
            return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        try:
            # Dynamic globals are addresses, which hold only in this process.
            if self._files and not cres.library.has_dynamic_globals:
                self._files.save(self._files.name(sig, cres.codegen), cres._reduce())
        except OSError:  # such as a full disk
            pass
        except Exception:
            warn_of_no_cache()


class _Files:
    """One function's files, each called MODULE.SOURCE.FUNCTION.VARIANT.nbc."""

    def __init__(self, function: Callable[..., object], source_digest: str) -> None:
        self._source = Path(getfile(function))
        self._module_prefix = f"{self._source.stem}.{source_digest[:DIGITS]}."
        self._prefix = f"{self._module_prefix}{function.__name__}."
        self._place = function.__qualname__, function.__code__.co_firstlineno

    def name(self, signature: Any, codegen: Any) -> str:
        arguments = [_describe(each) for each in getattr(signature, "args", signature)]
        versions = sys.implementation.cache_tag, numba.__version__, np.__version__
        options = [getattr(config, name, None) for name in ("BOUNDSCHECK", "OPT")]
        variant = repr((self._place, arguments, codegen.magic_tuple(), versions, options))
        digest = hashlib.sha256(variant.encode()).hexdigest()
        return f"{self._prefix}{digest[:DIGITS]}.nbc"

    def lock(self) -> Path | None:
        folder = folder_to_write(self._source.parent)
        return folder / f"{self._prefix}lock" if folder else None

    def load(self, name: str) -> Any:
        """The code, or None if it is absent or damaged and must be compiled."""
        for folder in folders_to_read(self._source.parent):
            with suppress(OSError, zlib.error, ImportError, AttributeError):
                return pickle.loads(zlib.decompress((folder / name).read_bytes()))
        return None

    def save(self, name: str, code: Any) -> None:
        folder = folder_to_write(self._source.parent)
        if not folder:
            return
        draft = folder / f"{self._prefix}draft-{uuid.uuid4().hex}.nbc"
        try:
            draft.write_bytes(zlib.compress(dumps(code), level=0))  # for its checksum
            draft.replace(folder / name)
        finally:
            draft.unlink(missing_ok=True)
        self._remove_stale(folder)

    def _remove_stale(self, folder: Path) -> None:
        """Remove the code of this module's earlier source, of modules now gone, and the oldest."""
        for path in [*folder.glob("*.nb[ic]"), *folder.glob("*.*.lock")]:
            source = self._source.with_stem(path.name.partition(".")[0])
            outdated = source == self._source and not path.name.startswith(self._module_prefix)
            if outdated or not source.exists():
                path.unlink(missing_ok=True)
        by_age = sorted(folder.glob(f"{self._prefix}*.nbc"), key=lambda path: path.stat().st_mtime)
        for path in by_age[:-MOST_VARIANTS]:
            path.unlink(missing_ok=True)


def _describe(kind: Any) -> object:
    """An argument's type. Numba's name for a named tuple leaves out its module and its fields."""
    if isinstance(kind, types.BaseTuple):
        named = getattr(kind, "instance_class", tuple)
        members = [_describe(member) for member in getattr(kind, "types", ())]
        return str(kind), named.__module__, getattr(named, "_fields", ()), members
    if isinstance(kind, types.List | types.ListType):
        return str(kind), _describe(kind.dtype)
    return str(kind)
