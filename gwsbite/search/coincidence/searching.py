"""The real and the slid candidates of a stretch."""

import numpy as np

from gwsbite.core.arrays import FloatArray, Table
from gwsbite.search.coincidence.blocks import find_blocks, with_odds
from gwsbite.search.coincidence.peaks import Shapes, find_peaks
from gwsbite.search.glitches.transients import TRANSIENT
from gwsbite.search.ranking.clustering import distinct
from gwsbite.search.records import SlideTask, StretchResult
from gwsbite.search.results import blank_candidates
from gwsbite.search.settings import Pipeline
from gwsbite.search.significance.schedule import slide_offsets
from gwsbite.search.significance.slides import slid_rows
from gwsbite.search.stretch import Stretch


def search_coincidences(stretch: Stretch, pipeline: Pipeline) -> StretchResult:
    """The real candidates. Each stretch counts its own transients, so none are handed on."""
    shapes, peaks = _peaks(stretch, pipeline)
    candidates = _candidates(peaks, np.zeros(len(peaks)), shapes, stretch, pipeline)
    transients = [np.zeros(0, TRANSIENT) for _ in stretch.network]
    return StretchResult.of(stretch, candidates, transients)


def slide_coincidences(stretch: Stretch, task: SlideTask, pipeline: Pipeline) -> Table:
    """The slid candidates. A peak does not depend on the slide, so only its time is moved."""
    ring = stretch.ring
    shapes, peaks = _peaks(stretch, pipeline)
    peaks = peaks[(peaks["time"] >= 0) & (peaks["time"] < ring.seconds)]
    tables = []
    for offsets in slide_offsets(ring, len(stretch.network), task.own.slides, pipeline):
        aheads = offsets / ring.grid.rate
        moves = (peaks["time"] - aheads[peaks["captor"]]) % ring.seconds - peaks["time"]
        found = _candidates(peaks, moves, shapes, stretch, pipeline)
        kept = distinct(found["rank"], found["since"], found["until"])
        found = found[kept]
        arrivals = found["time"][:, None] - ring.start + found["delays"]
        times = ring.start + (arrivals + aheads) % ring.seconds
        once = np.ones(len(found))
        tables.append(slid_rows(found, times, once, once, task.own))
    return np.concatenate(tables)


def _peaks(stretch: Stretch, pipeline: Pipeline) -> tuple[Shapes, Table]:
    shapes = Shapes.of(stretch, pipeline)
    peaks = find_peaks(stretch, shapes, pipeline)
    return shapes, with_odds(peaks, shapes, stretch.ring.seconds, len(stretch.network))


def _candidates(
    peaks: Table, moves: FloatArray, shapes: Shapes, stretch: Stretch, pipeline: Pipeline
) -> Table:
    """Those that could be listed, were each peak later by its move."""
    captors = len(stretch.network)
    blocks = find_blocks(peaks, peaks["time"] + moves, shapes, stretch.ring.seconds, captors)
    listed = blocks.ranks > pipeline.model.effort.lowest_rank
    members = blocks.members[listed]
    heard = members >= 0
    rows = peaks[members]

    table = blank_candidates(len(rows), captors)
    table["rank"] = table["signal_odds"] = blocks.ranks[listed]
    # By its logarithm, so that the block which describes a burst suits every captor.
    table["tile_odds"] = np.sum(heard * np.log1p(rows["evidence"]), axis=1)
    table["snrs"] = heard * rows["snr"]
    table["snr"] = np.linalg.norm(table["snrs"], axis=1)
    loudest = np.arange(len(rows)), table["snrs"].argmax(axis=1)
    table["fstart"] = shapes.bands.fstart[rows["band"][loudest]]
    highest = max(each.noise.band[1] for each in stretch.captors.values())
    tops = np.minimum(shapes.bands.fend[rows["band"][loudest]], highest)
    table["fend"] = np.maximum(tops, table["fstart"])
    table["frequency"] = np.sqrt(table["fstart"] * table["fend"])

    arrivals = stretch.ring.start + rows["time"] + moves[members]
    table["time"] = arrivals[loudest]
    table["delays"] = heard * (arrivals - table["time"][:, None])
    rise = _typical(rows["time"] - rows["tstart"], heard)
    fall = _typical(rows["tend"] - rows["time"], heard)
    table["tstart"] = table["since"] = table["time"] + table["delays"].min(axis=1) - rise
    table["tend"] = table["until"] = table["time"] + table["delays"].max(axis=1) + fall
    return table


def _typical(lengths: FloatArray, heard: np.ndarray) -> FloatArray:
    """Each row's lower median, which a local transient beside one captor's peak cannot stretch."""
    ordered = np.sort(np.where(heard, lengths, np.inf), axis=1)
    return ordered[np.arange(len(ordered)), (heard.sum(axis=1) - 1) // 2]
