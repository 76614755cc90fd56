"""The population of sources. The search's priors and the injections are both drawn from it."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from gwsbite.core.arrays import ComplexArray, FloatArray
from gwsbite.errors import InputError
from gwsbite.network import SIDEREAL_DAY, overhead, response


class Directions(NamedTuple):
    """Where sources lie, if not anywhere: about some points, in Earth-fixed radians.

    It is made by `around`. Equal values hash alike, so a table can be cached for each. A *place*
    is the same in J2000 declinations and right ascensions, and `during` brings it to the Earth.
    """

    latitudes: tuple[float, ...]
    longitudes: tuple[float, ...]
    shares: tuple[float, ...]
    """Of the sources, at each point. They add up to 1."""
    error: float
    """A source's standard deviation from its point, along each axis."""

    @classmethod
    def around(
        cls, latitude: ArrayLike, longitude: ArrayLike, weight: ArrayLike = 1.0, error: float = 0.0
    ) -> Self:
        """One point, or the pixels of a map with their probabilities at any scale."""
        points = np.array(np.broadcast_arrays(latitude, longitude, weight), float).reshape(3, -1)
        latitudes, longitudes, weights = points
        if not np.isfinite(points).all() or (np.abs(latitudes) > np.pi / 2).any():
            raise InputError("a direction must be finite, and at most 90° from the equator")
        if (weights < 0).any() or not weights.any():
            raise InputError("the weights of directions must not be negative, nor all zero")
        if not 0 <= error < np.inf:
            raise InputError("the error of a direction must be finite, and not negative")
        points[2] /= weights.sum()
        latitudes, longitudes, shares = map(tuple, points[:, weights > 0].tolist())
        return cls(latitudes, longitudes, shares, float(error))

    def during(self, start: float, end: float) -> Self:
        """Where a place is overhead between two GPS times. Its motion adds to the error."""
        latitudes, longitudes = overhead(self.longitudes, self.latitudes, (start + end) / 2)
        turn = 2 * np.pi * (end - start) / SIDEREAL_DAY
        error = np.hypot(self.error, turn / np.sqrt(12))
        return self.around(latitudes, longitudes, self.shares, error)

    def draw(self, count: int, rng: np.random.Generator) -> tuple[FloatArray, FloatArray]:
        """Latitudes and longitudes."""
        chosen = rng.choice(len(self.shares), count, p=self.shares)
        latitude = np.take(self.latitudes, chosen)
        longitude = np.take(self.longitudes, chosen)
        if not self.error:
            return latitude, longitude
        # Fisher's law is the sphere's Gaussian: 1 − cos(miss) is exponential, and at most 2.
        variance = self.error**2
        drop = -variance * np.log1p(rng.random(count) * np.expm1(-2 / variance))
        miss = 2 * np.arcsin(np.sqrt(drop / 2))
        bearing = rng.uniform(0, 2 * np.pi, count)
        north = np.sin(miss) * np.cos(bearing)
        east = np.sin(miss) * np.sin(bearing)
        along_axis = np.cos(miss) * np.sin(latitude) + north * np.cos(latitude)
        from_axis = np.cos(miss) * np.cos(latitude) - north * np.sin(latitude)
        drawn_latitude = np.arctan2(along_axis, np.hypot(from_axis, east))
        return drawn_latitude, longitude + np.arctan2(east, from_axis)


class Polarisations(NamedTuple):
    """How common each state of polarisation is, among sources of equal hrss."""

    linear: float = 0.3
    """The share of sources with one polarisation, at any angle."""
    circular: float = 0.3
    """The share that is nearly circular, as a rotating source is from most sides."""
    elliptical: float = 0.2
    """The share with any other fixed state."""
    unpolarised: float = 0.2
    """The share with two unrelated waveforms."""
    other_hand: float = 0.02
    """The mean share of a nearly circular source's energy that turns the other way."""
    impure: float = 0.2
    """The chance that a polarised source has a little of a second waveform."""
    impurity: float = 0.1
    """The relative energy of that."""

    def draw(self, count: int, rng: np.random.Generator) -> tuple[ComplexArray, ComplexArray]:
        """Plus and cross amplitudes of unit norm, in any one pixel of each source.

        There an unpolarised source has some state or other, as an elliptical one does.
        """
        shares = [self.linear, self.circular / 2, self.circular / 2]
        shares.append(self.elliptical + self.unpolarised)
        state = rng.choice(len(shares), count, p=np.divide(shares, sum(shares)))
        left_share = np.array([0.5, self.other_hand, 1 - self.other_hand, 0.5])[state]
        hands = rng.standard_normal((2, count)) + 1j * rng.standard_normal((2, count))
        hands[:, state == 0] = 1  # Equal hands make a linear wave.
        hands *= np.sqrt([left_share, 1 - left_share])
        left, right = hands / np.linalg.norm(hands, axis=0)
        return (left + right) / np.sqrt(2), 1j * (left - right) / np.sqrt(2)


class Sources(NamedTuple):
    """Where each of some sources is overhead, and its polarisation angle, in radians."""

    latitude: FloatArray
    longitude: FloatArray
    psi: FloatArray

    def seen_by(self, site: str) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Plus and cross antenna factors, and the delays in seconds from the Earth's centre."""
        return response(site, self.latitude, self.longitude, self.psi)


def draw_sources(
    count: int, rng: np.random.Generator, directions: Directions | None = None
) -> Sources:
    """At any polarisation angle. Without `directions` they are isotropic."""
    longitude, psi = rng.uniform(0, 2 * np.pi, (2, count))
    if directions is None:
        return Sources(np.arcsin(rng.uniform(-1, 1, count)), longitude, psi)
    return Sources(*directions.draw(count, rng), psi)
