import numpy as np
import pytest

from gwsbite.data import Segments
from gwsbite.population import Directions
from gwsbite.search.settings import Pipeline, SearchSettings
from gwsbite.search.stretch import Ring
from gwsbite.search.targeting.windows import OffSource, aim, loudest_in_windows, possible_offsets
from gwsbite.smoothing.filtering import Grid

GPS = 1_400_000_000


def part(start, end, made, *candidates):
    slides, times, ranks = np.array(candidates).T
    return OffSource(start, end, made, slides.astype(int), times, ranks)


def test_windows_pass_over_the_source_and_run_on_through_stretches_and_slides():
    first = part(0, 20, 2, (0, 1, 1), (0, 7, 99), (0, 15, 2), (1, 7, 4), (1, 8, 3), (2, 19, 6))
    second = part(100, 105, 1, (0, 102, 3), (1, 104, 5))
    on_source = Segments([(5, 15)])
    # The unslid time is 15 s, and the slides are 25 s and 20 s.
    assert loudest_in_windows([first, second], 2, 10, on_source).tolist() == [
        2,
        3,
        4,
        5,
        -np.inf,
        6,
    ]
    assert loudest_in_windows([first, second], 1, 40, on_source).tolist() == [5]
    assert loudest_in_windows([first, second], 0, 10, on_source).tolist() == [2]


def test_the_aim_follows_the_earth_on_source_and_stays_within_the_window_off_it():
    place = Directions.around(0.2, 1.0)
    window = (GPS, GPS + 3600)

    def longitude(start, window=window):
        return aim(place, window, (GPS + start, GPS + start + 200)).longitudes[0]

    turned = np.degrees(longitude(0) - longitude(3400)) % 360
    assert turned == pytest.approx(3400 / 239.3, rel=1e-3)
    for start in (-5000, -300, 9000):
        assert 0 <= np.degrees(longitude(0) - longitude(start)) % 360 <= turned
    assert longitude(-5000, (GPS, GPS + 6)) == longitude(-100, (GPS, GPS + 6))


@pytest.mark.parametrize(("longest", "step"), [(2, 0.1), (8, 8)])
def test_no_slide_is_made_twice_or_leaves_a_burst_on_itself(longest, step):
    ring = Ring(Grid(0, 100, 5000), 0, 3000)
    offsets = possible_offsets(ring, 3, 10_000, Pipeline(search=SearchSettings(longest=longest)))
    assert not offsets[0].any()
    assert len(offsets) > 0.75 * 30 / step
    assert np.diff(np.sort(np.append(offsets[:, 1], 3000))).min() >= 100 * step
