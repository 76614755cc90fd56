"""How witnesses' noise enters a captor, and taking it out."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from gwsbite.core.arrays import ComplexArray, FloatArray, IntArray
from gwsbite.data import Series
from gwsbite.witnesses.frames import Frames

TERMS = 2
"""In each band a transfer function is a polynomial in frequency, with this many terms."""

Reader = Callable[[str], Series | None]
"""Gives a witness's samples, if it has any. Only one witness is in memory at a time."""


@dataclass(frozen=True)
class Coupling:
    """The fit to one captor. Only the witnesses that explain something have entries."""

    edges: IntArray
    """Of the bands, in bins of the captor's frames."""
    gains: dict[str, ComplexArray] = field(default_factory=dict)
    """(bands, TERMS)."""
    shares: dict[str, FloatArray] = field(default_factory=dict)
    """Of the captor's power in each band."""

    def response(self, witness: str, bins: int) -> ComplexArray:
        """The transfer function in the first so many bins."""
        gains = np.repeat(self.gains[witness], np.diff(self.edges), axis=0)
        inner = np.einsum("bt,tb->b", gains, polynomials(self.edges))
        return np.pad(inner, (self.edges[0], bins))[:bins]


def polynomials(edges: IntArray) -> FloatArray:
    """(TERMS, bins): the powers of each bin's place in its band, which runs from −1 to 1."""
    widths = np.diff(edges)
    middles = np.repeat(edges[:-1] + (widths - 1) / 2, widths)
    places = 2 * (np.arange(edges[0], edges[-1]) - middles) / np.repeat(widths, widths)
    return places ** np.arange(TERMS)[:, None]


def subtract(
    captor: Series, read: Reader, couplings: Sequence[Coupling | None], in_force: IntArray
) -> Series:
    """The captor less what its witnesses predict. `in_force` picks a coupling for each frame.

    Frames overlap, so one coupling fades into the next. The captor has no say in the prediction.
    """
    frames = Frames.over(captor)
    predicted = np.zeros((frames.count, frames.hop), complex)
    for name in sorted({name for each in couplings if each for name in each.gains}):
        if (witness := read(name)) is None:
            continue
        spectra = frames.analyse(witness)
        bins = spectra.shape[1]
        for index, coupling in enumerate(couplings):
            if coupling and name in coupling.gains:
                own = in_force == index
                predicted[own, :bins] += spectra[own] * coupling.response(name, bins)
    noise = frames.synthesise(predicted, len(captor.samples))
    return Series(captor.samples - noise, captor.start, captor.rate)
