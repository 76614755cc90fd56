import numpy as np
import pytest
from scenes import (
    START,
    search,
    search_pieces,
    with_slides,
)

from gwsbite.data import Segments, Series
from gwsbite.search.settings import (
    Pipeline,
    SearchSettings,
)
from gwsbite.search.waveforms.paper import estimate_as_in_paper
from gwsbite.simulation import paper_scene
from gwsbite.smoothing.filtering import Grid
from gwsbite.smoothing.whitening import WhitenSettings

PAPER = {"whiten": WhitenSettings(enabled=False), "search": SearchSettings(method="paper")}


def test_the_papers_search_flags_its_scenes_burst_with_eleven_levels():
    data, truth = paper_scene(0)
    network = {str(k): Series(row, START, 5000.0) for k, row in enumerate(data)}
    result = search(network, slides=0, **PAPER)
    (burst,) = bursts = result.bursts[result.bursts["flagged"]]
    assert burst["time"] - START == pytest.approx(1500 / 5000, abs=0.005)
    (estimate,) = estimate_as_in_paper(network, bursts, Pipeline(**PAPER))
    assert len(estimate.levels) == 11
    strain = estimate.waveforms["1"].strain
    expected = truth[1, Grid.of(network["1"]).span(strain.start, strain.end)]
    assert np.corrcoef(strain.samples, expected)[0, 1] > 0.8


def test_the_papers_rank_cannot_tell_a_slide_from_a_coincidence():
    network = {str(k): Series(row, START, 5000.0) for k, row in enumerate(paper_scene(0)[0])}
    (background,) = search(network, slides=10, **PAPER).backgrounds.values()
    assert np.sum(background.ranks > 50) >= 8


def test_the_papers_slides_reach_the_ends_of_a_short_stretch(rng):
    network = {name: Series(rng.normal(size=8 * 4096), START, 4096.0) for name in "ab"}
    network["a"].samples[4 * 4096 + 24 :][:16] += 10 * np.hanning(16)
    wanted = Segments([(START + 4, START + 4.6)])
    (found,), (slid,), _ = search_pieces([(network, wanted)], with_slides(4, **PAPER))
    assert np.sum(found.candidates["rank"] > 20) == 1
    assert np.sum(slid.candidates["rank"] > 20) == 4
