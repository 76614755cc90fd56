"""The methods of search, behind one interface."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from gwsbite.core.arrays import Table
from gwsbite.data import Series
from gwsbite.search.coherent import search_coherently, slide_coherently
from gwsbite.search.coincidence.peaks import reach
from gwsbite.search.coincidence.searching import search_coincidences, slide_coincidences
from gwsbite.search.coincidence.waveforms import estimate_coincidences
from gwsbite.search.conditioning import NoiseModels, whiten_all, whiten_as_in_paper
from gwsbite.search.paper import search_as_in_paper, slide_as_in_paper
from gwsbite.search.parted import estimate_waveforms
from gwsbite.search.records import SlideTask, StretchResult
from gwsbite.search.settings import Pipeline
from gwsbite.search.stretch import Stretch
from gwsbite.search.waveforms.estimate import Estimate
from gwsbite.search.waveforms.paper import estimate_as_in_paper
from gwsbite.smoothing.noise_model import Whitened


class Method(NamedTuple):
    """The steps in which the methods differ."""

    whiten: Callable[[Mapping[str, Series], Pipeline, NoiseModels | None], dict[str, Whitened]]
    search: Callable[[Stretch, Pipeline], StretchResult]
    slide: Callable[[Stretch, SlideTask, Pipeline], Table]
    estimate: Callable[[Mapping[str, Series], Table, Pipeline, NoiseModels | None], list[Estimate]]
    """The waveforms for rows of a run's table whose times lie in one chunk."""
    slides_deeply: bool
    """Whether slides can be sampled, so that years of them are cheap."""
    reach: Callable[[Pipeline], float] = lambda _: 0.0
    """The seconds that it looks beyond a stretch, over those that tiles and tracks need."""


METHODS = {
    "coherent": Method(whiten_all, search_coherently, slide_coherently, estimate_waveforms, True),
    "paper": Method(
        whiten_as_in_paper, search_as_in_paper, slide_as_in_paper, estimate_as_in_paper, False
    ),
    "coincidence": Method(
        whiten_all, search_coincidences, slide_coincidences, estimate_coincidences, False, reach
    ),
}


def method_of(pipeline: Pipeline) -> Method:
    return METHODS[pipeline.search.method]


def wanted_background(pipeline: Pipeline) -> float:
    """The seconds of slides to make, beyond those that are made in full."""
    deep = method_of(pipeline).slides_deeply and pipeline.background.run is None
    return pipeline.background.seconds if deep else 0.0
