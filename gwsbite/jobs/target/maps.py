"""A target's place from a HEALPix map, as Fermi GBM and ligo.skymap write them."""

import gzip
import io
import warnings
import zlib
from typing import Any, NamedTuple

import numpy as np

from gwsbite.core.arrays import FloatArray, IntArray
from gwsbite.errors import InputError
from gwsbite.population import Directions

POINTS = 2000
"""Drawn from a map to stand for it."""
PROBABILITY_COLUMNS = ("PROBDENSITY", "PROB", "PROBABILITY")
"""A flat map with none of them has its probabilities first, as healpy writes it."""
UNSEEN = -1e30
"""HEALPix marks a pixel without a value by a number below this."""
EQUATORIAL = ("C", "Q", "CELESTIAL", "EQUATORIAL", "ICRS")
GALACTIC = ("G", "GALACTIC")
GZIP = b"\x1f\x8b"


class _Pixels(NamedTuple):
    indices: IntArray
    nsides: IntArray
    ordering: str
    probabilities: FloatArray


def read_place(content: bytes, source: str) -> Directions:
    """From the content of a FITS file, gzipped or not. `source` names it in errors."""
    from astropy.io import fits

    try:
        unpacked = gzip.decompress(content) if content.startswith(GZIP) else content
        with warnings.catch_warnings(action="ignore"), fits.open(io.BytesIO(unpacked)) as file:
            tables = [each for each in file if isinstance(each, fits.BinTableHDU)]
            if not tables:
                raise ValueError("it holds no table")
            header = tables[0].header
            return _drawn(_pixels(tables[0].data, header), header.get("COORDSYS", "C").upper())
    except (OSError, EOFError, zlib.error, ValueError, TypeError, IndexError) as error:
        cause = str(error).partition("\n")[0].partition(". ")[0]
        raise InputError(f"{source}: is no HEALPix map in FITS ({cause})") from None


def _pixels(table: Any, header: Any) -> _Pixels:
    from astropy_healpix import npix_to_nside, uniq_to_level_ipix

    names = [name.upper() for name in table.names]
    others = [name for name in names if name not in ("UNIQ", "PIXEL")]
    column = next((name for name in PROBABILITY_COLUMNS if name in names), others[0])
    values = np.ravel(table[column]).astype(float)
    values[(values < UNSEEN) | np.isnan(values)] = 0
    if "UNIQ" in names:
        orders, indices = uniq_to_level_ipix(np.ravel(table["UNIQ"]).astype(np.int64))
        nsides = 2 ** orders.astype(np.int64)
        areas = nsides**-2.0 if column == "PROBDENSITY" else 1
        return _Pixels(indices, nsides, "nested", values * areas)
    ordering = {"NESTED": "nested", "NEST": "nested", "RING": "ring"}.get(header.get("ORDERING"))
    if ordering is None:
        raise ValueError("its ORDERING is neither NESTED nor RING")
    if "PIXEL" in names:
        indices = np.ravel(table["PIXEL"]).astype(np.int64)
        nside = int(header.get("NSIDE"))
    else:
        indices = np.arange(len(values))
        nside = npix_to_nside(len(values))
    return _Pixels(indices, np.broadcast_to(nside, len(values)), ordering, values)


def _drawn(pixels: _Pixels, frame: str) -> Directions:
    """Points at even steps of the running probability, each anywhere in its pixel."""
    import erfa
    from astropy_healpix import healpix_to_lonlat

    if frame not in EQUATORIAL + GALACTIC:
        raise ValueError(f"its COORDSYS is {frame}, and neither equatorial nor galactic")
    running = np.cumsum(pixels.probabilities)
    if (pixels.probabilities < 0).any() or not 0 < running[-1] < np.inf:
        raise ValueError("its probabilities are negative, infinite or all zero")
    rows = np.searchsorted(running, running[-1] * (np.arange(POINTS) + 0.5) / POINTS)
    dx, dy = np.random.default_rng(0).random((2, POINTS))
    angles = healpix_to_lonlat(pixels.indices[rows], pixels.nsides[rows], dx, dy, pixels.ordering)
    longitudes, latitudes = (each.radian for each in angles)
    if frame in GALACTIC:
        longitudes, latitudes = erfa.g2icrs(longitudes, latitudes)
    return Directions.around(latitudes, longitudes)
