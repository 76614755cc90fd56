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
    start = triggers.offsets[i]
    spacing = DELAY_SPACING / (tile["fend"] - tile["fstart"])
    if tile["energy"] >= FINE_ENERGY:
        spacing /= 2
    stride = min(max(int(spacing), 1), 2 * reach + 1)
    steps = (reach + stride // 2) // stride
    first = tile["first"] + shift - steps * stride
    count = 2 * steps + 1
    values = np.empty(count + AT_ONCE, np.complex128)
    for k in range(0, count, AT_ONCE):
        x_real = x_imag = y_real = y_imag = z_real = z_imag = np.float32(0)
        # Unsigned positions vectorise, and are cheaper than slices.
        for j in range(triggers.offsets[i + 1] - start):
            real = triggers.real[np.uint64(start + j)]
            imag = triggers.imag[np.uint64(start + j)]
            x = samples[np.uint64(first + k * stride + j)]
            y = samples[np.uint64(first + (k + 1) * stride + j)]
            z = samples[np.uint64(first + (k + 2) * stride + j)]
            x_real += real * x
            x_imag -= imag * x
            y_real += real * y
            y_imag -= imag * y
            z_real += real * z
            z_imag -= imag * z
        values[k] = complex(x_real, x_imag)
        values[k + 1] = complex(y_real, y_imag)
        values[k + 2] = complex(z_real, z_imag)
    return Matches(values[:count], stride)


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
