"""Trades of speed against loss. More effort finds a few more bursts, and changes no belief."""

from typing import NamedTuple


class Effort(NamedTuple):
    """Odds are natural logarithms."""

    trigger_odds: float = -2.5
    """A tile is followed into the other captors when its signal odds are above this."""
    atom_slack: float = 1.8
    """The odds that a packet may lose by falling between pixels."""
    patch_slack: float = 2.5
    """The odds that a patch may gain when its edges are fitted."""
    packet_steps: int = 16
    """The most steps in the fit of a packet."""
    packet_tolerance: float = 0.004
    """That fit ends when a step changes the energy by less than this share."""
    refined_odds: float = 0.0
    """A brief packet with higher signal odds is fitted as a blip too, and a chirp beyond its
    law."""
    patch_rounds: int = 40
    """The most times that each edge of a patch is moved."""
    hopeless_odds: float = -6.0
    """A trigger with lower lone odds is a poor fit to something that another trigger fits well. It
    is not followed."""
    outdone_odds: float = -15.0
    """A trigger with lower lone odds merely touches something that another fits far better. It is
    no account of whatever else it touches."""
    transient_odds: float = 1.0
    """A burst in one captor with higher signal odds is a transient: it is judged by the captor's
    learnt glitches, and is slid across chunks. A fainter one is most likely noise."""
    peeled_energy: float = 32.0
    """A transient with more energy than this, above the noise's, is fitted and taken out."""
    layers: int = 4
    """How often a place is searched, at most. Each time, its loudest transient has been peeled."""
    also_ran_odds: float = 9.0
    """Of a transient's triggers, those whose lone odds are this far below the best are not
    followed."""
    fit_odds: float = 2.0
    """A captor joins the coherent fit if the trigger predicts its data with these odds."""
    fit_rank: float = 5.0
    """The coherent fit counts for candidates that rank above this without it."""
    fit_energy: float = 32.0
    """It also counts where two captors hold this much energy, however glitch-like the burst."""
    faint_energy: float = 6.0
    gain_per_fold: float = 3.5
    largest_gain: float = 12.0
    """Slides take the fit to add at most `gain_per_fold` for each e-fold of the weaker captor's
    energy above `faint_energy`, and no more than this in all. It seldom adds more."""
    full_slides: int = 100
    """The slides in which every trigger is followed, unless the job sets their number."""
    promise_in_a_year: float = 3.2
    """A trigger with these lone odds is followed through all of a year of slides. One with lower
    odds is followed through a share of them in proportion, and counts for more."""
    promise_per_fold: float = 0.5
    """What each e-fold of background adds to those odds. The louder captor leads, so a half keeps
    pace with the loudest slides."""
    promise_per_fold_less: float = 0.65
    """What each e-fold less than a year takes from them. It makes short runs all but exact."""
    pair_promise: float = 5.0
    """What a trigger's promise gains by falling on a transient, beside that transient's own lone
    odds."""
    slid_candidates: float = 1000.0
    """A candidate of rank r is sought in this many times exp(r) seconds of slides."""
    lowest_rank: float = 3.0
    """Of a candidate. Gaussian noise alone gives about as many above this as any run lists."""
    negligible_odds: float = 10.0
    """In a sum of likelihoods, terms this far below the largest are left out."""
