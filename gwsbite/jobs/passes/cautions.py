"""What a reader of the results must know about the inputs, and which bursts were injected."""

from itertools import combinations

import numpy as np

from gwsbite.core.arrays import BoolArray, FloatArray, Table
from gwsbite.data import Recording, Segments, site_in
from gwsbite.data.naming import is_strain, some_of
from gwsbite.data.opening.open_data import Event, events_of
from gwsbite.data.segments import at_least, union
from gwsbite.errors import InputError
from gwsbite.jobs.config.settings import Job
from gwsbite.jobs.folder.results import Coverage
from gwsbite.jobs.plan import Plan
from gwsbite.jobs.spans import times_after
from gwsbite.network import LONGEST_DELAY, SITES

PROBES = 4
PROBE_SAMPLES = 4096
"""Captors are compared in a few stretches of this length."""
FEWEST_COMPARED = 64
MOST_WITH_DELAYS = 16
"""Among more captors than this, there are too many pairs to seek a delay for each."""
SAME = 1e-8
"""Two captors are copies if a straight line leaves this share of the variance: rounding only."""
NOTABLE_LOSS = 0.01
"""The share of the listed time that the edges of segments may cost without a caveat."""


def input_caveats(plan: Plan, job: Job, coverage: Coverage) -> list[str]:
    """Sentences for the caveats of a search."""
    return [
        *(_about_event(event, coverage) for event in events_of(plan.recording.paths)),
        *recording_caveats(plan.recording, coverage.all_searched, job.search.max_delay),
        *plan.cautions,
        *_about_short_segments(plan, job, coverage),
        *_about_band(plan.recording, job.whiten.fmax),
    ]


def recording_caveats(recording: Recording, times: Segments, max_delay: float) -> list[str]:
    """Those that are known before a search of these times."""
    return [
        *_about_copies(recording, times),
        *_about_denoised(recording),
        *_about_sites(recording.captors, max_delay),
        *recording.cautions,
    ]


def injected(recording: Recording, bursts: Table) -> BoolArray:
    """Whether each burst overlaps a hardware injection in a captor that was on for it."""
    found = np.zeros(len(bursts), bool)
    first = np.fmin(bursts["tstart"], bursts["time"])
    last = np.fmax(bursts["tend"], bursts["time"])
    for captor in recording.captors:
        starts, ends = recording.injected(captor).array.T
        begun = np.searchsorted(starts, last, side="right")
        over = np.searchsorted(ends, first, side="right")
        found |= (begun > over) & np.isfinite(bursts[f"snr_{captor}"])
    return found


def _about_band(recording: Recording, fmax: float | None) -> list[str]:
    nyquist = max(map(recording.rate, recording.captors)) / 2
    if fmax is None or fmax <= nyquist:
        return []
    return [f"whiten.fmax is {fmax:g} Hz, but the data, and so the search, end at {nyquist:g} Hz."]


def _about_short_segments(plan: Plan, job: Job, coverage: Coverage) -> list[str]:
    """What the lists leave out may be junk, so it is not read. Short segments suffer by that."""
    unlisted = plan.left_out.get("outside the segment lists", Segments())
    unread = unlisted & union(plan.ruled_out.values())
    lost = (plan.wanted - coverage.all_searched) & unread.padded(job.whiten.segment / 2)
    if lost.duration <= NOTABLE_LOSS * plan.wanted.duration:
        return []
    return [
        "Data outside batch.segments count as missing. So the noise was estimated within the "
        f"segments alone, and {lost.duration:.3g} s of their {plan.wanted.duration:.7g} s were "
        "lost at their edges. If the data around a span are sound, give it by batch.start and "
        "batch.end, which use them: ranks and SNRs will differ."
    ]


def _about_event(event: Event, coverage: Coverage) -> str:
    if event.gps is None:
        return f"The server gave no time for {event.name}, so it may not have been searched."
    when = f"The time of {event.name}, GPS {event.gps:.15g},"
    for network, times in coverage.searched.items():
        if times.contains(event.gps):
            return f"{when} was searched in {', '.join(network)}."
    reasons = [why for why, times in coverage.left_out.items() if times.contains(event.gps)]
    why = reasons[0] if reasons else "outside the files, or outside batch.start and batch.end"
    return f"{when} was not searched ({why}), so this run says nothing of that event."


def _about_denoised(recording: Recording) -> list[str]:
    pieces = (piece for captor in recording.captors for piece in recording.pieces(captor))
    names = list(dict.fromkeys(p.path.name for p in pieces if p.derived and p.path))
    if not names:
        return []
    return [
        f"{some_of(names)} is the output of `gwsbite denoise`. Its noise has been removed, so "
        "SNRs and false-alarm rates mean nothing. Search the original recording."
    ]


def _about_sites(captors: tuple[str, ...], max_delay: float) -> list[str]:
    """A captor counts as a detector only under its site's code, not under a channel's name."""
    unknown = [captor for captor in captors if captor not in SITES]
    sites = {site_in(captor) for captor in captors}
    if not unknown or not sites & SITES.keys() or len(sites) < 2:
        return []
    return [
        f"No site is known for {some_of(unknown)}, so the delay to the other captors is taken to "
        f"be at most search.max_delay, which is {max_delay:g} s, and a signal with a longer one "
        f"is missed. Between two observatories it reaches {LONGEST_DELAY} s. Set that key, or "
        f"name each captor after its site: {', '.join(sorted(SITES))}."
    ]


def _about_copies(recording: Recording, searched: Segments) -> list[str]:
    times = _probe_times(recording, searched)
    copies = dict.fromkeys(pair for start in times for pair in _copies_at(recording, start))
    if copies:
        finding = f"{some_of([' and '.join(pair) for pair in copies])} hold the same samples"
    elif twins := _of_one_detector(recording):
        finding = f"{' and '.join(twins)} hold the strain of the same detector"
    else:
        return []
    return [
        f"{finding}. The time slides need independent noise, so every glitch looks like a signal "
        "and the false-alarm rates mean nothing. Check that no data are given for two captors."
    ]


def _of_one_detector(recording: Recording) -> list[str]:
    """Captors whose channels are one site's strain for the same time, as at two rates."""
    by_site: dict[str, list[str]] = {}
    for captor in recording.captors:
        # A site that comes only from the name of a file or folder may be the user's label.
        named = (p for p in recording.pieces(captor) if p.masks or site_in(p.channel))
        for site in {piece.site for piece in named if piece.site and is_strain(piece)}:
            by_site.setdefault(site, []).append(captor)
    shared = (own for own in by_site.values() if at_least(2, map(recording.segments, own)))
    return next(shared, [])


def _probe_times(recording: Recording, searched: Segments) -> FloatArray:
    """Times spread evenly over what was searched."""
    if len(recording.captors) < 2 or not searched:
        return np.empty(0)
    return times_after(searched, np.arange(PROBES) / PROBES * searched.duration)


def _copies_at(recording: Recording, start: float) -> list[tuple[str, str]]:
    """The pairs of captors that differ only by a gain, an offset and a delay of whole samples."""
    seconds = PROBE_SAMPLES / max(map(recording.rate, recording.captors))
    try:
        series = recording.read(start, start + seconds)
    except InputError:  # the search has listed it
        return []
    # Differences take away the offset, and the slow drift that any two captors may share.
    steps = {captor: np.nan_to_num(np.diff(each.samples)) for captor, each in series.items()}
    shapes = {captor: own / np.abs(own).max() for captor, own in steps.items() if own.any()}
    seek_delay = len(shapes) <= MOST_WITH_DELAYS
    return [
        (one, other)
        for one, other in combinations(shapes, 2)
        if len(shapes[one]) == len(shapes[other])
        and (
            _proportional(shapes[one], shapes[other])
            or (seek_delay and _proportional(*_aligned(shapes[one], shapes[other])))
        )
    ]


def _aligned(one: FloatArray, other: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Their common part at the likeliest delay. All frequencies count alike, so lines do not."""
    window = np.hanning(len(one))
    cross = np.fft.rfft(one * window) * np.fft.rfft(other * window).conj()
    lag = int(np.argmax(np.abs(np.fft.irfft(np.exp(1j * np.angle(cross)), len(one)))))
    if lag <= len(one) // 2:
        return one[lag:], other[: len(one) - lag]
    return one[:lag], other[len(one) - lag :]


def _proportional(one: FloatArray, other: FloatArray) -> bool:
    alike = (one @ other) ** 2 > (1 - SAME) * (one @ one) * (other @ other)
    return bool(alike and np.count_nonzero(one) >= FEWEST_COMPARED)
