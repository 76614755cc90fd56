"""What became of each second that a search was given."""

from collections import defaultdict
from collections.abc import Iterable
from typing import TypeVar

from gwsbite.data import Segments
from gwsbite.jobs.compute.failures import Lost, error_for, lost_files
from gwsbite.jobs.folder.results import Coverage, Failure, failed_files
from gwsbite.jobs.passes.searching import Searched
from gwsbite.jobs.plan import nothing_to_do
from gwsbite.jobs.spans import Span

Label = TypeVar("Label")


def account_for(searched: Searched, may_be_empty: bool = False) -> Coverage:
    """The times searched and left out. If none was searched, it raises the error that says why.

    With `may_be_empty` it does so only if chunks failed.
    """
    plan = searched.plan
    failures = failed_files(plan.recording)
    covered = []
    left_out = list(plan.left_out.items())
    for span, result in zip(searched.spans, searched.results, strict=True):
        if isinstance(result, Lost):
            failures.append(Failure(*span, result.cause))
            left_out.append(("failed", Segments([span]) & plan.wanted))
        else:
            covered += [(each.network, each.times) for each in result.stretches]
            left_out += result.left_out.items()
    coverage = Coverage(_united(covered), _united(left_out), failures)
    if not coverage.searched and (searched.results.lost or not may_be_empty):
        raise _nothing_searched(searched, coverage)
    return coverage


def _nothing_searched(searched: Searched, coverage: Coverage) -> Exception:
    recording = searched.plan.recording
    if not coverage.failures:
        searched.results.store.clear()
        return nothing_to_do(recording, coverage.left_out)
    lost_chunks = [each for _, each in sorted(searched.results.lost.items())]
    return error_for(lost_files(recording) + lost_chunks)


def _united(labelled: Iterable[tuple[Label, Iterable[Span]]]) -> dict[Label, Segments]:
    pairs: dict[Label, list[Span]] = defaultdict(list)
    for label, times in labelled:
        pairs[label] += times
    return {label: Segments(times) for label, times in pairs.items() if times}
