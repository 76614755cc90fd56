"""A probability over the sky, on HEALPix pixels that are small only where it matters."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from gwsbite.core.arrays import BoolArray, FloatArray, IntArray
from gwsbite.core.compiled import compiled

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
LEAST_LOG = -200.0
SQUARE_DEGREES = math.degrees(1) ** 2


@dataclass(frozen=True, eq=False)
class SkyMap:
    """A multi-order HEALPix map in equatorial coordinates, sorted by `uniq`."""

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
        return _area(self.orders)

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
    logs = log_density(vectors) + math.log(_area(np.array(FIRST_ORDER)))
    for _ in range(LAST_ORDER - FIRST_ORDER):
        split = _may_hide_fringes(uniq, logs, sharpness)
        if split.sum() > MOST_HIDING:
            break
        if _probabilities(logs).max() >= FINE_ENOUGH:
            split[np.argpartition(-logs, SPLIT)[:SPLIT]] = True
        if not split.any():
            break
        children = (4 * uniq[split, None] + np.arange(4)).ravel()
        in_children = log_density(directions(children)) + np.log(_area(_order(children)))
        uniq = np.append(uniq[~split], children)
        logs = np.append(logs[~split], in_children)
    in_turn = np.argsort(uniq, kind="stable")
    uniq, held = _joined(uniq[in_turn], _probabilities(logs)[in_turn])
    return SkyMap(uniq, held / _area(_order(uniq)))


def _may_hide_fringes(uniq: IntArray, logs: FloatArray, sharpness: float) -> BoolArray:
    areas = _area(_order(uniq))
    log_densities = logs - np.log(areas)
    reach = sharpness * RADIUS * np.sqrt(areas)
    depth = np.sqrt(log_densities.max() - log_densities)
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


def _probabilities(logs: FloatArray) -> FloatArray:
    if not np.isfinite(logs.max()):
        raise FloatingPointError("the likelihood is not finite")
    # The floor keeps every density positive, and spares the slow arithmetic of underflow.
    held = np.exp(np.maximum(logs - logs.max(), LEAST_LOG))
    return held / held.sum()


def _joined(uniq: IntArray, held: FloatArray) -> tuple[IntArray, FloatArray]:
    """Sorted pixels and their probabilities, with negligible families of four made one."""
    for _ in range(LAST_ORDER - COARSEST_ORDER):
        count = _join_once(uniq, held)
        if count == len(uniq):
            break
        in_turn = np.argsort(uniq[:count], kind="stable")
        uniq = uniq[in_turn]
        held = held[in_turn]
    return uniq, held


@compiled
def _join_once(uniq: IntArray, held: FloatArray) -> int:
    """In place. Returns how many pixels are left, at the front."""
    count = 0
    n = 0
    while n < len(uniq):
        whole = uniq[n] % 4 == 0 and n + 3 < len(uniq) and uniq[n + 3] == uniq[n] + 3
        together = held[n] + held[n + 1] + held[n + 2] + held[n + 3] if whole else 1.0
        joined = together < NEGLIGIBLE and uniq[n] >= 16 * 4**COARSEST_ORDER
        uniq[count] = uniq[n] // 4 if joined else uniq[n]
        held[count] = together if joined else held[n]
        count += 1
        n += 4 if joined else 1
    return count


def _order(uniq: IntArray) -> IntArray:
    bits = np.frexp(uniq)[1].astype(np.int64)
    return (bits - 3) // 2


def _area(order: IntArray) -> FloatArray:
    return np.ldexp(math.pi / 3, -2 * order)
