"""Beliefs about nature: what signals and glitches are like, before any data are seen.

They are named tuples because compiled code can take those as arguments.
"""

from typing import NamedTuple

from gwsbite.population import Polarisations


class SignalPrior(NamedTuple):
    """The shapes and loudness of signals. It is broad: a burst may have any shape."""

    slope: float = 1.5
    """The number louder than an energy falls as this power, since sources fill space uniformly."""
    atom_share: float = 0.45
    """The share that is one wave packet."""
    patch_share: float = 0.3
    """The share that fills an area of time and frequency."""
    chirp_share: float = 0.25
    """The share that sweeps upwards as an inspiral does."""
    share_per_log_width: float = 0.25
    """The share of wave packets in each e-fold of length."""
    high_quality: float = 100.0
    """Packets with more radians than this in a width become rarer in proportion."""
    sweep_cost: float = 1.5
    """The log odds against a packet's having a sweep."""
    lightest_chirp: float = 6.0
    """A chirp mass, in solar masses."""
    heaviest_chirp: float = 60.0
    """Heavier binaries are single wave packets."""
    departure_cost: float = 2.5
    """The log odds against a chirp's departing from the bank in any one way."""
    misfit: float = 0.02
    """The share of a signal's power in one captor that its tile in another cannot predict."""
    second_polarisation: float = 0.45
    """The same share for a signal with two independent polarisations, as half of patches have."""


class SourcePrior(NamedTuple):
    """How one source appears in two captors."""

    polarisations: Polarisations = Polarisations()
    """The sky maps believe in the same."""
    stray_share: float = 0.02
    """The share that is spread evenly over delays, gains and phases, so that none is ruled out."""
    phase_error: float = 0.35
    """Radians: how well a phase is measured near the threshold of detection."""
    log_gain_spread: float = 1.2
    """For captors of unknown site, the standard deviation of the logarithm of their gain."""


class GlitchPrior(NamedTuple):
    """The glitches of a captor of which nothing is known."""

    rate: float = 0.05
    """Per second, for compact shapes above an SNR of 6."""
    slope: float = 0.75
    """The number louder than an energy falls as this power: a heavier tail than the signals'."""
    patch_share: float = 0.3
    """The rate of glitches that fill an area, relative to that of compact ones."""
    long_track_rarity: float = 6.0
    """Glitches that follow a long track are this many times rarer than compact ones."""
    scattering_frequency: float = 40.0
    """Below this frequency, in Hz, ground motion makes glitches much commoner."""
    scattering_power: float = 4.0
    """Their excess grows as this power of the period."""
    scattering_excess: float = 16.0
    """It stops growing here."""


class LearningPrior(NamedTuple):
    """How far one glitch speaks for others. Spreads are standard deviations of logarithms."""

    prior_seconds: float = 30.0
    """The GlitchPrior counts for as much as this many seconds of data."""
    coincident_rank: float = 7.0
    """A transient in a candidate above this rank, by the GlitchPrior, may be a signal."""
    signal_support: float = 2.5
    harmless_snr: float = 9.0
    """One with that much support is not cleaned away. Below this SNR, any support will do."""
    lopsided: float = 25.0
    """That is, unless one captor has this many times the SNR of any other."""
    signal_ratio: float = 3.0
    """Nor are transients that meet without support, but for one that is this much the louder."""
    sure_odds: float = 4.0
    """A transient with higher glitch odds is hardly ever noise, and its waveform is worth
    keeping."""
    copy_saturation: float = 300.0
    """A copy fits better than a tile does, so a loud transient is scaled down only to this."""
    most_copy_odds: float = 4.5
    """The most that a copy is believed to gain over the transient's own tile. A brief signal, too,
    may fit a copy better than it fits any tile."""
    apart: float = 2.5
    """Seconds within which two transients may be parts of one, and say nothing of each other."""
    beside_odds: float = 1.5
    """What a transient's glitch odds gain by its lying near another. A glitch often has several
    parts, and a signal seldom has a glitch beside it."""
    under_odds: float = 3.0
    """What they gain beyond that if the two overlap in time."""
    frequency_spread: float = 0.15
    cycles_spread: float = 0.35
    area_spread: float = 0.4
    snr_spread: float = 0.35
    phase_spread: float = 0.35
    """Radians."""
    prior_copies: float = 10.0
    """That all phases are equally common counts for as much as this many glitches."""
    storm_reach: float = 45.0
    """Seconds on each side of a transient in which its like make a storm."""


class CoherencePrior(NamedTuple):
    """How seldom two unrelated bursts agree, and how well the two views of a signal do."""

    most_support: float = 16.0
    """The most that one tile can show of a captor's agreement. Beyond it the fit must speak."""
    dimensions: float = 3.2
    """The chance that unrelated bursts leave a share x in the null stream goes as x to this power,
    if they have one component."""
    dimension_power: float = 0.2
    """The dimensions grow as this power of the number of components."""
    counted_odds: float = 4.0
    """The part of that chance which the support has counted already."""
    misfit: float = 0.004
    """The share of the weaker energy that errors of calibration leave in the null stream."""
    two_polarisations: float = 0.3
    """The share of spread-out signals whose second polarisation is independent of the first."""
    compact_two_polarisations: float = 0.03
    """The same share for signals of one component."""
    second_share: float = 0.2
    """What such a signal typically leaves in the null stream, as a share of the weaker energy."""
    enough_energy: float = 20.0
    """A captor with this much coherent energy has surely seen the burst."""
    gain_share: float = 0.35
    """Up to there, this share counts of the coherent energy that the fit finds beyond the tile."""
