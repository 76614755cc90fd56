"""What the search hands back."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from gwsbite.core.arrays import FloatArray, Table
from gwsbite.data import Segments

Network = tuple[str, ...]
"""The captors that were searched together."""

PLACE = ("time", "rank", "snr", "frequency", "tstart", "tend", "fstart", "fend")
RANK_PARTS = ("rank_lone", "rank_support", "rank_coherence")
"""They add up to the rank."""

LATER_COLUMNS = ("far_error",)
"""In a run's files they follow those of the estimates, so that no older column moves."""


FIT = np.dtype(
    [
        ("weaker", "f8"),  # the second loudest captor's energy on the support, less the noise's
        ("null", "f8"),  # the energy that one polarisation leaves there
        ("null_freedom", "f8"),  # and what noise alone would leave
        ("components", "f8"),
        ("shape_null", "f4"),  # the part of it that another frequency and bandwidth explain
        ("phase", "f4"),  # between the two loudest captors
        ("phase_precision", "f4"),  # one over its variance
    ]
)
"""What the rank takes from the coherent fit. It is all zero for a candidate without a fit."""


@cache
def candidate_type(captors: int) -> np.dtype[np.void]:
    """A real or slid candidate, with all that its rank is made of."""
    each = (captors,)
    columns: list[tuple] = [
        *((name, "f8") for name in PLACE + RANK_PARTS),
        ("snrs", "f8", each),
        ("delays", "f8", each),  # seconds after `time`
        ("tile_odds", "f8"),  # how well its tile describes the data, whatever their cause
        ("is_track", "?"),
        ("pivot", "i8"),  # the captor whose trigger it grew from
        ("signal_odds", "f8"),  # S
        ("offset", "f8"),  # what turns its odds into a rank
        ("glitch_odds", "f8", each),  # G, by the GlitchPrior
        ("learnt_odds", "f8", each),  # what the learnt glitches add to that
        ("predicted_odds", "f8", each),  # C
        ("transients", "i8", each),  # or −1
        ("depths", "i8", each),  # the layers in which the captors hold it
        ("since", "f8"),  # with `until`, all that the pivot shows of the burst
        ("until", "f8"),
        ("fit", FIT),
        ("network_odds", "f8"),  # that one source explains all the pairs; found with the fit
        ("gains", "c8", each),  # by that fit, in strain
        ("fit_energies", "f4", each),
    ]
    return np.dtype(columns)


def blank_candidates(count: int, captors: int) -> Table:
    """Candidates for which no captor has a glitch or adds anything."""
    table = np.zeros(count, candidate_type(captors))
    table["glitch_odds"] = -np.inf
    table["transients"] = -1
    return table


def slid_type(captors: int) -> np.dtype[np.void]:
    """One candidate of a time slide, standing for `weight` like it."""
    more = [
        ("weight", "f4"),
        ("home_weight", "f4"),  # the same among the slides made round its own stretch; or 0
        ("times", "f8", (captors,)),
    ]
    return np.dtype([*candidate_type(captors).descr, *more])


def burst_type(captors: Sequence[str]) -> np.dtype[np.void]:
    """A row of a run's table. A captor that was off has NaN for its SNR and delay."""
    names = [
        *("id", "time", "rank", "far", "p_value", "flagged", "snr", "frequency"),
        *("tstart", "tend", "fstart", "fend"),
        *(f"{kind}_{captor}" for kind in ("snr", "delay") for captor in captors),
        *("far_is_limit", "injection", *RANK_PARTS, *LATER_COLUMNS),
    ]
    types = {"id": "i8", "flagged": "?", "far_is_limit": "?", "injection": "?"}
    return np.dtype([(name, types.get(name, "f8")) for name in names])


@dataclass(frozen=True)
class Findings:
    """The ranked candidates of [start, end), one for each burst.

    They reach a little beyond the stretch, so that none is lost at a seam.
    """

    network: Network
    start: float
    end: float
    candidates: Table
    holes: Segments = field(default_factory=Segments)
    """Times within the stretch that do not count as searched."""


@dataclass(frozen=True)
class Slid:
    """The slid candidates of `livetime` seconds of slides round one stretch."""

    network: Network
    livetime: float
    home_livetime: float
    """The part of that in which the stretch's own triggers were slid."""
    candidates: Table


@dataclass(frozen=True)
class Background:
    """A network's false-alarm rate, in Hz, at each of some rising ranks."""

    searched: float
    livetime: float
    ranks: FloatArray
    rates: FloatArray
    loudest: Table = field(default_factory=lambda: np.zeros(0, slid_type(1)))
    """The slid candidates of highest rank, best first."""
    raised: float = 1.0
    """The factor on the rarest rates, for captors that are glitchy at the same times."""
    errors: FloatArray = field(default_factory=lambda: np.zeros(0))
    """The standard error of each rate, where it is known."""


@dataclass(frozen=True)
class Assessment:
    """The candidates of a whole run, best first, and what their significance rests on."""

    bursts: Table
    backgrounds: dict[Network, Background]
    caveats: list[str]
