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
    wall_frequency: float = 50.0
    """Below this, in Hz, a detector's noise rises steeply, and fewer sources are within reach."""
    steepest_wall: float = 3.3
    """The largest factor of that rise that counts, so that no frequency is ruled out."""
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

    prior_seconds: float = 23.0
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
    """A transient with higher glitch odds is hardly ever noise."""
    apart: float = 2.5
    """Seconds within which two transients may be parts of one, and say nothing of each other."""
    fragment_reach: float = 2.6
    fragment_ratio: float = 1.3
    parent_snr: float = 8.0
    """A transient is a fragment if one within those seconds is that much louder, and this loud."""
    fragment_rate: float = 1.0
    """Of fragments there, relative to the GlitchPrior's rate."""
    remnant_odds: float = 6.0
    """What the glitch odds gain where a captor holds a burst that is no transient. It is what
    peeling left of a louder one."""
    beside_odds: float = 1.5
    """What a transient's glitch odds gain by its lying near another. A glitch often has several
    parts, and a signal seldom has a glitch beside it."""
    under_odds: float = 3.0
    """What they gain beyond that if the two overlap in time."""
    frequency_spread: float = 0.092
    cycles_spread: float = 0.12
    area_spread: float = 0.4
    snr_spread: float = 0.27
    storm_reach: float = 45.0
    """Seconds on each side of a transient in which its like make a storm."""


class BlipPrior(NamedTuple):
    """The commonest glitches: single pulses. Spreads are standard deviations, as above."""

    rate: float = 0.003
    """Per second, in a captor of which nothing is known."""
    usual_gamma: float = 2.0
    gamma_spread: float = 0.8
    """The built-in law of their breadth, at any frequency."""
    built_in_blips: float = 3.0
    """It counts for as much as this many that were seen."""
    frequency_spread: float = 0.12
    narrowness_spread: float = 0.12
    snr_spread: float = 0.25
    phase_spread: float = 0.4
    """Radians."""
    neighbourhood: float = 0.4
    """The spread in frequency of the blips whose phases and loudness speak for one's own."""
    plain_blips: float = 2.0
    """Any phase, and the GlitchPrior's law of loudness, count for as much as this many of those."""
    impure_blips: float = 0.05
    impure_others: float = 0.5
    """The shares of blips, and of other bursts, in which the fit of a blip leaves something."""
    like_signals: float = 0.92
    """A pulse or a cusp is shaped like a blip. The prior of such signals is this, times the rate of
    the blips over the GlitchPrior's, so no rate of blips rules them out."""


class CoherencePrior(NamedTuple):
    """How seldom two unrelated bursts agree, and how well the two views of a signal do."""

    most_support: float = 20.0
    """The most that one tile can show of a captor's agreement. Beyond it the fit must speak."""
    dimensions: float = 2.5
    """The chance that unrelated bursts leave a share x in the null stream goes as x to this power,
    if they have one component."""
    dimension_power: float = 0.15
    """The dimensions grow as this power of the number of components."""
    resolution: float = 2.0
    """The least null energy that counts as measured, in standard deviations of the noise's."""
    misfit: float = 0.004
    """The share of the weaker energy that errors of calibration leave in the null stream."""
    tile_share: float = 0.8
    """A fit is credited only with an energy of which its trigger's tile holds this share."""
    loudest_energy: float = 2000.0
    """Louder sources are so rare that a louder fit gains no more."""
    two_polarisations: float = 0.3
    """The share of spread-out signals whose second polarisation is independent of the first."""
    compact_two_polarisations: float = 0.03
    """The same share for signals of one component."""
    second_share: float = 0.2
    """What such a signal typically leaves in the null stream, as a share of the weaker energy."""
    shape_resolution: float = 3.0
    shape_misfit: float = 0.0005
    """What one source leaves of the null stream's part in shape: this much, and this share."""
    linear_share: float = 0.7
    """Of broad bursts, those that are linearly polarised, and so are in phase or opposed."""
    phase_calibration: float = 0.07
    phase_spread: float = 0.4
    """Radians: by how much those miss that, and by how much the support has allowed any to."""
