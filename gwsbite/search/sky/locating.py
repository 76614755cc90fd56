"""Where a burst came from: the captors' products on its support, and from them a sky map."""

import math
from typing import NamedTuple

import numpy as np
from scipy import fft

from gwsbite.core.arrays import ComplexArray, FloatArray
from gwsbite.network import LIGHT_SPEED, LONGEST_DELAY, SITES, response, sidereal_angle
from gwsbite.search.model.sky import SkyPrior
from gwsbite.search.sky.odds import TINY, Products, Sites, log_odds
from gwsbite.search.sky.sky_map import SkyMap, map_sky

STEPS = 32
"""Steps of a table of products in one sample."""
LEAST_ENERGY = 5.0
LEAST_LIKENESS = 0.5
"""The product of two captors whose bands hardly overlap is divided by no less than this."""


class View(NamedTuple):
    """One direction, as some sites see it."""

    patterns: FloatArray
    """(sites, 2): the responses to the two polarisations."""
    delays: FloatArray
    """Seconds from the Earth's centre."""


class Spectra(NamedTuple):
    """A burst at some sites, as (captors, frequencies) arrays."""

    sites: list[str]
    data: ComplexArray
    masked: ComplexArray
    """The data, with each pixel weighted by how surely it holds the burst."""
    sensitivity: FloatArray
    offsets: FloatArray
    """Each captor's start, in samples after any one time."""
    rate: float
    freedom: float
    """The weights' sum, in complex degrees of freedom."""


def locate(spectra: Spectra, time: float, prior: SkyPrior) -> SkyMap:
    """The sky map of a burst at a GPS time."""
    size = 2 * (spectra.data.shape[1] - 1)
    shapes = _shapes(spectra)
    sensitivity = np.linalg.norm(shapes, axis=1)
    # Unlike noise spectra leave the whitened waveforms unlike, which is no sign of a direction.
    likeness = (shapes @ shapes.T) / np.outer(sensitivity, sensitivity)
    energies = np.sum(spectra.data * spectra.masked.conj(), axis=1).real.astype(float) / size
    signal = max(float(energies.sum()) - len(energies) * spectra.freedom, LEAST_ENERGY)
    scale = 1 / (1 + signal / prior.most_energy)

    reach = LONGEST_DELAY * spectra.rate + float(np.ptp(spectra.offsets))
    tables = _correlations(spectra, energies, reach)
    tables *= scale / np.maximum(likeness, LEAST_LIKENESS)[..., None]
    products = Products(tables, scale * energies, scale * signal, max(spectra.freedom, 1.0))
    vertices, x_arms, y_arms = _on_the_sky(spectra.sites, time)
    sites = Sites(
        x_arms=x_arms,
        y_arms=y_arms,
        lags=-vertices / LIGHT_SPEED * spectra.rate * STEPS,
        offsets=spectra.offsets * STEPS,
        sensitivity=sensitivity / sensitivity.max(),
    )
    sharpness = _sharpness(spectra, products, vertices)
    sky = map_sky(lambda directions: log_odds(directions, sites, products, prior), sharpness)
    tempered = sky.density**prior.tempering
    tempered /= tempered @ sky.areas
    doubt = prior.doubt_of_two if len(spectra.sites) == 2 else prior.doubt_of_more
    return SkyMap(sky.uniq, (1 - doubt) * sky.density + doubt * tempered)


def view_of(sites: list[str], ra: float, dec: float, time: float) -> View:
    """How the sites see one direction at a GPS time."""
    longitude = ra - sidereal_angle(time)
    seen = [response(site, dec, longitude, 0.0) for site in sites]
    patterns = np.array([(plus, cross) for plus, cross, _ in seen])
    return View(patterns, np.array([delay for _, _, delay in seen]))


def _sharpness(spectra: Spectra, products: Products, vertices: FloatArray) -> float:
    """Of the finest fringes. A pair's log odds fall as its reduced energy times a phase squared."""
    power = np.sum(np.abs(spectra.masked) ** 2, axis=0, dtype=float) + TINY
    hertz = np.linspace(0, spectra.rate / 2, len(power))
    radians_per_second = math.tau * math.sqrt(np.average(hertz**2, weights=power))
    shares = np.maximum(products.energies, TINY)
    energies = products.signal * shares / shares.sum()
    reduced = np.outer(energies, energies) / np.add.outer(energies, energies)
    seconds = np.linalg.norm(vertices[:, None] - vertices, axis=2) / LIGHT_SPEED
    return radians_per_second * float(np.max(np.sqrt(reduced) * seconds))


def _on_the_sky(sites: list[str], time: float) -> FloatArray:
    """The vertices, x arms and y arms, each (sites, 3), in equatorial coordinates."""
    angle = sidereal_angle(time)
    cosine = math.cos(angle)
    sine = math.sin(angle)
    turn = np.array([[cosine, sine, 0], [-sine, cosine, 0], [0, 0, 1]])
    vectors = np.array([(SITES[s].vertex, SITES[s].x_arm, SITES[s].y_arm) for s in sites])
    return np.ascontiguousarray((vectors @ turn).swapaxes(0, 1))


def _shapes(spectra: Spectra) -> FloatArray:
    """The amplitude spectrum that the burst would have in each captor, at equal antenna gain."""
    power = np.abs(spectra.masked.astype(complex)) ** 2 + TINY
    network = power.sum(axis=0)
    squared_gains = power.sum(axis=1) / (spectra.sensitivity**2 @ network)
    return spectra.sensitivity * np.sqrt(network / (squared_gains @ spectra.sensitivity**2))


def _correlations(spectra: Spectra, energies: FloatArray, reach: float) -> ComplexArray:
    """The tables of Products, out to lags of `reach` samples."""
    captors, bins = spectra.data.shape
    size = 2 * (bins - 1)
    span = min(2 ** math.ceil(math.log2(3 * reach)), size)
    lags = np.round(fft.fftfreq(span, 1 / span)).astype(int)
    taper = np.sin(np.pi / 2 * np.clip(6 * (0.5 - np.abs(lags) / span), 0, 1)) ** 2
    tables = np.zeros((captors, captors, span * STEPS), complex)
    for q, r in zip(*np.triu_indices(captors, 1), strict=True):
        # The weights go with the louder captor, since the other's delay may be far from right.
        if energies[q] > energies[r]:
            cross = spectra.masked[q] * spectra.data[r].conj()
        else:
            cross = spectra.data[q] * spectra.masked[r].conj()
        coarse = fft.fft(fft.ifft(cross, size)[lags] * taper)
        # The correlation is analytic, so its band is centred on a quarter of the sample rate.
        fine = np.zeros(span * STEPS, complex)
        band = np.arange(-span // 4, 3 * span // 4)
        fine[band] = coarse[band]
        tables[q, r] = fft.ifft(fine) * STEPS
    return tables
