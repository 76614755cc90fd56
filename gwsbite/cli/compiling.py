"""Progress while the first run compiles."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from gwsbite.jobs.compute.compilers import first_among_forks, on_compiling

ERASE_LINE = "\r\x1b[K"
NOTICE = "Compiling code that has not run before"


@contextmanager
def compiling_notice() -> Iterator[None]:
    """Name each package as it is compiled. Just one of the workers speaks."""
    began = time.monotonic()
    erase = ERASE_LINE if sys.stderr.isatty() else ""

    @cache
    def may_speak() -> bool:
        if ours := is_first():
            print(f"{erase}{NOTICE}", file=sys.stderr)
        return ours

    @cache
    def name_once(package: str) -> None:
        if may_speak():
            print(f"{erase}  {time.monotonic() - began:3.0f} s  {package}", file=sys.stderr)

    with first_among_forks() as is_first, on_compiling(lambda name: name_once(name.split(".")[-2])):
        yield
