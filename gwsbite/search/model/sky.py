"""What a sky map believes of a burst's polarisation, and how far it trusts itself."""

from typing import NamedTuple


class SkyPrior(NamedTuple):
    """It is finer than the SourcePrior, which must be quick enough for every trigger."""

    linear: float = 0.3
    """The share of sources with one polarisation, at any angle."""
    circular: float = 0.3
    """The share that is nearly circular, as a rotating source is from most sides."""
    elliptical: float = 0.2
    """The share with any other fixed state."""
    unpolarised: float = 0.2
    """The share with two unrelated waveforms."""
    other_hand: float = 0.02
    """The mean share of a nearly circular source's energy that turns the other way."""
    impure: float = 0.2
    """The chance that a polarised source has a little of a second waveform."""
    impurity: float = 0.1
    """The relative energy of that."""
    most_energy: float = 1e4
    """The detectors' responses are not known exactly, so no burst counts for more than this."""
    tempering: float = 0.4
    """The support is chosen from the data that it then weighs, and these priors are rough, so the
    errors have a longer tail than the model says. Some of the probability therefore follows the
    density raised to this power. It and the next two are calibrated on simulated signals."""
    doubt_of_two: float = 0.14
    """How much does so with two sites, where more rests on the priors."""
    doubt_of_more: float = 0.06
