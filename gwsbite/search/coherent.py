"""The default search: each captor's triggers, followed into the others."""

from dataclasses import replace

import numpy as np

from gwsbite.core.arrays import Table
from gwsbite.search.glitches.densities import sum_alike
from gwsbite.search.glitches.learning import VERDICT
from gwsbite.search.glitches.transients import describe_transients
from gwsbite.search.model import Model
from gwsbite.search.model.odds import lone_odds
from gwsbite.search.parting.layers import Layer
from gwsbite.search.ranking.clustering import times_of
from gwsbite.search.ranking.pairing import Pairing
from gwsbite.search.ranking.protocol import Origin, Placings, TriggerSet
from gwsbite.search.ranking.rank import rank
from gwsbite.search.ranking.scan import Scan, scan
from gwsbite.search.ranking.scouting import scouted
from gwsbite.search.ranking.tiles import tile_triggers
from gwsbite.search.ranking.tracks import track_triggers
from gwsbite.search.records import SlideTask, SlidTriggers, StretchResult
from gwsbite.search.settings import Pipeline
from gwsbite.search.significance.schedule import slide_offsets
from gwsbite.search.significance.slides import make_destination, slide_triggers
from gwsbite.search.stretch import OVERHANG, Stretch

SEAM_SHARE = 0.2
"""The stretches on both sides of a seam may differ on a track's middle, by this share of it."""
ROUNDS = 6
"""Of estimating what share of each kind of transient are signals."""
UNDER = 4.0
"""A transient lay under another if this squared SNR was peeled from its time."""


def search_coherently(stretch: Stretch, pipeline: Pipeline) -> StretchResult:
    """The real candidates, and the transients from which glitches are learnt."""
    model = pipeline.model
    scans, triggers, candidates = pair_up(stretch, pipeline)
    transients = [transients_of(each, model) for each in scans]
    _excuse_signals(transients, candidates, model)
    return replace(
        StretchResult.of(stretch, candidates, transients),
        triggers=[each.only(each.odds["transient"] >= 0) for each in triggers],
        notes=[each.notes for each in scans],
    )


def pair_up(stretch: Stretch, pipeline: Pipeline) -> tuple[list[Scan], list[TriggerSet], Table]:
    """Each captor's scan, all their triggers, and the real candidates, ranked by the priors."""
    scans = [scan(stretch, q, pipeline) for q in range(len(stretch.network))]
    triggers = trigger_sets(scans, pipeline.model)
    tables = [_real_candidates(Pairing(each, scans, pipeline), stretch) for each in triggers]
    candidates = np.concatenate(tables)
    rank(candidates, [], pipeline.model)
    return scans, triggers, candidates


def slide_coherently(stretch: Stretch, task: SlideTask, pipeline: Pipeline) -> Table:
    """The slid candidates of the stretch's own triggers, and of those that other stretches send."""
    scans = [scan(stretch, q, pipeline, notes) for q, notes in enumerate(task.notes)]
    verdicts = list(map(_recalled, task.verdicts, scans))
    destination = make_destination(scans, verdicts)
    own = SlidTriggers(trigger_sets(scans, pipeline.model), verdicts, task.own)
    work = [(triggers, each) for each in (own, *task.others) for triggers in each.triggers]
    tables = []
    for triggers, (_, their_verdicts, batch) in sorted(work, key=lambda item: item[0].window):
        offsets = slide_offsets(stretch.ring, len(scans), batch.slides, pipeline)
        pairing = Pairing(triggers, scans, pipeline)
        known = their_verdicts[pairing.q]
        tables.append(slide_triggers(pairing, known, destination, batch, offsets))
    return np.concatenate(tables)


def trigger_sets(scans: list[Scan], model: Model) -> list[TriggerSet]:
    """All the captors', in order of their window, since a scan keeps one long spectrogram."""
    sets: list[TriggerSet] = []
    for q, each in enumerate(scans):
        origin = Origin(q, each.ring, each.sensitivity)
        sets += [tile_triggers(each, origin, model), *track_triggers(each, origin, model)]
    return sorted(sets, key=lambda each: each.window)


def transients_of(found: Scan, model: Model) -> Table:
    """A row of TRANSIENT for each, from the layer that holds it."""
    grid = found.ring.grid
    top = found.layers[0]
    of_captor = (found.peeler.templates.sensitivity, found.band, model)
    tables = []
    for layer in found.layers:
        tiles = layer.tiles[layer.heads]
        table = describe_transients(layer.samples, grid, tiles, *of_captor)
        table["is_example"] = not layer.repeats
        table["is_beside"] = layer is not top
        table["is_under"] = [_peeled_from(tile, top, layer) > UNDER for tile in tiles]
        tables.append(table)
    long = found.tracks.tiles[found.transient_of_track >= 0]
    return np.concatenate([*tables, describe_transients(top.samples, grid, long, *of_captor)])


def _peeled_from(tile: np.void, top: Layer, layer: Layer) -> float:
    """The squared SNR that a layer lacks in a tile's time."""
    span = slice(max(int(tile["tstart"]), 0), int(tile["tend"]) + 1)
    return float(np.sum((top.samples[span] - layer.samples[span]) ** 2))


def _real_candidates(pairing: Pairing, stretch: Stretch) -> Table:
    """All that could rank high enough to be listed, whatever is learnt of the glitches."""
    tiles = pairing.triggers.tiles
    odds = pairing.triggers.odds
    rate = pairing.grid.rate
    is_long = pairing.triggers.window > 0
    overhang = OVERHANG + is_long * SEAM_SHARE * (tiles["tend"] - tiles["tstart"]) / rate
    which = np.flatnonzero(stretch.ring.beyond(tiles["time"].astype(int)) < overhang)
    placings = Placings(which, np.zeros((len(stretch.network), len(which)), int))
    placings = placings.only(scouted(pairing, placings))
    alone = lone_odds(odds["signal_odds"], odds["glitch_odds"]) + pairing.offsets
    hopeful = alone[placings.which] + pairing.ceilings(placings) > pairing.model.effort.lowest_rank
    placings = placings.only(hopeful | (odds["transient"][placings.which] >= 0))
    table, is_pivot = pairing.candidates(placings)
    table = table[is_pivot]
    pairing.add_fits(table, placings.only(is_pivot), np.zeros(len(table), int))
    if is_long:  # its middle may lie in a veto, where no burst is listed
        table["time"] = np.clip(table["time"], stretch.start, stretch.end - 1 / rate)
    return table


def _excuse_signals(transients: list[Table], candidates: Table, model: Model) -> None:
    """Keep whatever the captors may have seen together from teaching what glitches are like.

    A source may repeat, and be now and then too faint in the other captors. So the more of a
    transient's kind are signals, the less support it needs to count as one.
    """
    before_fit = candidates["rank"] - candidates["rank_coherence"]
    coincident = times_of(candidates[before_fit > model.learning.coincident_rank])
    rising = candidates[np.argsort(before_fit)]
    for q, each in enumerate(transients):
        support = np.full(len(each) + 1, -np.inf)
        own = rising[rising["pivot"] == q]
        support[own["transients"][:, q]] = own["rank_support"]  # the best comes last
        known = each["is_example"] & coincident.contains(each["time"])
        chances = known.astype(float)
        if known.any():
            alike = 1 + sum_alike(each, each["is_example"], model)
            for _ in range(ROUNDS):
                share = sum_alike(each, chances * each["is_example"], model) / alike
                odds = share / (1 - share) * np.exp(support[:-1])
                chances = np.where(known, 1, odds / (1 + odds))
        each["is_example"] &= chances < 0.5


def _recalled(known: Table, found: Scan) -> Table:
    """The first pass's verdicts, for the transients as this pass found them.

    They are the same transients, unless another kind of processor has rounded differently.
    """
    grid = found.ring.grid
    times = grid.start + found.transient_tiles["time"] / grid.rate
    if len(known) == len(times) or not len(known):
        return known if len(known) else np.zeros(len(times), VERDICT)
    return known[np.abs(times[:, None] - known["time"]).argmin(axis=1)]
