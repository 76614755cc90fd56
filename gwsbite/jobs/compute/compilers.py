"""Processes that compile on the spare cores, for a search that finds the cache cold.

They are new interpreters, so a notebook or a script without a main guard is safe. The search takes
their code from the cache, and compiles whatever is not there, so their failure costs only time.
"""

import os
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from pathlib import Path

import numba

from gwsbite.core.cache_folders import folder_to_write, locked
from gwsbite.jobs.compute.machine import default_workers
from gwsbite.jobs.config.settings import ComputeSettings
from gwsbite.search import warm_up


@contextmanager
def on_compiling(act: Callable[[str], None]) -> Iterator[None]:
    """`act` is told the module of each of gwsbite's kernels that numba begins to compile."""
    with ExitStack() as stack:
        with suppress(Exception):  # numba's events have changed, and compiling goes unnoticed
            stack.enter_context(_listening(act))
        yield


def _listening(act: Callable[[str], None]) -> AbstractContextManager[object]:
    from numba.core.event import Event, Listener, install_listener

    class OnCompiling(Listener):
        def on_start(self, event: Event) -> None:
            dispatcher = getattr(event, "data", {}).get("dispatcher")
            module = getattr(dispatcher, "__module__", None) or ""
            if module.startswith("gwsbite."):
                act(module)

        def on_end(self, event: Event) -> None:
            pass

    return install_listener("numba:compile", OnCompiling())


@contextmanager
def first_among_forks() -> Iterator[Callable[[], bool]]:
    """A function that is true just once, in this process and all that are forked from it."""
    token, inlet = os.pipe()
    os.write(inlet, b".")
    os.close(inlet)
    try:
        yield lambda: bool(os.read(token, 1))
    finally:
        os.close(token)


@contextmanager
def compiling_on_spare_cores(settings: ComputeSettings) -> Iterator[None]:
    """Start compilers if this process, or a worker forked from it, begins to compile."""
    cores = min(default_workers(), settings.workers or sys.maxsize)
    count = min(cores - 1, len(warm_up.WARM_UPS))
    if not count or settings.scheduler or settings.cluster:
        yield
        return
    with ExitStack() as stack:
        is_first = stack.enter_context(first_among_forks())
        running = stack.enter_context(ExitStack())
        # The compilers end when this pipe closes, even if this process is killed.
        lifeline, held = os.pipe()
        stack.callback(os.close, lifeline)
        stack.callback(os.close, held)

        def start_once(module: str) -> None:
            if is_first():
                _start(count, lifeline, running)

        with on_compiling(start_once):
            yield


def _start(count: int, lifeline: int, running: ExitStack) -> None:
    """Of all the searches that share a cache, one at a time may have compilers."""
    folder = folder_to_write(Path(warm_up.__file__).parent)
    if not folder or not running.enter_context(locked(folder / "compilers.lock")):
        return
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join(map(str, sys.path)),
        "NUMBA_CACHE_DIR": getattr(numba.config, "CACHE_DIR", ""),
        "OMP_NUM_THREADS": "1",
        "OPENBLAS_NUM_THREADS": "1",
    }
    for index in range(count):
        with suppress(OSError):  # such as a limit on processes
            compiler = subprocess.Popen(
                [sys.executable or "", "-P", "-m", __name__, str(index), str(count)],
                env=environment,
                stdin=lifeline,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
            running.callback(compiler.wait)
            running.callback(compiler.kill)


def _compile_share(index: int, count: int) -> None:
    threading.Thread(target=_end_with_search, daemon=True).start()
    for call in warm_up.WARM_UPS[index::count]:
        call()
    os._exit(0)


def _end_with_search() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)


if __name__ == "__main__":
    _compile_share(*map(int, sys.argv[1:]))
