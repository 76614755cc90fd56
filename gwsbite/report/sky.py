"""A burst's sky map: the whole sky, and a close view of its likeliest place."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.transforms import Transform

from gwsbite.core.arrays import FloatArray
from gwsbite.report import style
from gwsbite.report.panels import pin_labels
from gwsbite.report.words import number
from gwsbite.search.sky.sky_map import SkyMap, directions

REGIONS = {0.5: style.ACCENT, 0.9: "#f4c9a3"}
"""Each region's probability and colour."""
COLUMNS = 360
"""Of the grid on which the whole sky is drawn."""
CLOSE_POINTS = 160
NARROWEST = 1.0
WIDEST = 20.0
"""Degrees on each side of the close view's centre."""
HOURS = range(4, 24, 4)


def sky_figure(sky: SkyMap) -> Figure:
    """East is to the left, as on the sky."""
    figure = style.Figure((style.WIDTH, 3.3), dpi=144)
    whole = figure.add_axes((0.05, 0.11, 0.55, 0.86), projection="mollweide")
    close = figure.add_axes((0.7, 0.15, 0.28, 0.8), aspect="equal")
    x, y, z = directions(sky.uniq).T
    ra = np.arctan2(y, x) % math.tau
    dec = np.arcsin(z)
    levels = sky.levels()
    _draw_whole(whole, sky, ra, dec, levels)
    _draw_close(close, sky, ra[levels <= max(REGIONS)], dec[levels <= max(REGIONS)])
    pin_labels(figure)
    keys = [
        Patch(color=colour, label=f"{probability:.0%}: {number(sky.area(probability), 2)} deg²")
        for probability, colour in REGIONS.items()
    ]
    figure.legend(handles=keys, loc="lower center", bbox_to_anchor=(0.33, 0), ncols=len(keys))
    return figure


def _draw_whole(
    axes: Axes, sky: SkyMap, ra: FloatArray, dec: FloatArray, levels: FloatArray
) -> None:
    step = math.tau / COLUMNS
    grid_ra, grid_dec = np.meshgrid(
        np.linspace(0, math.tau, COLUMNS + 1), np.linspace(-0.5, 0.5, COLUMNS // 2 + 1) * math.pi
    )
    grid = sky.credible_level(grid_ra, grid_dec)
    # A ring can be thinner than the grid, so each point takes the best pixel near it.
    nearest = np.round([(dec + math.pi / 2) / step, ra / step]).astype(int)
    np.minimum.at(grid, tuple(nearest), levels)
    # Left to itself, the projection cuts each edge of a contour into 75. A parallel is straight.
    rim = np.column_stack([np.full(len(grid), math.pi), grid_dec[:, 0]])
    x, y = (axes.transData - axes.transAxes).transform(rim).T[..., None]
    across = 0.5 + (x - 0.5) * (1 - grid_ra / math.pi)
    _fill(axes, across, np.broadcast_to(y, grid.shape), grid, axes.transAxes)
    best_ra, best_dec = sky.best()
    axes.plot(math.pi - best_ra, best_dec, "o", mec=style.INK, mfc="none", ms=11)
    axes.set_xticks([math.pi * (1 - hour / 12) for hour in HOURS], [f"{hour} h" for hour in HOURS])
    axes.set_yticks(np.radians([-60, -30, 0, 30, 60]), ["−60°", "−30°", "0°", "30°", "60°"])
    axes.tick_params(labelcolor=style.GREY)
    axes.grid(True)


def _draw_close(axes: Axes, sky: SkyMap, ra: FloatArray, dec: FloatArray) -> None:
    """On the plane that touches the sky at the best direction, wide enough for these pixels."""
    best_ra, best_dec = sky.best()
    centre = _vectors(best_ra, best_dec)
    east = _vectors(best_ra + math.pi / 2, 0.0)
    north = np.cross(centre, east)
    angles = np.degrees(np.arccos(np.clip(_vectors(ra, dec) @ centre, -1, 1)))
    reach = np.clip(1.2 * angles[angles < WIDEST].max(initial=0), NARROWEST, WIDEST)

    across, up = np.meshgrid(*2 * [np.linspace(-reach, reach, CLOSE_POINTS)])
    points = centre + np.radians(across)[..., None] * east + np.radians(up)[..., None] * north
    x, y, z = np.moveaxis(points, -1, 0)
    levels = sky.credible_level(np.arctan2(y, x), np.arctan2(z, np.hypot(x, y)))
    _fill(axes, across, up, levels, axes.transData)
    axes.plot(0, 0, "+", color=style.INK, ms=9)
    axes.set(xlim=(reach, -reach), xlabel="Degrees east", ylabel="Degrees north")
    axes.locator_params(nbins=4, steps=[1, 2, 5])
    axes.spines[:].set_visible(True)


def _fill(axes: Axes, x: FloatArray, y: FloatArray, levels: FloatArray, frame: Transform) -> None:
    """As pixels, since a map of many fringes has contours of any length."""
    colours = [*REGIONS.values()]
    regions = axes.contourf(x, y, levels, [0, *REGIONS], colors=colours, transform=frame)
    regions.set_rasterized(True)


def _vectors(ra: FloatArray | float, dec: FloatArray | float) -> FloatArray:
    return np.stack([np.cos(dec) * np.cos(ra), np.cos(dec) * np.sin(ra), np.sin(dec)], axis=-1)
