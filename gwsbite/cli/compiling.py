"""A word on why the first run takes longer."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from numba.core.event import Event, Listener, install_listener

ERASE_LINE = "\r\x1b[K"


class _Notice(Listener):
    def __init__(self, token: int) -> None:
        self._token = token

    def on_start(self, event: Event) -> None:
        if os.read(self._token, 1):
            over_bar = ERASE_LINE if sys.stderr.isatty() else ""
            print(f"{over_bar}Compiling, which only the first run does", file=sys.stderr)

    def on_end(self, event: Event) -> None:
        pass


@contextmanager
def compiling_notice() -> Iterator[None]:
    """Say so if numba compiles. One byte in a pipe lets just one of the workers speak."""
    token, inlet = os.pipe()
    os.write(inlet, b".")
    os.close(inlet)
    try:
        with install_listener("numba:compile", _Notice(token)):
            yield
    finally:
        os.close(token)
