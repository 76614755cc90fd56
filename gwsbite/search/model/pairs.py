"""Given a signal in one captor, what to expect in another: its delay, gain and phase."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gwsbite.core.arrays import ComplexArray, FloatArray, IntArray
from gwsbite.network import SITES, light_time
from gwsbite.population import Directions, Polarisations, draw_sources
from gwsbite.search.model.beliefs import SourcePrior

LOG_GAIN_STEP = 0.25
LOG_GAINS = np.arange(-3.0, 1.6, LOG_GAIN_STEP)
GAINS = np.exp(LOG_GAINS)
PHASES = 16
SOURCES = 40_000
AIMED_SOURCES = 4000
"""Drawn to fill the table. Those from given directions fill far less of it."""
DELAY_ERROR = 1.0
"""Samples."""


class PairPrior(NamedTuple):
    """Over delays of −reach to reach samples, and GAINS at equal sensitivity."""

    mass: FloatArray
    """(delays, gains), adding up to 1."""
    phase: FloatArray
    """(delays, PHASES, gains): the density of the phase there, relative to a uniform one."""
    reach: int


class Library(NamedTuple):
    """How each source of one fixed population appears in a site, relative to another."""

    delays: FloatArray
    """Samples."""
    phases: FloatArray
    gain_cells: IntArray
    """The nearest of GAINS."""
    volumes: FloatArray
    """Sources fill space, so each counts by the volume in which that other site sees it."""


@lru_cache(maxsize=64)
def pair_prior(
    seen: str,
    other: str,
    rate: float,
    max_delay: float,
    sources: SourcePrior,
    directions: Directions | None = None,
) -> PairPrior:
    """From the antenna patterns where both sites are known, or else any gain of either sign.

    Sources are isotropic unless `directions` says where they lie, which only sites can tell.
    """
    if seen in SITES and other in SITES:
        reach = round(light_time(seen, other) * rate)
        counts = _count_sources(
            library(seen, other, rate, sources.polarisations, directions), reach
        )
    else:
        reach = round(max_delay * rate)
        counts = np.zeros((2 * reach + 1, PHASES, len(GAINS)))
        counts[:, :: PHASES // 2] = np.exp(-0.5 * (LOG_GAINS / sources.log_gain_spread) ** 2)
    turns = np.exp(2j * np.pi * np.arange(PHASES) / PHASES)
    counts = _blur(turns, sources.phase_error) @ counts
    density = (1 - sources.stray_share) * counts / counts.sum() + sources.stray_share / counts.size
    mass = density.sum(axis=1)
    return PairPrior(mass, density / mass[:, None] * PHASES, reach)


@lru_cache(maxsize=64)
def mean_response(site: str, polarisations: Polarisations, directions: Directions) -> float:
    """The cube root of the volume in which a site sees sources from some directions."""
    responses, _ = _responses(site, polarisations, directions)
    return float(np.cbrt(np.mean(np.abs(responses) ** 3)))


@lru_cache(maxsize=16)
def library(
    seen: str, other: str, rate: float, polarisations: Polarisations, directions: Directions | None
) -> Library:
    """The sources are the same, and in the same order, for every pair of sites."""
    own_response, own_arrival = _responses(seen, polarisations, directions)
    other_response, other_arrival = _responses(other, polarisations, directions)
    gain = other_response / own_response
    gain_cells = np.round((np.log(np.abs(gain)) - LOG_GAINS[0]) / LOG_GAIN_STEP).astype(int)
    return Library(
        delays=(other_arrival - own_arrival) * rate,
        phases=np.angle(gain),
        gain_cells=np.clip(gain_cells, 0, len(GAINS) - 1),
        volumes=np.abs(own_response) ** 3,
    )


def _count_sources(sources: Library, reach: int) -> FloatArray:
    """(delays, PHASES, gains): how much of the population falls in each cell."""
    phase_cells = sources.phases / (2 * np.pi) * PHASES
    cells = np.round([sources.delays + reach, phase_cells, sources.gain_cells]).astype(int)
    shape = (2 * reach + 1, PHASES, len(GAINS))
    flat = np.ravel_multi_index(tuple(cells), shape, mode=("clip", "wrap", "raise"))
    volumes = np.bincount(flat, sources.volumes, np.prod(shape)).reshape(shape)
    return np.einsum("ab,bpg->apg", _blur(np.arange(len(volumes)), DELAY_ERROR), volumes)


@lru_cache(maxsize=8)
def _responses(
    site: str, polarisations: Polarisations, directions: Directions | None
) -> tuple[ComplexArray, FloatArray]:
    """The complex response to each source of one fixed population, and its delay."""
    rng = np.random.default_rng(0)
    count = AIMED_SOURCES if directions else SOURCES
    plus, cross, delay = draw_sources(count, rng, directions).seen_by(site)
    in_plus, in_cross = polarisations.draw(count, rng)
    return plus * in_plus + cross * in_cross, delay


def _blur(points: np.ndarray, width: float) -> FloatArray:
    """The matrix that spreads each point's mass over its neighbours."""
    kernel = np.exp(-0.5 * (np.abs(points[:, None] - points) / width) ** 2)
    return kernel / kernel.sum(axis=0)
