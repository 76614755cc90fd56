"""Taking a folder for a run: afresh, to resume it, or not at all."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from gwsbite._version import __version__
from gwsbite.errors import InputError
from gwsbite.jobs.config.job_file import job_text
from gwsbite.jobs.config.settings import SECTIONS, Job
from gwsbite.jobs.folder.checksums import checksums
from gwsbite.jobs.folder.code_digest import code_digest
from gwsbite.jobs.folder.digests import digest_of
from gwsbite.jobs.folder.files import (
    make_new_folder,
    remove_abandoned_drafts,
    write_json,
    write_text,
)
from gwsbite.jobs.folder.lock import Busy, Hold, locked
from gwsbite.jobs.folder.run_folder import CHECKED, FORMAT, JOB, OUTPUTS, STATUS, read_status
from gwsbite.jobs.folder.store import CHUNKS, ChunkStore

Identity = dict[str, Any]
"""All that the results depend on: the program, the command, the settings and the inputs."""


class Claim(NamedTuple):
    folder: Path
    finished: bool
    """Whether another run finished this very work there meanwhile, and left nothing to do."""


def identify(command: str, job: Job, inputs: str) -> Identity:
    """`inputs` is a digest of the files' content, which stands in for their names."""
    settings = {
        f"{section}.{key}": value
        for section, keys in job.model_dump(mode="json", include=set(SECTIONS[command])).items()
        for key, value in keys.items()
        if key not in ("segments", "vetoes")
    }
    head = {"format": FORMAT, "version": __version__, "command": command}
    ranking = digest_of((code_digest(), job.pipeline.model))
    return head | {"ranking": ranking, "inputs": inputs, "settings": settings}


def is_finished(folder: Path, identity: Identity) -> bool:
    """Whether the folder holds this very run, with nothing left to do or to clear away.

    Raises InputError if it holds another run.
    """
    return _is_whole(folder, identity) and not (folder / CHUNKS).exists()


def _is_whole(folder: Path, identity: Identity) -> bool:
    status = read_status(folder)
    if status is None:
        if taken := [name for name in (JOB, *OUTPUTS) if (folder / name).exists()]:
            raise InputError(f"{folder / taken[0]} would be overwritten; choose another --out")
        return False
    if not _has_results(folder):
        return False
    if difference := _difference(status, identity):
        raise InputError(
            f"{folder} holds a different run ({difference}); choose another --out, or remove it"
        )
    return bool(status["state"] == "finished")


@contextmanager
def claimed(
    out: Path | None, identity: Identity, job: Job, reopen: bool = False
) -> Iterator[Claim]:
    """Hold `out`, or a default folder, while a run writes it.

    A finished run is left as it is, unless `reopen`. Bad input that left no result leaves no trace.
    """
    with ExitStack() as stack:
        folder, hold = _hold(out, stack) if out else _hold_default(identity, stack)
        if _is_whole(folder, identity) and not reopen:
            ChunkStore(folder).clear()  # in case that run was killed while it did so
            yield Claim(folder, finished=True)
            return
        remove_abandoned_drafts(folder)
        write_json(folder / STATUS, identity | {"state": "running"})
        write_text(folder / JOB, job_text(job, identity["command"]))
        try:
            yield Claim(folder, finished=False)
        except InputError:
            if not _has_results(folder):
                _empty(folder)
                hold.leave_no_trace = True
            raise


def conclude(folder: Path, identity: Identity, whole: bool) -> None:
    """Mark the outputs as written. Unless they are whole, the chunks stay for another try."""
    state = "finished" if whole else "incomplete"
    ending = {"state": state, "checksums": checksums(folder, CHECKED)}
    write_json(folder / STATUS, identity | ending)
    if whole:
        ChunkStore(folder).clear()


def _hold(folder: Path, stack: ExitStack) -> tuple[Path, Hold]:
    if not folder.exists():
        stack.callback(_remove_if_empty, folder)
    return folder, stack.enter_context(locked(folder))


def _hold_default(identity: Identity, stack: ExitStack) -> tuple[Path, Hold]:
    """The first of run, run-2, run-3... that is new, or holds this very run unfinished and idle."""
    folder = Path("run")
    number = 1
    while True:
        with suppress(Busy):
            if _is_resumable(folder, identity):
                return _hold(folder, stack)
            if make_new_folder(folder):
                stack.callback(_remove_if_empty, folder)
                return _hold(folder, stack)
        number += 1
        folder = Path(f"run-{number}")


def _is_resumable(folder: Path, identity: Identity) -> bool:
    try:
        status = read_status(folder)
    except (InputError, OSError):
        return False
    if status is None or not identity.items() <= status.items():
        return False
    return status["state"] != "finished" or (folder / CHUNKS).exists()


def _has_results(folder: Path) -> bool:
    if ChunkStore(folder) or any((folder / name).exists() for name in OUTPUTS):
        return True
    return any(folder.glob(f"*/{STATUS}"))


def _difference(status: Identity, identity: Identity) -> str | None:
    for key in ("command", "version"):
        if status.get(key) != identity[key]:
            return f"its {key} was {status.get(key)}"
    if status.get("ranking") != identity["ranking"]:
        return "the code of the search has changed"
    for key, value in identity["settings"].items():
        if (before := status["settings"].get(key)) != value:
            return f"{key} was {before}, not {value}"
    # After failures the inputs may be repaired: a stored chunk is named after its own files.
    if status["inputs"] != identity["inputs"] and status["state"] != "incomplete":
        return "the inputs or segment lists have changed"
    return None


def _empty(folder: Path) -> None:
    ChunkStore(folder).clear()
    for name in (JOB, STATUS):
        (folder / name).unlink(missing_ok=True)


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()
