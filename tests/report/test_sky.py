import numpy as np
import pytest

from gwsbite.report.sky import sky_figure
from gwsbite.search.sky.sky_map import map_sky


def test_the_regions_are_drawn_at_their_place_and_size_with_east_to_the_left():
    six_hours_thirty_north = np.array([0, np.cos(np.pi / 6), np.sin(np.pi / 6)])
    sky = map_sky(lambda directions: directions @ six_hours_thirty_north / np.radians(3) ** 2)
    whole, close = sky_figure(sky).axes
    (regions,) = whole.collections
    inner = (regions.get_transform() - whole.transData).transform(regions.get_paths()[0].vertices)
    hours = [int(label.get_text().split()[0]) for label in whole.get_xticklabels()]
    assert whole.get_xticks()[0] > whole.get_xticks()[-1]
    assert np.interp(-inner[:, 0].mean(), -whole.get_xticks(), hours) == pytest.approx(6, abs=0.05)
    assert np.degrees(inner[:, 1].mean()) == pytest.approx(30, abs=0.5)
    radii = np.hypot(*close.collections[0].get_paths()[0].vertices.T)
    assert radii.mean() == pytest.approx(3 * np.sqrt(2 * np.log(2)), rel=0.03)


def test_the_close_views_label_keeps_clear_of_the_whole_sky():
    figure = sky_figure(map_sky(lambda directions: 30 * directions[:, 2]))
    figure.draw_without_rendering()
    whole, close = figure.axes
    assert close.yaxis.label.get_window_extent().x0 > whole.get_window_extent().x1
