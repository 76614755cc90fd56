"""How far a sky map trusts itself."""

from typing import NamedTuple


class SkyCalibration(NamedTuple):
    """What makes a map's regions hold the source as often as they say."""

    most_energy: float = 1e4
    """The detectors' responses are not known exactly, so no burst counts for more than this."""
    tempering: float = 0.4
    """The support is chosen from the data that it then weighs, and the priors are rough, so the
    errors have a longer tail than the model says. Some of the probability therefore follows the
    density raised to this power. It and the next two are calibrated on simulated signals."""
    doubt_of_two: float = 0.14
    """How much does so with two sites, where more rests on the priors."""
    doubt_of_more: float = 0.06
