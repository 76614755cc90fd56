"""The sections of a job that steer the search."""

from typing import Literal, NamedTuple, Self

from pydantic import Field, model_validator

from gwsbite.population import Directions
from gwsbite.search.model import Model
from gwsbite.settings import Settings
from gwsbite.smoothing.denoiser import DenoiseSettings
from gwsbite.smoothing.whitening import WhitenSettings

YEAR = 365.25 * 86400
MOST_YEARS = 100_000
SHORT = 2.0
"""The seconds that tiles cover. Longer bursts are sought as tracks."""
COHERENT_DELAY = 1.0
"""The most seconds over which waveforms are compared."""


class SearchSettings(Settings):
    """What to look for."""

    method: Literal["coherent", "paper", "coincidence"] = "coherent"
    """`coherent` ranks by the odds of one source against glitches and noise. `paper` ranks by the
    energy of the blocks that survive the `denoise` settings. `coincidence` ranks excess energy
    that arrives together, for captors that hear one source through different paths."""

    chirps: bool = True
    """Also use tiles that sweep upwards as an inspiral does."""

    max_delay: float = Field(0.0, ge=0, le=3600)
    """The largest delay, in seconds, between captors whose sites are unknown: at most 1. With
    `coincidence` it holds for all captors, and may be longer."""

    longest: float = Field(SHORT, ge=SHORT, le=300)
    """The longest burst that is sought, in seconds. Above 2, tracks are sought too. With
    `coincidence` it is at least twice `whiten.segment`."""

    @property
    def tracks(self) -> bool:
        """Whether long bursts are sought as tracks."""
        return self.longest > SHORT and self.method != "coincidence"

    @model_validator(mode="after")
    def _suits_the_method(self) -> Self:
        if self.tracks and self.method == "paper":
            raise ValueError("the paper's method finds only short bursts; leave longest at 2")
        if self.max_delay > COHERENT_DELAY and self.method != "coincidence":
            raise ValueError(
                f"a max_delay above {COHERENT_DELAY:g} s needs search.method=coincidence"
            )
        return self


class BackgroundSettings(Settings):
    """Time slides, which show how often noise and glitches coincide by chance."""

    years: float | None = Field(None, ge=0, le=MOST_YEARS)
    """How much background to gather, where the data allow. Empty: a year, unless `slides` is set.
    There are never fewer than `slides` slides."""

    slides: int | None = Field(None, ge=0, le=10_000)
    """How many slides to make in full within each chunk, where the data allow. Empty: 100,
    with only a sample of the faintest candidates. Without `years` these are all, so 0 turns
    slides off."""

    min_step: float = Field(0.1, gt=0)
    """The shortest slide, in seconds. Short stretches get fewer slides rather than shorter ones."""

    run: str | None = None
    """The folder of an earlier run, whose background and glitches then judge the inputs."""

    @property
    def seconds(self) -> float:
        """How much background to gather beyond the slides that are made in full."""
        if self.years is None:
            return YEAR if self.slides is None else 0.0
        return self.years * YEAR


class SignificanceSettings(Settings):
    """Which candidates are listed, and which are flagged."""

    fdr: float = Field(0.05, gt=0, lt=1)
    """The false discovery rate: the share of flagged bursts that may be noise, on average."""

    max_far: float = Field(0.01, gt=0, le=0.01)
    """Candidates are listed down to this false-alarm rate, in Hz."""


class FollowUpSettings(Settings):
    """What is worked out for each flagged burst."""

    sky_maps: bool = True
    """Make a sky map wherever two or more known sites saw the burst."""


class Pipeline(NamedTuple):
    """All that the search of a chunk depends on, beside its samples."""

    whiten: WhitenSettings = WhitenSettings()
    denoise: DenoiseSettings = DenoiseSettings()
    search: SearchSettings = SearchSettings()
    background: BackgroundSettings = BackgroundSettings()
    model: Model = Model()
    follow_up: FollowUpSettings = FollowUpSettings()
    directions: Directions | None = None
    """Where on the sky sources are sought. None is everywhere."""

    @property
    def full_slides(self) -> int:
        """The slides in which every trigger is followed."""
        slides = self.background.slides
        return self.model.effort.full_slides if slides is None else slides
