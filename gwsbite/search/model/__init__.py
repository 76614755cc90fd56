"""What the search believes of signals and glitches, and the odds that follow."""

from typing import NamedTuple

from gwsbite.search.model.beliefs import (
    BlipPrior,
    CoherencePrior,
    GlitchPrior,
    LearningPrior,
    SignalPrior,
    SourcePrior,
)
from gwsbite.search.model.effort import Effort
from gwsbite.search.model.geometry import Geometry
from gwsbite.search.model.sky import SkyCalibration
from gwsbite.search.model.tracks import TrackPrior


class Model(NamedTuple):
    """The priors, the tiles and the effort of a search."""

    signals: SignalPrior = SignalPrior()
    sources: SourcePrior = SourcePrior()
    glitches: GlitchPrior = GlitchPrior()
    learning: LearningPrior = LearningPrior()
    blips: BlipPrior = BlipPrior()
    coherence: CoherencePrior = CoherencePrior()
    tracks: TrackPrior = TrackPrior()
    sky: SkyCalibration = SkyCalibration()
    geometry: Geometry = Geometry()
    effort: Effort = Effort()
