"""Learning each captor's glitches from a run, and judging transients by them."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.lib.recfunctions import repack_fields

from gwsbite.core.arrays import FloatArray, Table
from gwsbite.search.glitches.densities import (
    kind_seconds,
    log_copy_likelihood,
    loudness_share,
    phase_share,
    storm_ratio,
)
from gwsbite.search.glitches.transients import TRANSIENT
from gwsbite.search.model import Model
from gwsbite.search.model.beliefs import LearningPrior

MOST_EXAMPLES = 8192
MOST_COPIED = 512
"""Beyond these numbers an even sample stands for all."""
ROUNDS = 3
"""Of sharing each glitch out among noise and the three ways of being alike."""
KIND_COLUMNS = ["time", "frequency", "cycles", "area", "snr", "is_chirp", "glitch_odds"]
COPY_COLUMNS = ["time", "rate", "snr", "shape", "phase"]

VERDICT = np.dtype([("time", "f8"), ("log_ratio", "f8")])
"""A transient's time, and what the learnt glitches add to its glitch odds."""


class GlitchModel(NamedTuple):
    """What `seconds` of one captor's data showed. The default has seen nothing."""

    seconds: float = 0.0
    examples: Table = repack_fields(np.zeros(0, TRANSIENT)[KIND_COLUMNS])
    each_stands_for: float = 1.0
    novelty: FloatArray = np.zeros(0)
    """For each example, the chance that it is not noise, not a copy, and not part of a storm."""
    copied: Table = repack_fields(np.zeros(0, TRANSIENT)[COPY_COLUMNS])
    """The brief examples, with their waveforms."""
    copied_count: float = 0.0
    """How many glitches these stand for."""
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
        around = transients[transients["is_example"]]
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
        brief = examples[examples["shape"].any(axis=1)]
        glitches = GlitchModel(
            seconds=self._seconds,
            examples=repack_fields(examples[KIND_COLUMNS]),
            each_stands_for=self._stride,
            novelty=np.exp(-np.logaddexp(0, -examples["glitch_odds"])),
            copied=repack_fields(brief[:: math.ceil(len(brief) / MOST_COPIED) or 1][COPY_COLUMNS]),
            copied_count=len(brief) * self._stride,
            sure_odds=self._model.learning.sure_odds,
        )
        # What copies, storms or noise explain must not also cast doubt on all of its kind.
        log_copy = _log_copy_ratio(examples, glitches, self._model)
        with np.errstate(divide="ignore"):
            log_explained = np.logaddexp(log_copy, np.log(self._storms))
        log_explained = np.logaddexp(log_explained, -examples["glitch_odds"])
        for _ in range(ROUNDS):
            log_kind = _log_kind_ratio(examples, glitches, self._model)
            novelty = np.exp(log_kind - np.logaddexp(log_kind, log_explained))
            glitches = glitches._replace(novelty=novelty)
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
    log_copy = _log_copy_ratio(transients, glitches, model)
    log_kind = _log_kind_ratio(transients, glitches, model)
    log_steady = np.logaddexp(log_copy, log_kind)
    no_copy = np.exp(log_kind - log_steady)
    are_examples = transients["is_example"]
    storm = storm_ratio(transients, transients[are_examples], no_copy[are_examples], model)

    verdicts = np.empty(len(transients), VERDICT)
    verdicts["time"] = transients["time"]
    with np.errstate(divide="ignore"):
        verdicts["log_ratio"] = np.logaddexp(log_steady, np.log(storm))
    verdicts["log_ratio"] += model.learning.beside_odds * transients["is_beside"]
    verdicts["log_ratio"] += model.learning.under_odds * transients["is_under"]
    return verdicts


def _log_kind_ratio(transients: Table, glitches: GlitchModel, model: Model) -> FloatArray:
    """The rate of each transient's kind, relative to the prior's. Little data leave it near 1."""
    weights = glitches.novelty * glitches.each_stands_for
    seen = kind_seconds(transients, glitches.examples, weights, model)
    prior = model.learning.prior_seconds
    return np.log((prior + seen) / (prior + glitches.seconds))


def _log_copy_ratio(transients: Table, glitches: GlitchModel, model: Model) -> FloatArray:
    """Each transient's odds as a copy of a glitch, relative to its odds under the GlitchPrior."""
    copied = glitches.copied
    if not len(copied):
        return np.full(len(transients), -np.inf)
    log_mean = log_copy_likelihood(transients, copied, model)
    rate = glitches.copied_count / (glitches.seconds + model.learning.prior_seconds)
    share = loudness_share(transients, copied, model) * phase_share(transients, copied, model)
    return log_mean + np.log(rate / model.glitches.rate * share)
