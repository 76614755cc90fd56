"""Slid candidates and those of added signals, with all that their ranks are made of.

With these a change of the rank is judged in seconds. The signals are gwsbite's own families, over
their whole default ranges, from sources that fill space.
"""

import math
import pickle
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

import gwsbite
from gwsbite.core.arrays import FloatArray, Table
from gwsbite.data import Segments
from gwsbite.jobs.compute.executors import LocalExecutor
from gwsbite.jobs.compute.workers import Workers
from gwsbite.jobs.config.settings import Job
from gwsbite.jobs.efficiency.families import searched_asds
from gwsbite.jobs.passes.searching import Searched, search_chunks
from gwsbite.jobs.passes.sliding import slide_chunks
from gwsbite.jobs.plan import make_plan
from gwsbite.search.glitches.learning import judge_transients, learn
from gwsbite.search.model import Model
from gwsbite.search.ranking.rank import fill_in_verdicts, rank
from gwsbite.search.records import StretchResult
from gwsbite.search.settings import YEAR, BackgroundSettings
from gwsbite.simulation import Injection, Signal, draw_responses

SPACING = 6.0
"""Seconds between signals."""
SNR_RANGE = (5.0, 50.0)
DIRECTIONS = 6
"""A signal's direction is chosen among this many, by the volume in which each would be seen."""
NEAR = 0.1
"""Seconds within which a candidate's extent must come of a signal's peak."""
LOWEST_RANK = 4.0
"""Of the slid candidates that are kept."""
SLACK = 1e-4
SIGNAL = np.dtype([("family", "U16"), ("time", "f8"), ("snr", "f8")])


class Transients(NamedTuple):
    """Those of one stretch."""

    start: float
    end: float
    by_captor: list[Table]


class Evidence(NamedTuple):
    """The candidates' `transients` count through all the stretches of their own set."""

    captors: tuple[str, ...]
    slid: Table
    livetime: float
    stretches: list[Transients]
    signals: Table
    candidates: Table
    """All those near a signal."""
    owners: np.ndarray
    """The signal of each."""
    signal_stretches: list[Transients]

    def save(self, path: Path) -> None:
        path.write_bytes(pickle.dumps(self))

    @classmethod
    def load(cls, path: Path) -> Self:
        return pickle.loads(path.read_bytes())

    def judged(self, model: Model) -> Self:
        """With the glitches learnt again, and ranked, by another model."""
        slid = self.slid.copy()
        candidates = self.candidates.copy()
        for q, name in enumerate(self.captors):
            examples = ((name, x.by_captor[q], x.start, x.end) for x in self.stretches)
            glitches = learn(examples, model)[name]
            for table, stretches in ((slid, self.stretches), (candidates, self.signal_stretches)):
                verdicts = [judge_transients(x.by_captor[q], glitches, model) for x in stretches]
                fill_in_verdicts(table, q, np.concatenate(verdicts))
        return self._replace(slid=slid, candidates=candidates).ranked(model)

    def ranked(self, model: Model) -> Self:
        """With the ranks of another model, and the glitches as they were learnt."""
        slid = self.slid.copy()
        candidates = self.candidates.copy()
        rank(slid, [], model)
        rank(candidates, [], model)
        return self._replace(slid=slid, candidates=candidates)

    def threshold(self, a_year: float) -> float:
        """The rank that the slides exceed so many times a year."""
        return float(self.passed_by(a_year * self.livetime / YEAR))

    def passed_by(self, counts: ArrayLike) -> FloatArray:
        """The ranks that so many slid candidates exceed."""
        falling = np.argsort(-self.slid["rank"])
        totals = np.cumsum(self.slid["weight"][falling], dtype=float)
        return np.interp(counts, totals, self.slid["rank"][falling])

    def signal_ranks(self) -> FloatArray:
        """The best candidate's, for each signal."""
        best = np.full(len(self.signals), -np.inf)
        np.maximum.at(best, self.owners, self.candidates["rank"])
        return best

    def half_snrs(self, a_year: float) -> dict[str, float]:
        """For each family, the SNR at which half are found."""
        found = self.signal_ranks() > self.threshold(a_year)
        families = self.signals["family"]
        return {
            str(name): _half(self.signals["snr"][families == name], found[families == name])
            for name in np.unique(families)
        }


def gather(paths: list[Path], years: float, seed: int, workers: int) -> Evidence:
    """Search a recording that holds noise and glitches, slide it, and add signals to it."""
    job = Job(background=BackgroundSettings(years=years))
    plan = make_plan(gwsbite.read(paths), job.batch, None)
    plan = replace(plan, min_captors=len(plan.recording.captors))
    rng = np.random.default_rng(seed)
    with tempfile.TemporaryDirectory() as folder:
        pool = Workers(LocalExecutor(workers), folder=Path(folder))
        searched = search_chunks(plan, plan.divide(job.search_chunk), job.pipeline, pool)
        glitches = searched.glitches()
        slid = list(slide_chunks(searched, *searched.judged(glitches), pool, []))
        stretches = [_transients(each) for _, each in searched.stretches()]
        parts = [_add_signals(searched, k, job, rng) for k in range(len(searched.spans))]
    table = np.concatenate([each.candidates for each in slid])
    table = table[table["rank"] > LOWEST_RANK]
    starts = [each.start for each in stretches]
    # A pivot's time is that of its tile, which may lie a sample outside its stretch.
    _renumber(table, np.searchsorted(starts, table["times"] + SLACK, "right") - 1, stretches)

    signals = np.concatenate([each for each, _ in parts])
    results = [result for _, each in parts for result in each]
    signal_stretches = list(map(_transients, results))
    for k, result in enumerate(results):
        _renumber(result.candidates, np.full(result.candidates["snrs"].shape, k), signal_stretches)
    candidates = np.concatenate([each.candidates for each in results])
    owners = np.searchsorted(signals["time"], candidates["tstart"] - NEAR).clip(0, len(signals) - 1)
    near = np.abs(signals["time"][owners] - candidates["time"]) < SPACING / 2
    near &= signals["time"][owners] < candidates["tend"] + NEAR
    return Evidence(
        captors=plan.recording.captors,
        slid=table,
        livetime=sum(each.livetime for each in slid),
        stretches=stretches,
        signals=signals,
        candidates=candidates[near],
        owners=owners[near],
        signal_stretches=signal_stretches,
    )


def _transients(result: StretchResult) -> Transients:
    return Transients(result.start, result.end, result.transients)


def _renumber(table: Table, homes: np.ndarray, stretches: list[Transients]) -> None:
    """Count transients through all the stretches. `homes` is (candidates, captors) indices."""
    counts = [[len(own) for own in each.by_captor] for each in stretches]
    firsts = np.cumsum(counts, axis=0) - counts
    own = table["transients"]
    own += np.where(own < 0, 0, np.take_along_axis(firsts, homes, axis=0))


def _add_signals(
    searched: Searched, index: int, job: Job, rng: np.random.Generator
) -> tuple[Table, list[StretchResult]]:
    """A chunk's signals, and the search of it with them."""
    chunk = searched.chunk(index)
    noise = searched.noise(index) or {}
    series = {name: replace(x, samples=x.samples.copy()) for name, x in chunk.read().items()}
    asds = searched_asds({name: each.spectrum for name, each in noise.items()}, job.whiten)
    times = np.arange(searched.spans[index][0] + SPACING / 2, searched.spans[index][1], SPACING)
    signals = []
    for time in times[chunk.wanted.contains(times)]:
        family = job.efficiency.signals[rng.integers(len(job.efficiency.signals))]
        snr = math.exp(rng.uniform(*np.log(SNR_RANGE)))
        injection = _injection(family, float(time), asds, rng).with_snr(snr, asds)
        for name, each in series.items():
            injection.add_to(each, name)
        signals.append((family.kind, time, snr))

    searcher = searched.searcher
    added = Segments((time - SPACING / 3, time + SPACING / 6) for time in times)
    results = searcher.scan(searcher.whiten(series, noise), chunk.wanted)
    for result in results:
        for transients in result.transients:
            transients["is_example"] &= ~added.contains(transients["time"])
    return np.array(signals, SIGNAL), results


def _injection(family: Signal, time: float, asds: dict, rng: np.random.Generator) -> Injection:
    waveform = family.draw(rng)
    tried = [Injection(waveform, time, draw_responses(asds, rng)) for _ in range(DIRECTIONS)]
    volumes = np.array([math.hypot(*each.snrs(asds).values()) for each in tried])
    volumes = (volumes / volumes.max()) ** 3
    return tried[rng.choice(DIRECTIONS, p=volumes / volumes.sum())]


def _half(snrs: FloatArray, found: np.ndarray) -> float:
    """The middle of a logistic curve in the logarithm of the SNR."""

    def cost(x: FloatArray) -> float:
        chances = 0.01 + 0.98 * special.expit((np.log(snrs) - x[0]) / math.exp(x[1]))
        return -float(np.log(np.where(found, chances, 1 - chances)).sum())

    return math.exp(optimize.minimize(cost, [math.log(14), math.log(0.15)], method="Powell").x[0])
