"""The waveform of a flagged burst in each captor, with its 90% band and its direction."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import fft

from gwsbite.core.arrays import ComplexArray, FloatArray, Table
from gwsbite.data import Series
from gwsbite.search.fitting.polarisation import principal_stream
from gwsbite.search.settings import Pipeline
from gwsbite.search.transforms.gabor import REDUNDANCY, analyse, energies_of, synthesise
from gwsbite.search.waveforms.averaging import (
    Fit,
    average,
    fit_neighbourhoods,
    fit_pixels,
    fit_pulse,
    weighted,
)
from gwsbite.search.waveforms.bands import (
    Error,
    half_widths,
    possible_variances,
    remaining,
    seen_variances,
)
from gwsbite.search.waveforms.estimate import LEVEL, Estimate, Waveform
from gwsbite.search.waveforms.measures import fit_snr, measure
from gwsbite.search.waveforms.snippet import Snippet, cut_snippet
from gwsbite.search.waveforms.source import Source, find_source
from gwsbite.smoothing.filtering import window
from gwsbite.smoothing.noise_model import Whitened

FEWEST_KEPT = 1024
"""Samples in a waveform. It is longer where the burst, or a band of note, reaches further."""
AROUND = 3584
"""Samples by which its surroundings reach further on each side."""
OF_NOTE = 0.02
"""A band's width, relative to its widest."""
LARGEST_COLOUR = 5.0
"""Where the noise is more than this many times that under the burst, the estimate is mostly
error, and is not magnified further on its way to strain."""
TINY = 1e-6


class _Remainder(NamedTuple):
    """What the stronger polarisation leaves of a burst."""

    spectra: ComplexArray
    shares: FloatArray
    """The energy that each captor's may have, relative to the stronger polarisation's."""


def estimate_burst(
    burst: np.void,
    captors: Mapping[str, Whitened],
    cleaned: Mapping[str, Whitened],
    pipeline: Pipeline,
) -> Estimate:
    """Find the source in the captors without their glitches, and denoise what it gives each."""
    snippet = cut_snippet(burst, captors)
    clean = replace(snippet, samples=cut_snippet(burst, cleaned).samples)
    source = find_source(clean, pipeline)
    estimates, errors, fits, null = _denoise(clean, source)

    waveforms = {
        name: _with_surroundings(waveform, captors[name], cleaned[name])
        for name, waveform in _waveforms(snippet, estimates, errors, null).items()
    }
    columns = measure(waveforms.values()) | _source_columns(burst, source)
    # The data keep their glitches, for the residual to show, but the SNR must not count them.
    columns["fit_snr"] = fit_snr(clean.samples, fft.irfft(estimates))
    levels = _levels(fits, snippet)
    return Estimate(waveforms, levels, columns, source.sky, source.no_sky, source.sky_error)


def _denoise(
    snippet: Snippet, source: Source
) -> tuple[ComplexArray, list[Error], list[Fit], FloatArray]:
    """Each captor's estimated spectrum, its errors, the fits averaged, and the null stream."""
    spectra = fft.rfft(snippet.samples)
    principal = principal_stream(spectra, source.response)
    fits = [fit for each in source.dispersions for fit in fit_pixels(principal, each)]
    fits += fit_neighbourhoods(principal, fits)
    fits += [fit for each in source.dispersions for fit in fit_pulse(principal, each)]
    estimate = average(fits)

    straight = [fit for fit in fits if fit.dispersion is source.dispersions[0]]
    frame = min(straight, key=lambda fit: fit.risk)
    samples = fft.irfft(estimate)
    possible = possible_variances(samples, frame.pixels)
    shares = np.abs(source.response) ** 2
    estimates = source.response * estimate
    errors = [Error(remaining(possible), shares)]
    null = fft.irfft(spectra - source.response * principal)
    if len(spectra) > 1:
        power = np.abs(estimate) ** 2 + TINY
        noise = np.maximum(1 - shares @ power / power.sum(), TINY)
        left = analyse(null, frame.window)
        remainder = _remainder(left, noise, seen_variances(samples, frame.window))
        estimates += remainder.spectra
        variances = remaining(remainder.shares[:, None, None] * possible)
        errors.append(Error(variances, np.maximum(1 - shares, 0)))
    return estimates, errors, fits, null


def _remainder(pixels: ComplexArray, noise: FloatArray, variances: FloatArray) -> _Remainder:
    """Denoise the pixels of the null stream, whose variance in each captor is `noise`.

    A second polarisation lies where the first does, so only its size has to be found. That is the
    null stream's excess energy, less one standard deviation.
    """
    weights = remaining(variances)
    energies = np.einsum("kqi,ki->q", energies_of(pixels), weights) / noise
    excess = (energies - weights.sum()) / REDUNDANCY
    deviation = np.sqrt(np.sum(weights**2) / REDUNDANCY)
    first = np.sum(weights * variances) / REDUNDANCY + TINY
    streams = []
    for q, share in enumerate(np.maximum(excess - deviation, 0) / first):
        factors = remaining(share * variances).astype(np.float32)
        streams.append(synthesise(pixels[:, q : q + 1].copy(), factors)[0])
    return _Remainder(fft.rfft(np.array(streams)), (np.maximum(excess, 0) + deviation) / first)


def _waveforms(
    snippet: Snippet, estimates: ComplexArray, errors: list[Error], null: FloatArray
) -> dict[str, Waveform]:
    pairs = zip(snippet.colour, estimates, strict=True)
    colours = np.array([_capped(colour, np.abs(estimate) ** 2) for colour, estimate in pairs])
    whitened = fft.irfft(estimates).astype(float)
    whitened_error = half_widths(estimates, errors)
    strain = fft.irfft(estimates * colours)
    in_strain = [error._replace(power=error.power * colours**2) for error in errors]
    strain_error = half_widths(estimates * colours, in_strain)
    kinds = {
        "data": snippet.samples.astype(float),
        "whitened": whitened,
        "whitened_low": whitened - whitened_error,
        "whitened_high": whitened + whitened_error,
        "strain": strain,
        "strain_low": strain - strain_error,
        "strain_high": strain + strain_error,
    }
    if len(null) > 1:
        kinds["null"] = null.astype(float)
    kept = _span_of_note(whitened_error.max(axis=0), snippet.extent.duration)
    starts = snippet.starts + kept.start / snippet.rate
    return {
        name: Waveform(
            **{
                kind: Series(x[q, kept], float(starts[q]), snippet.rate)
                for kind, x in kinds.items()
            }
        )
        for q, name in enumerate(snippet.captors)
    }


def _with_surroundings(waveform: Waveform, captor: Whitened, cleaned: Whitened) -> Waveform:
    grid = captor.grid
    first = grid.sample(waveform.data.start) - AROUND
    size = len(waveform.data.samples) + 2 * AROUND
    data = window(captor.samples, first, size).astype(float)
    surroundings = Series(data, grid.start + first / grid.rate, grid.rate)
    taken_out = data - window(cleaned.samples, first, size)
    glitches = replace(surroundings, samples=taken_out) if taken_out.any() else None
    return replace(waveform, surroundings=surroundings, glitches=glitches)


def _span_of_note(widths: FloatArray, duration: float) -> slice:
    middle = len(widths) // 2
    reach = max(FEWEST_KEPT // 2, round(duration))
    of_note = np.flatnonzero(widths > OF_NOTE * widths.max())
    first = of_note.min(initial=middle) - FEWEST_KEPT // 4
    stop = of_note.max(initial=middle) + FEWEST_KEPT // 4
    return slice(max(min(first, middle - reach), 0), max(stop, middle + reach))


def _capped(colour: FloatArray, power: FloatArray) -> FloatArray:
    passed = colour > 0
    if not power[passed].any():
        return colour
    typical = np.exp(np.average(np.log(colour[passed]), weights=power[passed]))
    return np.minimum(colour, LARGEST_COLOUR * typical)


def _source_columns(burst: np.void, source: Source) -> dict[str, float]:
    columns = {"coherent_share": source.coherent_share}
    if source.sky:
        columns["ra"], columns["dec"] = source.sky.best()
        columns["area90"] = source.sky.area(0.9)
        # The burst's time is that of the captor whose delay is 0, and it stays so.
        anchor = min(source.arrivals, key=lambda name: abs(burst[f"delay_{name}"]))
        centre = source.arrivals[anchor] - float(burst[f"delay_{anchor}"])
        columns |= {f"delay_{name}": delay - centre for name, delay in source.arrivals.items()}
    return columns


def _levels(fits: list[Fit], snippet: Snippet) -> Table:
    shares = weighted(fits)
    levels = np.zeros(len(shares), LEVEL)
    for row, (fit, weight) in zip(levels, shares, strict=True):
        row["window"] = fit.window / snippet.rate
        row["dechirped"] = fit.dispersion.parameters > 0
        row["fstart"] = fit.box.first_bin / row["window"]
        row["fend"] = (fit.box.end_bin - 1) / row["window"]
        row["threshold"], row["nu"], row["s"] = fit.shrinkage
        row["kept"] = np.count_nonzero(fit.factors)
        row["weight"] = weight
    return levels
