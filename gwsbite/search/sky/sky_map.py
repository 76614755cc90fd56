"""A probability over the sky, on HEALPix pixels that are small only where it matters."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from gwsbite.core.arrays import BoolArray, FloatArray, IntArray

FIRST_ORDER = 5
"""The whole sky is first tried at this order, whose pixels are 1.8° wide."""
LAST_ORDER = 11
SPLIT = 512
FINE_ENOUGH = 4e-4
"""That many of the likeliest pixels are split in each round, until none holds this much."""
RADIUS = 0.6
"""Of a pixel, over the root of its area."""
UNRESOLVED = 1.5
"""Fringes may hide in a pixel whose radius is over this many times their width."""
HIDDEN = 4.0
"""A pixel is split if it may hide a fringe whose log density is within this of the best."""
MOST_HIDING = 100_000
"""If more pixels than this may hide one, they stay, as a fair sample of the fringes."""
NEGLIGIBLE = 3e-4
"""Four pixels that together hold less than this are joined, down to COARSEST_ORDER."""
COARSEST_ORDER = 3
BLOCK = 12 * 4**FIRST_ORDER
"""Directions that are tried at once, so that their arrays stay in the processor's cache."""
LEAST_LOG = -200.0
SQUARE_DEGREES = math.degrees(1) ** 2
_AREAS = math.pi / 3 / 4.0 ** np.arange(30)
"""Of a pixel of each order that HEALPix allows."""


@dataclass(frozen=True, eq=False)
class SkyMap:
    """A multi-order HEALPix map in J2000 coordinates, sorted by `uniq`."""

    uniq: IntArray
    """4 × 4^order plus the pixel's nested index."""
    density: FloatArray
    """Probability per steradian."""

    @property
    def orders(self) -> IntArray:
        return _order(self.uniq)

    @property
    def areas(self) -> FloatArray:
        """Each pixel's, in steradians."""
        return _area(self.uniq)

    def best(self) -> tuple[float, float]:
        """The right ascension and declination of highest density, in radians."""
        x, y, z = directions(self.uniq[[self.density.argmax()]])[0]
        return math.atan2(y, x) % math.tau, math.asin(z)

    def area(self, probability: float) -> float:
        """The square degrees of the smallest region that holds this probability."""
        likeliest = np.argsort(-self.density)
        areas = np.append(0, self.areas[likeliest])
        held = np.cumsum(areas * np.append(0, self.density[likeliest]))
        return float(np.interp(probability, held, np.cumsum(areas))) * SQUARE_DEGREES

    def levels(self) -> FloatArray:
        """For each pixel, the probability of the smallest region that holds it."""
        likeliest = np.argsort(-self.density)
        levels = np.empty(len(likeliest))
        levels[likeliest] = np.cumsum((self.density * self.areas)[likeliest])
        return levels

    def credible_level(self, ra: ArrayLike, dec: ArrayLike) -> FloatArray:
        """The same for directions, given in radians."""
        from astropy import units
        from astropy_healpix import lonlat_to_healpix

        orders = self.orders
        finest = int(orders.max())
        firsts = (self.uniq - 4 * 4**orders) * 4 ** (finest - orders)
        angles = units.Quantity(ra, "rad"), units.Quantity(dec, "rad")
        wanted = lonlat_to_healpix(*angles, 2**finest, order="nested")
        in_turn = np.argsort(firsts)
        return self.levels()[in_turn[np.searchsorted(firsts[in_turn], wanted, side="right") - 1]]


def map_sky(log_density: Callable[[FloatArray], FloatArray], sharpness: float = 0.0) -> SkyMap:
    """Map a function of (n, 3) unit vectors, splitting the likeliest pixels again and again.

    A tone makes fringes on the sky, which may pass between the pixels' centres. At an angle a from
    a fringe, the log density is lower by at most (`sharpness` × a)².
    """
    uniq, vectors = _whole_sky()
    logs = _in_blocks(log_density, vectors)
    areas = _area(uniq)
    for _ in range(LAST_ORDER - FIRST_ORDER):
        split = _may_hide_fringes(logs, areas, sharpness)
        if split.sum() > MOST_HIDING:
            break
        held = _probabilities(logs, areas)
        if held.max() >= FINE_ENOUGH:
            split[np.argpartition(-held, SPLIT)[:SPLIT]] = True
        if not split.any():
            break
        children = (4 * uniq[split, None] + np.arange(4)).ravel()
        uniq = np.append(uniq[~split], children)
        logs = np.append(logs[~split], _in_blocks(log_density, directions(children)))
        areas = np.append(areas[~split], np.repeat(areas[split] / 4, 4))
    uniq, held = _joined(uniq, _probabilities(logs, areas))
    return SkyMap(uniq, held / _area(uniq))


def _in_blocks(function: Callable[[FloatArray], FloatArray], vectors: FloatArray) -> FloatArray:
    blocks = np.array_split(vectors, math.ceil(len(vectors) / BLOCK))
    return np.concatenate([function(block) for block in blocks])


def _may_hide_fringes(logs: FloatArray, areas: FloatArray, sharpness: float) -> BoolArray:
    reach = sharpness * RADIUS * np.sqrt(areas)
    depth = np.sqrt(logs.max() - logs)
    return (reach > UNRESOLVED) & (depth - reach < math.sqrt(HIDDEN))


def directions(uniq: IntArray) -> FloatArray:
    """The (n, 3) unit vectors of pixels' centres."""
    from astropy_healpix import healpix_to_xyz

    orders = _order(uniq)
    return np.column_stack(healpix_to_xyz(uniq - 4 * 4**orders, 2**orders, order="nested"))


@lru_cache(maxsize=1)
def _whole_sky() -> tuple[IntArray, FloatArray]:
    uniq = np.arange(4 * 4**FIRST_ORDER, 16 * 4**FIRST_ORDER)
    return uniq, directions(uniq)


def _probabilities(logs: FloatArray, areas: FloatArray) -> FloatArray:
    if not np.isfinite(logs.max()):
        raise FloatingPointError("the likelihood is not finite")
    # The floor keeps every density positive, and spares the slow arithmetic of underflow.
    held = areas * np.exp(np.maximum(logs - logs.max(), LEAST_LOG))
    return held / held.sum()


def _joined(uniq: IntArray, held: FloatArray) -> tuple[IntArray, FloatArray]:
    """The pixels in order, and their probabilities, with negligible families of four made one."""
    while True:
        in_turn = np.argsort(uniq, kind="stable")
        uniq = uniq[in_turn]
        held = held[in_turn]
        parents = uniq // 4
        whole = parents[:-3] == parents[3:]
        together = held[:-3] + held[1:-2] + held[2:-1] + held[3:]
        fine = parents[:-3] >= 4 * 4**COARSEST_ORDER
        firsts = np.flatnonzero(whole & fine & (together < NEGLIGIBLE))
        if not len(firsts):
            return uniq, held
        members = firsts + np.arange(4)[:, None]
        uniq = np.append(parents[firsts], np.delete(uniq, members))
        held = np.append(together[firsts], np.delete(held, members))


def _order(uniq: IntArray) -> IntArray:
    bits = np.frexp(uniq)[1].astype(np.int64)
    return (bits - 3) // 2


def _area(uniq: IntArray) -> FloatArray:
    return _AREAS[_order(uniq)]
