"""Learning each captor's glitches from a run, and judging transients by them."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.lib.recfunctions import repack_fields
from scipy import special

from gwsbite.core.arrays import BoolArray, FloatArray, Table
from gwsbite.search.glitches.blip_density import log_blip_ratio
from gwsbite.search.glitches.densities import kind_seconds, storm_ratio
from gwsbite.search.glitches.transients import TRANSIENT, are_fragments
from gwsbite.search.model import Model
from gwsbite.search.model.beliefs import LearningPrior

MOST_EXAMPLES = 8192
MOST_BLIPS = 512
"""Beyond these numbers an even sample stands for all."""
ROUNDS = 3
"""Of sharing each glitch out among noise, blips, storms and its kind."""
KIND_COLUMNS = ["time", "frequency", "cycles", "area", "snr", "is_chirp", "glitch_odds"]
BLIP_COLUMNS = ["time", "blip"]

VERDICT = np.dtype(
    [
        ("time", "f8"),
        ("log_ratio", "f8"),  # what the learnt glitches add to a transient's glitch odds
        ("as_pivot", "f8"),  # the same, less what it gains by the signals that are like blips
    ]
)


class GlitchModel(NamedTuple):
    """What `seconds` of one captor's data showed. The default has seen nothing."""

    seconds: float = 0.0
    examples: Table = repack_fields(np.zeros(0, TRANSIENT)[KIND_COLUMNS])
    each_stands_for: float = 1.0
    novelty: FloatArray = np.zeros(0)
    """For each example, the chance that it is not noise, not a blip, and not part of a storm."""
    blips: Table = repack_fields(np.zeros(0, TRANSIENT)[BLIP_COLUMNS])
    """The brief examples, as they were fitted."""
    blip_weights: FloatArray = np.zeros(0)
    """How many blips each of these stands for."""
    sure_odds: float = LearningPrior().sure_odds
    """That of the model by which they were learnt."""

    @property
    def sure(self) -> Table:
        """The examples that are hardly noise."""
        return self.examples[self.examples["glitch_odds"] > self.sure_odds]

    @property
    def rate(self) -> float:
        """Of sure glitches, per second."""
        return len(self.sure) * self.each_stands_for / self.seconds if self.seconds else 0.0


class TrainingSet:
    """Gathers one captor's examples stretch by stretch, in bounded memory."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._seconds = 0.0
        self._seen = 0
        self._stride = 1
        self._examples = np.zeros(0, TRANSIENT)
        self._storms = np.zeros(0)

    def add(self, transients: Table, start: float, end: float) -> None:
        """The transients in and around a stretch that was searched."""
        fragments = are_fragments(transients, self._model.learning)
        around = transients[_teach(transients, fragments)]
        inside = around[(start <= around["time"]) & (around["time"] < end)]
        kept = inside[-self._seen % self._stride :: self._stride]
        self._seconds += end - start
        self._seen += len(inside)
        if len(kept):
            storms = storm_ratio(kept, around, np.ones(len(around)), self._model)
            self._examples = np.concatenate([self._examples, kept])
            self._storms = np.concatenate([self._storms, storms])
        while len(self._examples) > MOST_EXAMPLES:
            self._examples = self._examples[::2]
            self._storms = self._storms[::2]
            self._stride *= 2

    def learnt(self) -> GlitchModel:
        examples = self._examples
        brief = np.flatnonzero(examples["is_brief"])
        step = math.ceil(len(brief) / MOST_BLIPS) or 1
        brief = brief[::step]
        glitches = GlitchModel(
            seconds=self._seconds,
            examples=repack_fields(examples[KIND_COLUMNS]),
            each_stands_for=self._stride,
            blips=repack_fields(examples[brief][BLIP_COLUMNS]),
            sure_odds=self._model.learning.sure_odds,
        )

        def weighed(novelty: FloatArray, blip_shares: FloatArray) -> GlitchModel:
            weights = blip_shares[brief] * step * self._stride
            return glitches._replace(novelty=novelty, blip_weights=weights)

        # What blips, storms or noise explain must not also cast doubt on all of its kind.
        real = special.expit(examples["glitch_odds"].astype(float))
        glitches = weighed(real / 2, real / 2)
        with np.errstate(divide="ignore"):
            log_others = [np.log(self._storms), -examples["glitch_odds"]]
        for _ in range(ROUNDS):
            log_kind, log_blip = _log_ratios(examples, glitches, self._model)
            novelty, blip_shares, *_ = special.softmax([log_kind, log_blip, *log_others], axis=0)
            glitches = weighed(novelty, blip_shares)
        return glitches


def learn(
    stretches: Iterable[tuple[str, Table, float, float]], model: Model
) -> dict[str, GlitchModel]:
    """Each captor's glitches, from its name, transients, start and end in each stretch."""
    training: dict[str, TrainingSet] = {}
    for captor, transients, start, end in stretches:
        training.setdefault(captor, TrainingSet(model)).add(transients, start, end)
    return {captor: each.learnt() for captor, each in training.items()}


def judge_transients(transients: Table, glitches: GlitchModel, model: Model) -> Table:
    """A VERDICT on each transient of one stretch. Storms are those of this stretch itself."""
    learning = model.learning
    log_kind, log_blip = _log_ratios(transients, glitches, model)
    log_steady = np.logaddexp(log_kind, log_blip)
    no_blip = np.exp(log_kind - log_steady)
    fragments = are_fragments(transients, learning)
    teach = _teach(transients, fragments)
    passing = storm_ratio(transients, transients[teach], no_blip[teach], model)
    passing += learning.fragment_rate * fragments

    verdicts = np.empty(len(transients), VERDICT)
    verdicts["time"] = transients["time"]
    with np.errstate(divide="ignore"):
        verdicts["log_ratio"] = np.logaddexp(log_steady, np.log(passing))
    verdicts["log_ratio"] += learning.beside_odds * transients["is_beside"]
    verdicts["log_ratio"] += learning.under_odds * transients["is_under"]
    like_signals = np.logaddexp(0, log_blip + math.log(model.blips.like_signals))
    verdicts["as_pivot"] = verdicts["log_ratio"] - like_signals
    return verdicts


def _teach(transients: Table, fragments: BoolArray) -> BoolArray:
    """Which of a stretch's transients glitches are learnt from."""
    return transients["is_example"] & ~fragments


def _log_ratios(
    transients: Table, glitches: GlitchModel, model: Model
) -> tuple[FloatArray, FloatArray]:
    """The rates of each one's kind and of blips like it, relative to the GlitchPrior's rate.

    Little data leave the first near 1.
    """
    weights = glitches.novelty * glitches.each_stands_for
    seen = kind_seconds(transients, glitches.examples, weights, model)
    prior = model.learning.prior_seconds
    return (
        np.log((prior + seen) / (prior + glitches.seconds)),
        log_blip_ratio(transients, glitches.blips, glitches.blip_weights, glitches.seconds, model),
    )
