"""One pass over a recording's chunks, which a later attempt takes up where it stopped."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from gwsbite.errors import RunError
from gwsbite.jobs.compute.executors import Executor, Key, Result
from gwsbite.jobs.compute.failures import Lost, reported
from gwsbite.jobs.folder.store import ChunkStore

Progress = Callable[[str, int, int], None]
"""Is told a stage's name, and how many of how many tasks are done; first with those kept."""


def no_progress(stage: str, done: int, total: int) -> None:
    """The Progress that shows nothing."""


@dataclass(frozen=True)
class StoredResults:
    """The result, or Lost, for each name in order. Each is read from disk when it is asked for."""

    names: Sequence[str]
    store: ChunkStore
    lost: dict[int, Lost]

    def __len__(self) -> int:
        return len(self.names)

    def __iter__(self) -> Iterator[Any]:
        return (self[index] for index in range(len(self)))

    def __getitem__(self, index: int) -> Any:
        index = range(len(self))[index]
        if index in self.lost:
            return self.lost[index]
        name = self.names[index]
        result = self.store.load(name)
        if result is None:
            raise RunError(f"the stored chunk {name} cannot be read back; run the command again")
        return result


@dataclass(frozen=True)
class Workers:
    """Who does the work, and who is told of it."""

    executor: Executor
    progress: Progress = no_progress
    folder: Path = Path()
    """Where the traceback of a bug is kept."""

    def working_in(self, folder: Path) -> "Workers":
        return replace(self, folder=folder)

    def run(
        self,
        stage: str,
        tasks: Iterable[tuple[Key, Callable[[], Result]]],
        total: int,
        done: int = 0,
    ) -> Iterator[tuple[Key, Result | Lost]]:
        """Each task's key and result, as it ends. `done` of the `total` need no task."""
        self.progress(stage, done, total)
        if done < total:
            for count, (key, result) in enumerate(self.executor.run(tasks), done + 1):
                yield key, reported(result, self.folder) if isinstance(result, Lost) else result
                self.progress(stage, count, total)

    def run_to_disk(
        self,
        stage: str,
        names: Sequence[str],
        task: Callable[[int], Callable[[], Any]],
        store: ChunkStore,
    ) -> StoredResults:
        """Run `task(index)` for each name that is not stored yet, and store its result."""
        missing = [index for index, name in enumerate(names) if store.load(name) is None]
        tasks = ((index, task(index)) for index in missing)
        lost = {}
        for index, result in self.run(stage, tasks, len(names), len(names) - len(missing)):
            if isinstance(result, Lost):
                lost[index] = result
            else:
                store.save(names[index], result)
        return StoredResults(names, store, lost)
