"""The detectors' sites, antenna patterns and delays, fixed to the Earth, and how that turns."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gwsbite.core.arrays import ComplexArray, FloatArray

LIGHT_SPEED = 299_792_458.0
LONGEST_DELAY = 0.043
"""Seconds that light takes to cross the Earth."""
MJD_ZERO = 2400000.5
GPS_EPOCH = 44244
"""The Julian date at which modified ones start, and the modified one at which GPS time does."""
TAI_AHEAD = 19
TT_AHEAD = TAI_AHEAD + 32.184
"""Seconds by which atomic time and terrestrial time are ahead of GPS time."""
SIDEREAL_DAY = 86164.1
"""Seconds in which the Earth turns once."""

Vector = tuple[float, float, float]


class Site(NamedTuple):
    """An interferometer's vertex (metres from the Earth's centre) and its arms' directions."""

    vertex: Vector
    x_arm: Vector
    y_arm: Vector


# The values that LALSuite publishes.
SITES = {
    "H1": Site(
        (-2161414.926, -3834695.179, 4600350.227),
        (-0.2238927, 0.7998306, 0.5569049),
        (-0.9139782, 0.0260940, -0.4049234),
    ),
    "L1": Site(
        (-74276.045, -5496283.720, 3224257.017),
        (-0.9545741, -0.1415808, -0.2621891),
        (0.2977416, -0.4879103, -0.8205446),
    ),
    "V1": Site(
        (4546374.099, 842989.698, 4378576.962),
        (-0.7004582, 0.2084895, 0.6825617),
        (-0.0537926, -0.9690818, 0.2408045),
    ),
    "K1": Site(
        (-3777336.024, 3484898.411, 3765313.697),
        (-0.3759040, -0.8361583, 0.3994189),
        (0.7164378, 0.0111408, 0.6975620),
    ),
    "G1": Site(
        (3856309.949, 666598.956, 5019641.417),
        (-0.4453068, 0.8665135, 0.2255131),
        (-0.6260576, -0.5521861, 0.5505837),
    ),
    # LIGO-India and the Einstein Telescope are not built yet: these are the places assumed.
    "I1": Site(
        (1348971.155, 5857428.266, 2127569.252),
        (0.3849626, -0.3938727, 0.8346664),
        (0.8983884, -0.0472263, -0.4366554),
    ),
    "E1": Site(
        (4546374.099, 842989.698, 4378576.962),
        (-0.7004582, 0.2084895, 0.6825617),
        (-0.3968148, -0.7350048, 0.5498236),
    ),
    "E2": Site(
        (4539369.517, 845074.592, 4385402.579),
        (0.3036435, -0.9434941, -0.1327381),
        (0.7004582, -0.2084896, -0.6825616),
    ),
    "E3": Site(
        (4542405.951, 835639.650, 4384075.199),
        (0.3968148, 0.7350047, -0.5498236),
        (-0.3036434, 0.9434942, 0.1327380),
    ),
}
SITES["H2"] = SITES["H1"]  # The 2 km detector shared its vertex and its tubes.


def antenna(sites: Sequence[str], towards: FloatArray) -> tuple[ComplexArray, FloatArray]:
    """(sites, n) patterns, plus + i cross, and delays in seconds from the Earth's centre.

    The sources lie along (3, n) unit vectors, with a polarisation angle of zero.
    """
    vertices, x_arms, y_arms = np.array([SITES[site] for site in sites]).swapaxes(0, 1)
    x, y, z = towards
    from_axis = np.sqrt(x**2 + y**2)
    west = np.array([y, -x, np.zeros_like(z)]) / from_axis
    north = np.array([z * west[1], -z * west[0], from_axis])
    circular = west + 1j * north
    patterns = (x_arms @ circular) ** 2 - (y_arms @ circular) ** 2
    return patterns * 0.5, (vertices / -LIGHT_SPEED) @ towards


def response(
    site: str, latitude: ArrayLike, longitude: ArrayLike, psi: ArrayLike
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Plus and cross antenna factors, and the delay in seconds from the Earth's centre.

    The source is overhead at (latitude, longitude) and has polarisation angle psi, in radians.
    """
    lat, lon, angle = np.broadcast_arrays(*map(np.asarray, (latitude, longitude, psi)))
    towards = np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    patterns, delays = antenna([site], towards.reshape(3, -1))
    turned = patterns.reshape(lat.shape) * np.exp(-2j * angle)
    return turned.real, turned.imag, delays.reshape(lat.shape)[()]


def light_time(site: str, other: str) -> float:
    """The largest delay between two sites, in seconds."""
    return float(np.linalg.norm(np.subtract(SITES[site].vertex, SITES[other].vertex))) / LIGHT_SPEED


def to_earth(gps: float) -> FloatArray:
    """The matrix that turns J2000 (ICRS) vectors into Earth-fixed ones.

    It holds precession, nutation and the Earth's turning. UTC stands in for UT1, and aberration is
    left out. Each costs under 21″.
    """
    import erfa

    terrestrial = GPS_EPOCH + (gps + TT_AHEAD) / 86400
    return erfa.c2t00b(MJD_ZERO, terrestrial, MJD_ZERO, modified_julian_date(gps), 0.0, 0.0)


def overhead(ra: ArrayLike, dec: ArrayLike, gps: float) -> tuple[FloatArray, FloatArray]:
    """The latitude and longitude at which J2000 directions are overhead, all in radians."""
    import erfa

    longitude, latitude = erfa.c2s(erfa.s2c(ra, dec) @ to_earth(gps).T)
    return latitude, longitude


def sidereal_angle(gps: float) -> float:
    """Greenwich mean sidereal time in radians, with UTC standing in for UT1 as in LALSuite."""
    import erfa

    return float(erfa.gmst82(MJD_ZERO, modified_julian_date(gps)))


def modified_julian_date(gps: float) -> float:
    """In UTC."""
    import erfa

    # The raw function returns a status where its wrapper would warn of a year far ahead.
    day, part, _ = erfa.ufunc.taiutc(MJD_ZERO, GPS_EPOCH + (gps + TAI_AHEAD) / 86400)
    return float(day - MJD_ZERO + part)
