"""The periodised orthonormal wavelet transform, along the rows of a (captors, n) array."""

from functools import lru_cache

import pywt

from gwsbite.core.arrays import FloatArray


@lru_cache
def orthogonal_wavelets() -> frozenset[str]:
    """PyWavelets' names for them. Its discrete Meyer wavelet is only roughly orthogonal."""
    return frozenset(
        name for family in ("haar", "db", "sym", "coif") for name in pywt.wavelist(family)
    )


def level_numbers(length: int, coarsest: int) -> range:
    """The j of each level, coarse to fine. Level j has 2^j to 2^(j + 1) coefficients.

    The approximation comes first, and is numbered one below the coarsest details.
    """
    finest = length.bit_length() - 2
    return range(min(coarsest - 1, finest), finest + 1)


def decompose(x: FloatArray, wavelet: str, depth: int) -> list[FloatArray]:
    """The approximation, then `depth` levels of details from coarse to fine."""
    details = []
    if not depth:
        return [x.copy()]
    for _ in range(depth):
        x, detail = pywt.dwt(x, wavelet, mode="periodization")
        details.append(detail)
    return [x, *reversed(details)]


def reconstruct(levels: list[FloatArray], wavelet: str, length: int) -> FloatArray:
    """The inverse of `decompose`, for rows that had `length` samples."""
    x = levels[0]
    for detail in levels[1:]:
        x = pywt.idwt(x[:, : detail.shape[1]], detail, wavelet, mode="periodization")
    return x[:, :length]
