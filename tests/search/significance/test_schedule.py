import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from gwsbite.search.settings import Pipeline
from gwsbite.search.significance.schedule import SlideSegment, schedule, slide_offsets
from gwsbite.search.stretch import Ring
from gwsbite.smoothing.filtering import Grid

RATE = 2048.0
DAY = 86400


def segment(seconds, network=("H1", "L1"), travels=True):
    size = round(seconds * RATE)
    return SlideSegment(network, Ring(Grid(0.0, RATE, size), 0, size), travels)


def livetime(segments, batches):
    sizes = (segments[each.source].ring.size * each.slides for hosted in batches for each in hosted)
    return sum(sizes) / RATE


@given(st.floats(0.01, 300), st.integers(1, 8), st.integers(0, 300))
def test_slides_keep_every_pair_of_captors_apart(seconds, captors, slides):
    one = segment(seconds, tuple("abcdefgh"[:captors]))
    pipeline = Pipeline(background=Pipeline().background.model_copy(update={"slides": slides}))
    (batches,) = schedule([one], 0.0, pipeline)
    made = sum(each.slides for each in batches)
    assert made <= slides
    offsets = slide_offsets(one.ring, captors, made, pipeline)
    size = one.ring.size
    for p in range(captors):
        for q in range(p):
            apart = np.sort(np.r_[0, (offsets[:, p] - offsets[:, q]) % size, size])
            assert not made or np.diff(apart).min() >= 0.1 * RATE - 2


def test_a_few_minutes_hold_a_week():
    segments = [segment(252)]
    assert 7 * DAY < livetime(segments, schedule(segments, 365 * DAY, Pipeline())) < 252**2 / 0.1


@given(st.lists(st.floats(0.05, 300), min_size=1, max_size=12), st.floats(1e3, 1e7))
def test_each_stretchs_slides_are_numbered_once_and_begin_at_home(lengths, wanted):
    segments = [segment(each) for each in lengths]
    batches = schedule(segments, wanted, Pipeline())
    for source in range(len(segments)):
        own = sorted(
            (each.done, each.slides, each.total, host)
            for host, hosted in enumerate(batches)
            for each in hosted
            if each.source == source
        )
        if own:
            done, slides, total, hosts = np.transpose(own)
            assert list(done) == [0, *np.cumsum(slides)[:-1]]
            assert slides.sum() == total[0]
            assert hosts[0] == source
            assert len(set(hosts)) == len(hosts)


def test_years_need_other_chunks_and_stay_within_a_network():
    segments = [segment(256), segment(256, ("H1", "V1"))] * 16
    batches = schedule(segments, 365 * DAY, Pipeline())
    assert 2 * 365 * DAY <= livetime(segments, batches) < 2 * 366 * DAY
    for host, hosted in zip(segments, batches, strict=True):
        assert len(hosted) == 4
        assert {segments[each.source].network for each in hosted} == {host.network}
