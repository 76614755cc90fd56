"""Sky maps as multi-order HEALPix files, with the header that ligo.skymap writes."""

import io
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from gwsbite._version import __version__
from gwsbite.data import to_utc
from gwsbite.errors import InputError
from gwsbite.jobs.folder.files import atomic
from gwsbite.network import modified_julian_date
from gwsbite.search.sky.sky_map import SkyMap


def write_sky_map(path: Path, sky: SkyMap, burst: np.void, sites: Sequence[str]) -> None:
    """`burst` is the row of the run's table, and `sites` are the detectors that made the map."""
    from astropy.io import fits

    columns = [
        fits.Column("UNIQ", "K", array=sky.uniq),
        fits.Column("PROBDENSITY", "D", unit="sr-1", array=sky.density),
    ]
    cards = [
        ("PIXTYPE", "HEALPIX", "HEALPix pixels"),
        ("ORDERING", "NUNIQ", "Pixels of many orders, by their unique index"),
        ("COORDSYS", "C", "Equatorial coordinates"),
        ("MOCORDER", int(sky.orders.max()), "The finest order"),
        ("INDXSCHM", "EXPLICIT", "Each row names its pixel"),
        ("OBJECT", str(burst["id"]), "The burst's id in its run"),
        ("INSTRUME", ",".join(sites), "The detectors that saw it"),
        ("DATE-OBS", to_utc(burst["time"]).replace(" ", "T"), "Its time, in UTC"),
        ("MJD-OBS", modified_julian_date(burst["time"]), "The same, as a modified Julian date"),
        ("CREATOR", "gwsbite", "The program that made this map"),
        ("VCSVERS", f"gwsbite {__version__}", "Its version"),
    ]
    table = fits.BinTableHDU.from_columns(columns, fits.Header(cards))
    path.parent.mkdir(exist_ok=True)
    # Written here, not by astropy, which would reword the error of a full disk.
    content = io.BytesIO()
    table.writeto(content, output_verify="ignore")
    with atomic(path) as draft:
        draft.write_bytes(content.getvalue())


def add_name(path: Path, other: Path) -> None:
    """A hard link takes no room and, unlike a symbolic one, is a whole file in any copy or zip."""
    other.parent.mkdir(exist_ok=True)
    try:
        other.hardlink_to(path)
    except OSError:  # the file system has none
        with atomic(other) as draft:
            draft.write_bytes(path.read_bytes())


def read_sky_map(path: Path) -> SkyMap:
    from astropy.io import fits

    try:
        table = fits.getdata(path, 1, memmap=False)
        return SkyMap(table["UNIQ"].astype(np.int64), table["PROBDENSITY"].astype(float))
    except (OSError, KeyError, IndexError, TypeError, ValueError) as error:
        raise InputError(f"{path} is damaged ({error}); remove it") from None
