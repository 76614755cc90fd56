"""Progress while the first run compiles."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from gwsbite.jobs.compute.compilers import on_compiling

ERASE_LINE = "\r\x1b[K"
NOTICE = "Compiling code that has not run before"


@contextmanager
def compiling_notice() -> Iterator[None]:
    """Name each package as it is compiled. One byte in a pipe lets just one worker speak."""
    token, inlet = os.pipe()
    os.write(inlet, b".")
    os.close(inlet)
    began = time.monotonic()
    erase = ERASE_LINE if sys.stderr.isatty() else ""

    @cache
    def may_speak() -> bool:
        if ours := bool(os.read(token, 1)):
            print(f"{erase}{NOTICE}", file=sys.stderr)
        return ours

    @cache
    def name_once(package: str) -> None:
        if may_speak():
            print(f"{erase}  {time.monotonic() - began:3.0f} s  {package}", file=sys.stderr)

    try:
        with on_compiling(lambda module: name_once(module.split(".")[-2])):
            yield
    finally:
        os.close(token)
