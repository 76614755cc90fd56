"""Parting the glitches of a stretch from its signals, and the waveforms of what is left."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from gwsbite.core.arrays import FloatArray, Table
from gwsbite.data import Segments, Series
from gwsbite.search.coherent import pair_up
from gwsbite.search.conditioning import NoiseModels, whiten_all
from gwsbite.search.fitting.support import Extent
from gwsbite.search.parting.lone import Component, add_to
from gwsbite.search.parting.window import Parts, View, choose_blocks, fit_window
from gwsbite.search.ranking.clustering import GAP
from gwsbite.search.ranking.scan import Scan, with_room
from gwsbite.search.settings import SHORT, Pipeline
from gwsbite.search.stretch import Stretch
from gwsbite.search.waveforms.estimate import Estimate
from gwsbite.search.waveforms.reconstruction import estimate_burst
from gwsbite.smoothing.noise_model import Whitened

LAYERS = 8
"""More than the search takes. A real glitch may have many parts, and each layer takes one."""
MISALIGNED = 0.012
"""The seconds by which a delay may be wrong, if a glitch hid the signal from the search."""
NEIGHBOURS = 10.0
"""Bursts within these seconds of each other are parted together. The room round their stretches
would overlap, and however many bursts there are, no second is then parted twice."""


def part_stretch(stretch: Stretch, pipeline: Pipeline, known: Sequence[float] = ()) -> list[Parts]:
    """Each captor's glitches. The bursts at the `known` GPS times are surely signals."""
    # Only short transients are peeled, so no track is needed.
    search = pipeline.search.model_copy(update={"longest": SHORT})
    model = pipeline.model._replace(effort=pipeline.model.effort._replace(layers=LAYERS))
    pipeline = pipeline._replace(search=search, model=model)
    scans, _, candidates = pair_up(stretch, pipeline)
    signals, coherent = _signals(candidates, scans, known, pipeline)
    ratio = pipeline.model.learning.signal_ratio
    captors = [Parts(scan.layers[0].samples, scan.peeler.responses) for scan in scans]
    doubtful = [
        _sort_out(scans[q], parts, signals, q, coherent, ratio) for q, parts in enumerate(captors)
    ]
    if len(scans) > 1:
        windows = [
            (
                [_view(signal, q, scans[q], captors[q], x) for q, x in enumerate(components)],
                _extent(signal, stretch.ring.grid.rate),
            )
            for signal, *components in zip(signals, *doubtful, strict=True)
        ]
        for step in (choose_blocks, fit_window):
            for views, extent in windows:
                step(views, extent)
    return captors


def estimate_waveforms(
    series: Mapping[str, Series],
    bursts: Table,
    pipeline: Pipeline,
    noise: NoiseModels | None = None,
) -> list[Estimate]:
    """For rows of a run's table whose times lie in this chunk."""
    whitened = whiten_all(series, pipeline, noise)
    spans = _spans(bursts)
    groups = defaultdict(list)
    starts = Segments(spans).bridged(NEIGHBOURS).array[:, 0]
    for row, burst in enumerate(bursts):
        network = tuple(name for name in whitened if np.isfinite(burst[f"delay_{name}"]))
        groups[network, np.searchsorted(starts, spans[row, 0], "right")].append(row)
    estimates = {}
    for (network, _), rows in groups.items():
        captors = {name: whitened[name] for name in network}
        views = without_glitches(bursts[rows], captors, pipeline)
        for row, cleaned in zip(rows, views, strict=True):
            estimates[row] = estimate_burst(bursts[row], captors, cleaned, pipeline)
    return [estimates[row] for row in range(len(bursts))]


def without_glitches(
    bursts: Table, captors: Mapping[str, Whitened], pipeline: Pipeline
) -> Iterator[dict[str, Whitened]]:
    """For each of some bursts that lie close together, the captors less the glitches there."""
    spans = _spans(bursts)
    stretch = with_room(captors, spans.min(), spans.max(), pipeline)
    are_long = bursts["tend"] - bursts["tstart"] > SHORT
    parted = part_stretch(stretch, pipeline, bursts["time"][~are_long].tolist())
    for burst, is_long in zip(bursts, are_long, strict=True):
        yield _cleaned(stretch, parted, burst, is_long)


def _spans(bursts: Table) -> FloatArray:
    """(bursts, 2): the GPS times between which each is parted from glitches."""
    margins = (bursts["tend"] - bursts["tstart"]) / 2 + SHORT / 2
    return np.column_stack([bursts["tstart"] - margins, bursts["tend"] + margins])


def _cleaned(
    stretch: Stretch, parted: list[Parts], burst: np.void, is_long: bool
) -> dict[str, Whitened]:
    cleaned = {}
    for (name, captor), parts in zip(stretch.captors.items(), parted, strict=True):
        samples = captor.samples.copy()
        first = captor.grid.sample(stretch.ring.grid.start)
        for glitch in parts.glitches:
            # The pieces of a long burst are too faint, one by one, to show that they cohere.
            is_piece = is_long and not glitch.blip and glitch.snr < burst[f"snr_{name}"] / 2
            if not is_piece:
                add_to(samples, -glitch.white, first + glitch.first)
        cleaned[name] = replace(captor, samples=samples)
    return cleaned


def _signals(
    candidates: Table, scans: list[Scan], known: Sequence[float], pipeline: Pipeline
) -> tuple[Table, set[Component]]:
    """A candidate for each burst that may be a signal, or is known to be; and their components.

    Two glitches seldom meet, so transients that do are left alone, however unlike they are. A
    component is in one candidate at most: a glitch on a signal is in another, of lower rank.
    """
    prior = pipeline.model.learning
    # A faint glitch does little harm if it stays, and may be a piece of a long signal.
    needed = np.clip(candidates["snr"] - prior.harmless_snr, 0, prior.signal_support)
    supported = (candidates["rank_support"] > needed) & (candidates["transients"] >= 0).any(axis=1)
    supported &= candidates["rank_lone"] > 0
    snrs = np.sort(candidates["snrs"], axis=1)
    supported &= snrs[:, -1] < prior.lopsided * snrs[:, -min(len(scans), 2)]
    for time in known:
        near = np.abs(candidates["time"] - time) < GAP
        supported |= near & (candidates["rank"] == candidates["rank"][near].max(initial=-np.inf))
    meeting = np.sum(candidates["transients"] >= 0, axis=1) > 1
    rows = []
    coherent: set[Component] = set()
    order = np.lexsort((-candidates["rank"], ~supported))
    for row in order[(supported | meeting)[order]]:
        components = _components(candidates[row], scans, prior.signal_ratio)
        if not supported[row]:
            components = _of_like_loudness(components, prior.signal_ratio)
        if supported[row] or components:
            rows.append(row)
        if not components & coherent:
            coherent |= components
    return _clusters(candidates[rows]), coherent


def _clusters(candidates: Table) -> Table:
    """The best of each chain of candidates that touch, with the span of the whole chain."""
    spans = Segments(np.column_stack([candidates["since"], candidates["until"] + GAP]))
    best = np.empty(len(spans), candidates.dtype)
    for k, (start, end) in enumerate(spans):
        chain = candidates[(start <= candidates["since"]) & (candidates["since"] < end)]
        best[k] = chain[chain["rank"].argmax()]
        best[k]["since"] = start
        best[k]["until"] = end - GAP
    return best


def _components(candidate: np.void, scans: list[Scan], ratio: float) -> set[Component]:
    """Those of its transients, but for any that is far louder than what its tile holds."""
    anchors = map(_anchor, scans, candidate["transients"])
    pairs = zip(anchors, candidate["snrs"], strict=True)
    return {each for each, snr in pairs if each and each.snr < ratio * snr}


def _of_like_loudness(components: set[Component], ratio: float) -> set[Component]:
    """Of two or more that meet, those that are not far louder than the faintest."""
    if len(components) < 2:
        return set()
    faintest = min(each.snr for each in components)
    return {each for each in components if each.snr < ratio * faintest}


def _anchor(scan: Scan, number: int) -> Component | None:
    """The component of a transient that is part of a signal, if it was peeled."""
    if number < 0:
        return None
    depth, tile, _, component = scan.transients[number]
    if not scan.layers[depth].repeats:
        return component
    on_top = filter(None, scan.layers[0].components)
    return min(on_top, key=lambda each: abs(np.mean(each.reach(ringing=False)) - tile["time"]))


def _sort_out(
    scan: Scan, parts: Parts, signals: Table, q: int, coherent: set[Component], ratio: float
) -> list[list[Component]]:
    """Take the components that are surely glitches, and list the doubtful ones of each signal.

    One that is far louder than the signal is no part of it. The doubtful start as the signal's
    rank had them: out if they lay above its layer, and else in.
    """
    grid = scan.ring.grid
    starts = (signals["since"] + signals["delays"][:, q] - GAP - grid.start) * grid.rate
    ends = (signals["until"] + signals["delays"][:, q] + GAP - grid.start) * grid.rate
    doubtful: list[list[Component]] = [[] for _ in signals]
    for depth, _, _, component in scan.transients:
        if component is None or component in coherent:
            continue
        start, end = component.reach(ringing=False)
        touched = np.flatnonzero((start < ends) & (end > starts))
        signal = signals[touched[0]] if len(touched) else None
        if signal is None or component.snr > ratio * signal["snrs"][q]:
            parts.take(component)
            continue
        doubtful[touched[0]].append(component)
        if depth < signal["depths"][q]:
            parts.take(component)
    return doubtful


def _view(signal: np.void, q: int, scan: Scan, parts: Parts, doubtful: list[Component]) -> View:
    grid = scan.ring.grid
    size = scan.peeler.responses.size
    middle = grid.sample((signal["tstart"] + signal["tend"]) / 2 + signal["delays"][q])
    response = scan.peeler.responses.at(middle)
    deaf = np.finfo(np.float32).eps * response.sensitivity.max()
    sensitivity = np.maximum(response.sensitivity, deaf)
    return View(parts, middle - size // 2, sensitivity, round(MISALIGNED * grid.rate), doubtful)


def _extent(signal: np.void, rate: float) -> Extent:
    duration = (signal["tend"] - signal["tstart"] - np.ptp(signal["delays"])) * rate
    return Extent(max(float(duration), 1.0), signal["fstart"] / rate, signal["fend"] / rate)
