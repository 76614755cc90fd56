"""How many workers this machine, or the container or batch job that we are in, has room for."""

import math
import os
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

WORKER_MEMORY = 600 * 10**6
"""Bytes allowed for each worker: its own peak, and a share of the command's."""

SLOT_VARIABLES = ("OMP_NUM_THREADS", "PYTHON_CPU_COUNT")
"""A batch slot may state its cores only by these, as HTCondor's do."""

MEMBERSHIP = Path("/proc/self/cgroup")
CONTROL_GROUPS = Path("/sys/fs/cgroup")


def default_workers() -> int:
    """One for each core that may be used, as far as the memory goes."""
    return max(1, min(_cores(), *_stated_cores(), _memory() // WORKER_MEMORY))


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        limits = [len(os.sched_getaffinity(0))]
    else:
        limits = [os.cpu_count() or 1]
    for group in _groups("cpu"):
        version_1 = _numbers(group / "cpu.cfs_quota_us") + _numbers(group / "cpu.cfs_period_us")
        match _numbers(group / "cpu.max") or version_1:
            case [quota, period]:
                limits.append(math.ceil(quota / period))
    return min(limits)


def _stated_cores() -> list[int]:
    """OpenMP's may be a list, with the outermost level first. What is no count sets no limit."""
    words = (os.environ.get(name, "").split(",")[0].strip() for name in SLOT_VARIABLES)
    return [int(word) for word in words if word.isdecimal() and int(word)]


def _memory() -> int:
    limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    for group in _groups("memory"):
        for name in ("memory.max", "memory.high", "memory.limit_in_bytes"):
            limits += _numbers(group / name)
    return min(limits)


def _groups(controller: str) -> Iterator[Path]:
    """The folders of this process's control group and of those above it, whose limits all hold."""
    for line in _text(MEMBERSHIP).splitlines():
        _, controllers, path = line.split(":", maxsplit=2)
        # Version 2 has one tree, and names no controller.
        if not controllers or controller in controllers.split(","):
            own = PurePosixPath(path.lstrip("/"))
            yield from (CONTROL_GROUPS / controllers / group for group in (own, *own.parents))


def _numbers(path: Path) -> list[int]:
    """The whole numbers in a file. No limit is written as "max" or -1, and so gives none."""
    return [int(word) for word in _text(path).split() if word.isdecimal()]


def _text(path: Path) -> str:
    try:
        return path.read_text()
    except OSError:
        return ""
