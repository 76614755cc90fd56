"""Where a burst came from: the captors' products on its support, and from them a sky map."""

import math
from typing import NamedTuple

import numpy as np
from scipy import fft

from gwsbite.core.arrays import ComplexArray, FloatArray
from gwsbite.network import LONGEST_DELAY, antenna, light_time, overhead, response, to_earth
from gwsbite.population import Polarisations
from gwsbite.search.model.sky import SkyCalibration
from gwsbite.search.sky.odds import TINY, Products, log_odds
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
    energies: FloatArray
    """Each captor's product of the two."""
    sensitivity: FloatArray
    offsets: FloatArray
    """Each captor's start, in samples after any one time."""
    rate: float
    freedom: float
    """The weights' sum, in complex degrees of freedom."""


def locate(
    spectra: Spectra, time: float, prior: Polarisations, calibration: SkyCalibration
) -> SkyMap:
    """The sky map of a burst at a GPS time."""
    shapes = _shapes(spectra)
    products = _products(spectra, shapes, calibration.most_energy)
    sensitivity = np.linalg.norm(shapes, axis=1, keepdims=True)
    sensitivity /= sensitivity.max()
    turn = to_earth(time)

    def log_density(directions: FloatArray) -> FloatArray:
        patterns, delays = antenna(spectra.sites, turn @ directions.T)
        lags = (delays * spectra.rate - spectra.offsets[:, None]) * STEPS
        return log_odds(patterns * sensitivity, lags, products, prior)

    sky = map_sky(log_density, _sharpness(spectra, products))
    tempered = sky.density**calibration.tempering
    tempered /= tempered @ sky.areas
    doubt = calibration.doubt_of_two if len(spectra.sites) == 2 else calibration.doubt_of_more
    return SkyMap(sky.uniq, (1 - doubt) * sky.density + doubt * tempered)


def view_of(sites: list[str], ra: float, dec: float, time: float) -> View:
    """How the sites see one J2000 direction at a GPS time."""
    seen = [response(site, *overhead(ra, dec, time), 0.0) for site in sites]
    patterns = np.array([(plus, cross) for plus, cross, _ in seen])
    return View(patterns, np.array([delay for _, _, delay in seen]))


def _sharpness(spectra: Spectra, products: Products) -> float:
    """Of the finest fringes. A pair's log odds fall as its reduced energy times a phase squared."""
    power = np.sum(np.abs(spectra.masked) ** 2, axis=0, dtype=float) + TINY
    hertz = np.linspace(0, spectra.rate / 2, len(power))
    radians_per_second = math.tau * math.sqrt(np.average(hertz**2, weights=power))
    shares = np.maximum(products.energies, TINY)
    energies = products.signal * shares / shares.sum()
    reduced = np.outer(energies, energies) / np.add.outer(energies, energies)
    seconds = [[light_time(site, other) for other in spectra.sites] for site in spectra.sites]
    return radians_per_second * float(np.max(np.sqrt(reduced) * seconds))


def _products(spectra: Spectra, shapes: FloatArray, most_energy: float) -> Products:
    energies = spectra.energies
    signal = max(float(energies.sum()) - len(energies) * spectra.freedom, LEAST_ENERGY)
    scale = 1 / (1 + signal / most_energy)
    # Unlike noise spectra leave the whitened waveforms unlike, which is no sign of a direction.
    units = shapes / np.linalg.norm(shapes, axis=1, keepdims=True)
    likeness = np.maximum(units @ units.T, LEAST_LIKENESS)
    tables = _correlations(spectra) * (scale / likeness[..., None])
    return Products(tables, scale * energies, scale * signal, max(spectra.freedom, 1.0))


def _shapes(spectra: Spectra) -> FloatArray:
    """The amplitude spectrum that the burst would have in each captor, at equal antenna gain."""
    power = np.abs(spectra.masked.astype(complex)) ** 2 + TINY
    network = power.sum(axis=0)
    squared_gains = power.sum(axis=1) / (spectra.sensitivity**2 @ network)
    return spectra.sensitivity * np.sqrt(network / (squared_gains @ spectra.sensitivity**2))


def _correlations(spectra: Spectra) -> ComplexArray:
    """The tables of Products, out to the longest lag that a direction can give."""
    reach = LONGEST_DELAY * spectra.rate + float(np.ptp(spectra.offsets))
    captors, bins = spectra.data.shape
    size = 2 * (bins - 1)
    span = min(2 ** math.ceil(math.log2(3 * reach)), size)
    lags = np.round(fft.fftfreq(span, 1 / span)).astype(int)
    taper = np.sin(np.pi / 2 * np.clip(6 * (0.5 - np.abs(lags) / span), 0, 1)) ** 2
    tables = np.zeros((captors, captors, span * STEPS), complex)
    for q, r in zip(*np.triu_indices(captors, 1), strict=True):
        # The weights go with the louder captor, since the other's delay may be far from right.
        if spectra.energies[q] > spectra.energies[r]:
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
