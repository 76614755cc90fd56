"""What a reader of the results must know about the inputs, and which bursts were injected."""

import numpy as np

from gwsbite.core.arrays import BoolArray, Table
from gwsbite.data import Recording, Segments, site_in
from gwsbite.data.naming import is_strain, some_of
from gwsbite.data.opening.open_data import Event, events_of
from gwsbite.data.quality.bands import valid_band
from gwsbite.data.segments import at_least, union
from gwsbite.jobs.config.settings import Job
from gwsbite.jobs.folder.results import Coverage
from gwsbite.jobs.passes.probes import Probe, copies, noise_free, read_probes, repeated
from gwsbite.jobs.plan import Plan
from gwsbite.network import LONGEST_DELAY, SITES
from gwsbite.search.conditioning import highest
from gwsbite.smoothing.whitening import WhitenSettings

NOTABLE_LOSS = 0.01
"""The share of the listed time that the edges of segments may cost without a caveat."""
UNWHITENED = (
    "Whitening is off. Spectral lines or a steep spectrum, as in a detector's strain, then hide "
    "bursts and make false ones."
)
DERIVED = {
    "denoise": (
        "Its noise has been removed, so SNRs and false-alarm rates mean nothing. "
        "Search the original recording."
    ),
    "clean": (
        "If glitches were subtracted, time slides lack them, while those that coincided by chance "
        "may remain. False-alarm rates are then too low: take them from a search of the original."
    ),
}


def input_caveats(plan: Plan, job: Job, coverage: Coverage) -> list[str]:
    """Sentences for the caveats of a search."""
    return [
        *(_about_event(event, coverage) for event in events_of(plan.recording.paths)),
        *recording_caveats(plan.recording, coverage.all_searched, job.search.max_delay),
        *plan.cautions,
        *_about_short_segments(plan, job, coverage),
        *_about_band(plan.recording, job.whiten.fmax),
        *_about_validity(plan.recording, job.whiten),
        *([] if job.whiten.enabled else [UNWHITENED]),
    ]


def recording_caveats(recording: Recording, times: Segments, max_delay: float) -> list[str]:
    """Those that are known before a search of these times."""
    probes = read_probes(recording, times)
    return [
        *_about_noise(probes),
        *_about_repeats(recording, probes),
        *_about_copies(recording, probes),
        *_about_derived(recording),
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


def _about_validity(recording: Recording, whiten: WhitenSettings) -> list[str]:
    concerned: dict[tuple[float, float], list[str]] = {}
    for captor in recording.captors:
        fmax = min(highest(whiten), recording.rate(captor) / 2)
        for low, high in set(filter(None, map(valid_band, recording.pieces(captor)))):
            if whiten.enabled and (whiten.fmin < low or fmax > high):
                concerned.setdefault((low, high), []).append(captor)
    return [
        f"{some_of(captors)}: GWOSC calls these files valid only from {low:g} to {high:g} Hz, and "
        "the search reaches beyond. Amplitudes and shapes are not to be trusted there. "
        "Set whiten.fmin and whiten.fmax within that band."
        for (low, high), captors in concerned.items()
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


def _about_derived(recording: Recording) -> list[str]:
    pieces = [piece for captor in recording.captors for piece in recording.pieces(captor)]
    return [
        f"{some_of(names)} is the output of `gwsbite {command}`. {caveat}"
        for command, caveat in DERIVED.items()
        if (names := sorted({p.path.name for p in pieces if p.derived == command and p.path}))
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


def _about_noise(probes: list[Probe]) -> list[str]:
    captors = noise_free(probes)
    if not captors:
        return []
    return [
        f"{some_of(captors)}: the samples hold no noise, as those of a bare waveform. The search "
        "weighs bursts against the noise, so times, SNRs and false-alarm rates mean nothing. "
        "Add noise, as `gwsbite simulate` does."
    ]


def _about_repeats(recording: Recording, probes: list[Probe]) -> list[str]:
    return [
        f"{captor}: each sample is repeated {count} times, so the true rate is "
        f"{recording.rate(captor) / count:g} Hz. Whitening keeps nothing above half of that."
        for captor, count in repeated(probes).items()
    ]


def _about_copies(recording: Recording, probes: list[Probe]) -> list[str]:
    if pairs := copies(probes):
        finding = f"{some_of([' and '.join(pair) for pair in pairs])} hold the same samples"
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
