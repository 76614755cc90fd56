"""The default search: each captor's triggers, followed into the others."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from gwsbite.core.arrays import Table
from gwsbite.search.glitches.learning import VERDICT
from gwsbite.search.glitches.transients import describe_transients
from gwsbite.search.long_bursts import Tracker, long_views
from gwsbite.search.model import Model
from gwsbite.search.model.odds import lone_odds
from gwsbite.search.ranking.candidates import Placings, Pursuit
from gwsbite.search.ranking.clustering import times_of
from gwsbite.search.ranking.coherence import add_fits
from gwsbite.search.ranking.leads import only
from gwsbite.search.ranking.rank import rank
from gwsbite.search.ranking.scan import Scan, scan
from gwsbite.search.settings import Pipeline
from gwsbite.search.sighting import Errand, Guest, Sighting
from gwsbite.search.significance.schedule import slide_offsets
from gwsbite.search.significance.slides import Hosts, make_hosts, slide_leads
from gwsbite.search.stretch import Stretch
from gwsbite.search.triggers.tracks import find_tracks


def search_coherently(stretch: Stretch, pipeline: Pipeline) -> Sighting:
    """The real candidates, and the transients from which glitches are learnt."""
    model = pipeline.model
    grid = stretch.ring.grid
    scans = _scans(stretch, pipeline)
    transients = [
        describe_transients(each.host.samples, grid, each.transient_tiles, model) for each in scans
    ]
    views = long_views(stretch, pipeline)
    tracks = [find_tracks(view, model) for view in views]
    for q, each in enumerate(tracks):
        more = describe_transients(
            scans[q].host.samples, grid, each.tiles[each.are_transients], model
        )
        transients[q] = np.concatenate([transients[q], more])

    pursuits = [
        Pursuit(each.leads, q, grid, stretch.network, scans, pipeline)
        for q, each in enumerate(scans)
    ]
    counts = [len(each) for each in transients]
    tracker = Tracker(stretch, scans, views, tracks, counts, pipeline)
    for length in reversed(tracker.lengths):
        pursuits += tracker.pursuits(length, tracks, counts, grid)
    candidates = np.concatenate([_real_candidates(each, stretch) for each in pursuits])
    _excuse_signals(transients, candidates, model)
    leads = [only(each.leads, each.leads.odds["transient"] >= 0) for each in scans]
    return Sighting(
        stretch.network,
        stretch.start,
        stretch.end,
        stretch.ring,
        candidates,
        transients,
        leads,
        tracks,
    )


def slide_coherently(stretch: Stretch, errand: Errand, pipeline: Pipeline) -> Table:
    """The slid candidates of the stretch's own leads, and of its guests'."""
    scans = _scans(stretch, pipeline)
    of_tiles = list(errand.verdicts)
    for q, each in enumerate(errand.tracks):
        of_tiles[q] = of_tiles[q][: len(of_tiles[q]) - each.are_transients.sum()]
    verdicts = [
        _recalled(known, each, stretch) for known, each in zip(of_tiles, scans, strict=True)
    ]
    hosts = make_hosts(stretch.ring, scans, verdicts)
    own = Guest(errand.own, stretch.ring, [each.leads for each in scans], verdicts, errand.tracks)
    tables = []
    for visit, ring, all_leads, their_verdicts, _ in (own, *errand.guests):
        offsets = slide_offsets(stretch.ring, len(scans), visit.slides, pipeline)
        for q, leads in enumerate(all_leads):
            pursuit = Pursuit(leads, q, ring.grid, stretch.network, scans, pipeline)
            tables.append(slide_leads(pursuit, ring, their_verdicts[q], hosts, visit, offsets))
    tables += _slid_tracks(stretch, scans, hosts, errand, pipeline)
    return np.concatenate(tables)


def _slid_tracks(
    stretch: Stretch, scans: list[Scan], hosts: Hosts, errand: Errand, pipeline: Pipeline
) -> Iterator[Table]:
    counts = [len(each) for each in errand.verdicts]
    tracker = Tracker(
        stretch, scans, long_views(stretch, pipeline), errand.tracks, counts, pipeline
    )
    # A track falls on no short transient, so only the verdicts matter here.
    hosts = Hosts(stretch.ring, errand.verdicts, np.zeros_like(hosts.transient_odds))
    own = Guest(errand.own, stretch.ring, [], errand.verdicts, errand.tracks)
    guests = [each for each in errand.guests if any(t.are_transients.any() for t in each.tracks)]
    for length, (visit, ring, _, verdicts, tracks) in product(tracker.lengths, (own, *guests)):
        offsets = slide_offsets(stretch.ring, len(scans), visit.slides, pipeline)
        for pursuit in tracker.pursuits(length, tracks, list(map(len, verdicts)), ring.grid):
            yield slide_leads(pursuit, ring, verdicts[pursuit.q], hosts, visit, offsets)


def _scans(stretch: Stretch, pipeline: Pipeline) -> list[Scan]:
    captors = zip(stretch.samples, stretch.captors.values(), strict=True)
    return [scan(samples, captor, pipeline) for samples, captor in captors]


def _real_candidates(pursuit: Pursuit, stretch: Stretch) -> Table:
    """All that could rank high enough to be listed, whatever is learnt of the glitches."""
    odds = pursuit.leads.odds
    which = np.flatnonzero(pursuit.at_home(stretch.ring))
    placings = Placings(which, np.zeros((len(stretch.network), len(which)), int))
    alone = lone_odds(odds["signal_odds"], odds["glitch_odds"]) + pursuit.offsets
    hopeful = alone[which] + pursuit.ceilings(placings) > pursuit.model.effort.lowest_rank
    placings = placings.only(hopeful | (odds["transient"][which] >= 0))
    table, led = pursuit.candidates(placings)
    table = table[led]
    add_fits(table, placings.only(led), np.zeros(len(table), int), pursuit)
    # A track's middle may lie in a veto, where no burst is listed.
    within = np.clip(table["time"], stretch.start, stretch.end - 1 / pursuit.grid.rate)
    table["time"] = np.where(table["is_track"], within, table["time"])
    return table


def _excuse_signals(transients: list[Table], candidates: Table, model: Model) -> None:
    """Keep whatever the captors may have seen together from teaching what glitches are like."""
    rank(candidates, [], model)
    before_fit = candidates["rank"] - candidates["rank_coherence"]
    coincident = times_of(candidates[before_fit > model.learning.coincident_rank])
    for each in transients:
        each["teaches"] &= ~coincident.contains(each["time"])


def _recalled(known: Table, found: Scan, stretch: Stretch) -> Table:
    """The first pass's verdicts, for the transients as this pass found them.

    They are the same transients, unless another kind of processor has rounded differently.
    """
    grid = stretch.ring.grid
    times = grid.start + found.transient_tiles["time"] / grid.rate
    if len(known) == len(times) or not len(known):
        return known if len(known) else np.zeros(len(times), VERDICT)
    return known[np.abs(times[:, None] - known["time"]).argmin(axis=1)]
