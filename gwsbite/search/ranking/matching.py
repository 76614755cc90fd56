"""What another captor's data hold in a trigger's tile."""

from typing import NamedTuple

import numpy as np

from gwsbite.core.arrays import ComplexArray, FloatArray
from gwsbite.core.compiled import compiled
from gwsbite.search.transforms.spectrograms import OVERLAP, WINDOWS, Spectrograms, spectrogram
from gwsbite.search.triggers.finding import Triggers
from gwsbite.search.triggers.patches import box_of, measure

DELAY_SPACING = 0.25
"""Between the delays that are tried, times the tile's bandwidth."""
FINE_ENERGY = 30.0
"""A louder trigger loses more by falling between two delays, and gets twice as many."""
FAINT_MATCH = 4.0
"""An energy below this loses too little in that way to matter."""
AT_ONCE = 3
"""Delays that share the loads of a waveform. The stretch has room for those beyond the last."""


class Matches(NamedTuple):
    """A waveform's correlation with some data. Phases are relative to the trigger's own."""

    values: ComplexArray
    stride: int
    """Samples from one delay to the next. The middle one is zero."""


@compiled
def match(triggers: Triggers, i: int, samples: FloatArray, shift: int, reach: int) -> Matches:
    """Trigger i, moved by `shift`, at delays of up to `reach` as close as its band needs."""
    tile = triggers.tiles[i]
    stride, steps = delay_grid(tile, reach, tile["energy"] >= FINE_ENERGY)
    count = 2 * steps + 1
    values = np.empty(count + AT_ONCE, np.complex128)
    for k in range(0, count, AT_ONCE):
        first = tile["first"] + shift + (k - steps) * stride
        values[k], values[k + 1], values[k + 2] = _correlate(triggers, i, samples, first, stride)
    return Matches(values[:count], stride)


@compiled
def loudest_match(
    triggers: Triggers, i: int, samples: FloatArray, shift: int, reach: int
) -> tuple[float, int]:
    """As `loudest` of `match`, but a faint match is sought only at the coarse delays."""
    tile = triggers.tiles[i]
    most = -1.0
    best = 0
    for fine in range(1 + (tile["energy"] >= FINE_ENERGY)):
        stride, steps = delay_grid(tile, reach, fine > 0)
        for step in range(-steps, steps + 1, AT_ONCE):
            first = tile["first"] + shift + step * stride
            for k, value in enumerate(_correlate(triggers, i, samples, first, stride)):
                energy = value.real**2 + value.imag**2
                if energy > most and step + k <= steps:
                    most = energy
                    best = (step + k) * stride
        if most < FAINT_MATCH:
            break
    return most, best


@compiled
def delay_grid(tile: np.void, reach: int, fine: bool) -> tuple[int, int]:
    """The samples from one delay to the next, and the number of delays on each side of zero."""
    spacing = DELAY_SPACING / (tile["fend"] - tile["fstart"])
    stride = min(max(int(spacing / 2 if fine else spacing), 1), 2 * reach + 1)
    return stride, (reach + stride // 2) // stride


@compiled
def _correlate(
    triggers: Triggers, i: int, samples: FloatArray, first: int, stride: int
) -> tuple[complex, complex, complex]:
    """Trigger i with the samples from `first` on, and from one and two strides later."""
    start = triggers.offsets[i]
    x_real = x_imag = y_real = y_imag = z_real = z_imag = np.float32(0)
    # Unsigned positions vectorise, and are cheaper than slices.
    for j in range(triggers.offsets[i + 1] - start):
        real = triggers.real[np.uint64(start + j)]
        imag = triggers.imag[np.uint64(start + j)]
        x = samples[np.uint64(first + j)]
        y = samples[np.uint64(first + stride + j)]
        z = samples[np.uint64(first + 2 * stride + j)]
        x_real += real * x
        x_imag -= imag * x
        y_real += real * y
        y_imag -= imag * y
        z_real += real * z
        z_imag -= imag * z
    return complex(x_real, x_imag), complex(y_real, y_imag), complex(z_real, z_imag)


@compiled
def loudest(matches: Matches) -> tuple[float, int]:
    """The largest energy among the matches, and its delay in samples."""
    most = -1.0
    best = 0
    for j, value in enumerate(matches.values):
        energy = value.real**2 + value.imag**2
        if energy > most:
            most = energy
            best = j
    return most, (best - len(matches.values) // 2) * matches.stride


@compiled
def patch_energy(tile: np.void, maps: Spectrograms, shift: int) -> float:
    """The energy in a patch's pixels, moved by `shift` samples; 0 for any other tile."""
    if tile["grid"] < 0:
        return 0.0
    later = round(shift * OVERLAP / WINDOWS[tile["grid"]])
    energy, _ = measure(spectrogram(maps, tile["grid"]), box_of(tile, later))
    return energy
