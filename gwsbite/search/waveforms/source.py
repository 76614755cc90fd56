"""How a burst's source shows in each captor: its delay, its gain and, where that can be, its place.

A first fit gives a mask: a weight for each pixel, by how surely it holds the burst. The captors are
then compared under that mask.
"""

from typing import NamedTuple

import numpy as np
from scipy import fft

from gwsbite.core.arrays import ComplexArray, FloatArray
from gwsbite.data.times import DATED
from gwsbite.network import SITES
from gwsbite.search.fitting.coherent_fit import fit_coherently
from gwsbite.search.fitting.polarisation import fit_polarisation, principal_stream, unit_response
from gwsbite.search.model import Model
from gwsbite.search.model.beliefs import SignalPrior
from gwsbite.search.settings import Pipeline
from gwsbite.search.sky.locating import Spectra, View, locate, view_of
from gwsbite.search.sky.sky_map import SkyMap
from gwsbite.search.transforms.gabor import REDUNDANCY, analyse, synthesise
from gwsbite.search.waveforms.averaging import average, fit_pixels
from gwsbite.search.waveforms.bands import remaining, seen_variances
from gwsbite.search.waveforms.dispersions import Dispersion, likely_dispersions, no_dispersion
from gwsbite.search.waveforms.snippet import Snippet

MAX_SHIFT = 2.0
"""Samples by which the search's delays are refined where no direction gives them."""
MISALIGNED = 8.0
"""If the best direction's delays bring this much more energy under the mask, the search's were
wrong, and the map is made again."""
PRIOR_ENERGY = 2.0
"""Gains are shrunk as if the source were unpolarised, with this many times the burst's energy."""
LEAST_ENERGY = 10.0

SKIPPED = "follow_up.sky_maps is off"
ONE_CAPTOR = "one captor cannot tell a direction"
UNKNOWN_SITES = f"fewer than two of its captors are at known sites ({', '.join(SITES)})"
UNDATED = "the recording has no GPS time, so the Earth's rotation is unknown"


class Mask(NamedTuple):
    """(bins, frames) weights, in the frame that suits a burst best."""

    dispersion: Dispersion
    weights: FloatArray

    def applied(self, spectra: ComplexArray) -> ComplexArray:
        pixels = analyse(self.dispersion.gather(spectra), 2 * (len(self.weights) - 1))
        return self.dispersion.restore(synthesise(pixels, self.weights))


class Source(NamedTuple):
    """What is learnt of a burst before its waveform."""

    response: ComplexArray
    """(captors, frequencies) unit vectors of its stronger polarisation, delays included."""
    dispersions: list[Dispersion]
    """Those in which to fit it. The first is none."""
    coherent_share: float
    sky: SkyMap | None
    no_sky: str
    sky_error: Exception | None
    arrivals: dict[str, float]
    """For the best direction, the delay from the Earth's centre to each known site."""


class _Aligned(NamedTuple):
    """The captors with some delays taken out, and how they then look under a mask."""

    delays: FloatArray
    spectra: ComplexArray
    masked: ComplexArray

    @property
    def energies(self) -> FloatArray:
        size = 2 * (self.spectra.shape[1] - 1)
        return np.sum((self.spectra * self.masked.conj()).real, axis=1, dtype=float) / size


class _Place(NamedTuple):
    """A sky map, its best direction, and the captors aligned for that."""

    sky: SkyMap
    view: View
    aligned: _Aligned


def find_source(snippet: Snippet, pipeline: Pipeline) -> Source:
    """From a snippet that holds no glitch."""
    spectra = fft.rfft(snippet.samples)
    inspirals = pipeline.model.signals if pipeline.search.chirps else None
    dispersions, mask = _first_fit(snippet, spectra, inspirals)
    _, delays = fit_polarisation(mask.applied(spectra), snippet.shapes, MAX_SHIFT)
    aligned = _align(spectra, delays, mask)

    place = None
    sky_error = None
    no_sky = _obstacle(snippet, pipeline)
    if not no_sky:
        try:
            place = _place(snippet, spectra, mask, aligned, pipeline.model)
            if np.sum(place.aligned.energies - aligned.energies) > MISALIGNED:
                place = _place(snippet, spectra, mask, place.aligned, pipeline.model)
            aligned = place.aligned
        except Exception as error:  # Whatever went wrong, the waveform can still be had.
            place = None
            sky_error = error
            no_sky = " ".join(f"the map failed ({type(error).__name__}: {error})".split())

    gains, _ = fit_polarisation(aligned.masked, snippet.shapes, 0.0)
    arrivals = {}
    if place:
        known = snippet.at_sites
        gains[known] = _possible_gains(gains[known], snippet, place)
        arrivals = dict(zip(snippet.sites, place.view.delays.tolist(), strict=True))
    return Source(
        response=unit_response(snippet.shapes, gains, aligned.delays),
        dispersions=dispersions,
        coherent_share=_coherent_share(aligned, unit_response(snippet.shapes, gains, 0 * delays)),
        sky=place.sky if place else None,
        no_sky=no_sky,
        sky_error=sky_error,
        arrivals=arrivals,
    )


def _align(spectra: ComplexArray, delays: FloatArray, mask: Mask) -> _Aligned:
    cycles = np.linspace(0, 0.5, spectra.shape[1])
    shifted = spectra * np.exp(2j * np.pi * np.outer(delays, cycles)).astype(np.complex64)
    return _Aligned(delays, shifted, mask.applied(shifted))


def _place(
    snippet: Snippet, spectra: ComplexArray, mask: Mask, aligned: _Aligned, model: Model
) -> _Place:
    known = snippet.at_sites
    offsets = ((snippet.starts - snippet.starts[0]) * snippet.rate + aligned.delays)[known]
    at_sites = Spectra(
        sites=snippet.sites,
        data=aligned.spectra[known],
        masked=aligned.masked[known],
        energies=aligned.energies[known],
        sensitivity=snippet.sensitivity[known],
        offsets=offsets,
        rate=snippet.rate,
        freedom=float(mask.weights.sum()) / REDUNDANCY,
    )
    sky = locate(at_sites, snippet.middle, model.sources.polarisations, model.sky)
    view = view_of(snippet.sites, *sky.best(), snippet.middle)
    # The loudest site keeps its delay, since the mask lies where that one has the burst.
    changes = view.delays * snippet.rate - offsets
    delays = aligned.delays.copy()
    delays[known] += changes - changes[aligned.energies[known].argmax()]
    return _Place(sky, view, _align(spectra, delays, mask))


def _first_fit(
    snippet: Snippet, spectra: ComplexArray, inspirals: SignalPrior | None
) -> tuple[list[Dispersion], Mask]:
    quick = fit_coherently(snippet.samples, snippet.extent, snippet.shapes, MAX_SHIFT)
    principal = principal_stream(spectra, unit_response(snippet.shapes, quick.gains, quick.delays))
    straight = no_dispersion(snippet)
    fits = fit_pixels(principal, straight)
    others = likely_dispersions(principal, fft.irfft(average(fits)), snippet, inspirals)
    for dispersion in others:
        fits += fit_pixels(principal, dispersion)
    best = min(fits, key=lambda fit: fit.risk)
    variances = seen_variances(best.dispersion.gather(average(fits)), best.window)
    return [straight, *others], Mask(best.dispersion, remaining(variances))


def _obstacle(snippet: Snippet, pipeline: Pipeline) -> str:
    """Why no sky map is to be made, if there is a reason."""
    if len(snippet.captors) == 1:
        return ONE_CAPTOR
    if len(snippet.sites) < 2:
        return UNKNOWN_SITES
    if snippet.middle < DATED:
        return UNDATED
    return "" if pipeline.follow_up.sky_maps else SKIPPED


def _possible_gains(gains: ComplexArray, snippet: Snippet, place: _Place) -> ComplexArray:
    """The sites' gains, drawn towards those that the direction's two polarisations can give."""
    known = snippet.at_sites
    power = np.sum(np.abs(place.aligned.masked[known]) ** 2, axis=0, dtype=float)
    if not power.any():
        return gains
    in_band = np.sqrt(snippet.shapes[known] ** 2 @ power / power.sum())
    patterns = place.view.patterns * (in_band * snippet.sensitivity[known].max(axis=1))[:, None]
    prior = patterns @ patterns.T
    prior *= PRIOR_ENERGY * max(power.sum() / snippet.size, LEAST_ENERGY) / np.trace(prior)
    return prior @ np.linalg.solve(prior + np.eye(len(prior)), gains * in_band) / in_band


def _coherent_share(aligned: _Aligned, response: ComplexArray) -> float:
    """The energy that the captors show in common, over itself plus that in the null stream."""
    if len(response) == 1:
        return np.nan
    products = (aligned.spectra * aligned.masked.conj()).real
    masked = principal_stream(aligned.masked, response)
    principal = np.vdot(masked, principal_stream(aligned.spectra, response)).real
    common = principal - np.sum(np.abs(response) ** 2 * products)
    null = products.sum() - principal
    return float(common / (common + max(null, 0))) if common > 0 else 0.0
