"""The denoiser, for use from Python."""

import numpy as np
from numpy.typing import ArrayLike

from gwsbite.core.blocks import Norm
from gwsbite.core.checks import as_captors, checked
from gwsbite.core.selection import Rule
from gwsbite.smoothing.denoiser import Denoised, DenoiseSettings, denoise_captors
from gwsbite.smoothing.noise_levels import as_noise


def denoise(
    x: ArrayLike,
    *,
    noise: str | ArrayLike = "levels",
    wavelet: str = "sym8",
    coarsest: int = 4,
    rule: Rule = "sure",
    joint: bool = True,
    spins: int = 1,
    norm: Norm = "l2",
    neighbours: int = 1,
    threshold: float | None = None,
    nu: float | None = None,
    s: float | None = None,
) -> Denoised:
    """Estimate the signal in (captors, samples) data; 1-D is one captor.

    Each level of each captor's wavelet transform, down to level `coarsest`, is divided by its
    noise level and shrunk as by `select`, whose `rule`, `norm`, `neighbours`, `threshold`, `nu`
    and `s` these are. With `joint=False` each captor is treated on its own. `spins` shifts of
    the data are averaged.

    `noise` says where the noise levels come from:

    - "levels": each level's own median size, as in the paper. That suits bursts in coloured noise.
      It removes a smooth or steady signal, and issues a `SignalLossWarning` if it seems to have.
    - "white": the finest level. Use this for ordinary signals.
    - σ, for all captors or for each: white noise of that standard deviation.
    - A (captors, samples) stretch of noise alone, of any colour.
    """
    settings = checked(
        DenoiseSettings,
        wavelet=wavelet,
        coarsest=coarsest,
        rule=rule,
        joint=joint,
        spins=spins,
        norm=norm,
        neighbours=neighbours,
        threshold=threshold,
        nu=nu,
        s=s,
    )
    captors = as_captors(x, "x")
    source = as_noise(noise, captors, settings.wavelet)
    result = denoise_captors(captors, settings, source, warn=True)
    return Denoised(result.signal.reshape(np.shape(x)), result.levels)
