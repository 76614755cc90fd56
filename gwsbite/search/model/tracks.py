"""What the search believes of tracks: bursts that follow a line in frequency for many seconds."""

from typing import NamedTuple


class TrackPrior(NamedTuple):
    """A track's *score* is its log likelihood ratio against noise, less what its turns cost."""

    faint_power: float = 0.8
    """The power in a pixel, above the noise's, at which paths are compared."""
    turn_cost: float = 1.6
    """The log odds against a change of slope."""
    step_cost: float = 0.8
    """What each step of that change adds."""
    chance_score: float = 12.0
    """The prior for the many paths that are tried: a track's signal odds are its score less this.
    It is set so that noise gives tracks no more often than other triggers of the same odds."""
    inspiral_bonus: float = 1.5
    """What a path along an inspiral adds to its score, as far fewer of those are tried."""
    trigger_score: float = 12.0
    """A path is a trigger above this score."""
    transient_score: float = 18.0
    """Above this score it is hardly ever noise, and is a transient."""
    longest_lull: float = 9.0
    """A path whose score falls by more than this is two tracks."""
    brief_share: float = 0.6
    """A path with more than this share of its score in the length of a tile is a short burst."""
    inspiral_seconds: float = 0.75
    """For a path along an inspiral, the same share is taken in this time."""
    fringe_share: float = 0.3
    """A track's extent is where the captors agree by more than this share of their mean."""
    overrun: float = 1.5
    """A track that lasts this many times `search.longest` is a line of the instrument."""
    energy_per_component: float = 8.0
    """In the fit, this much of the weaker captor's energy counts as one component."""
    enough_energy: float = 20.0
    """With this much in the weaker captor, a track's extent is narrowed to where they agree."""
