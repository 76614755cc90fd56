"""Strain around an event, from the Gravitational Wave Open Science Center."""

import os
import re
import tempfile
import warnings
from pathlib import Path, PurePosixPath
from urllib.parse import urlsplit

from gwsbite.data.formats import hdf5
from gwsbite.data.piece import one_line
from gwsbite.data.settings import ReadSettings
from gwsbite.errors import InputError

_TIMEOUT = 60  # seconds without a byte
_MAX_BYTES = 2**31


def fetch_event(name: str) -> list[Path]:
    """The 4096 Hz HDF5 files of an event, one per detector: 32 s long where those exist.

    They are kept in gwsbite/events under $XDG_CACHE_HOME or ~/.cache, and then need no network.
    """
    name = re.sub("^gw", "GW", name.strip())
    if not re.fullmatch(r"\w[\w.@-]{0,99}", name):
        raise InputError(f"--event {name!r}: not an event's name; give one such as GW150914")
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    folder = cache / "gwsbite" / "events" / name
    if not any(folder.glob("*.hdf5")):
        _fill(folder, _locate(name))
    return sorted(folder.glob("*.hdf5"))


def _locate(name: str) -> list[str]:
    try:
        from gwosc.locate import get_event_urls
    except ImportError as error:
        raise InputError(
            "--event needs an extra; in gwsbite's checkout, run pip install '.[gwosc]'"
        ) from error
    # The client reads this variable too, but only when it is first imported.
    host = os.environ.get("GWOSC_SERVER_URL", "https://gwosc.org")
    try:
        # It warns where it falls back on the 4096 s files, which serve as well.
        with warnings.catch_warnings(action="ignore"):
            urls = get_event_urls(name, duration=32, host=host)
    except Exception as error:  # the client passes on the errors of three libraries
        if getattr(getattr(error, "response", None), "status_code", None) == 404:
            raise InputError(f"--event {name}: {host} has no such event; check the name") from error
        raise InputError(
            f"--event {name}: no usable answer from {host} ({one_line(error)}); "
            "check the connection, or download the files and name them"
        ) from error
    if not urls:
        raise InputError(f"--event {name}: {host} has no strain for it; try another event")
    return urls


def _fill(folder: Path, urls: list[str]) -> None:
    """Download into a folder that appears only once all its files are whole."""
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".", dir=folder.parent) as scratch:
            partial = Path(scratch) / folder.name
            partial.mkdir()
            for url in urls:
                _download(url, partial / f"{PurePosixPath(urlsplit(url).path).stem}.hdf5")
            if not any(folder.glob("*.hdf5")):  # unless another run was quicker
                partial.replace(folder)
    except OSError as error:
        raise InputError(
            f"--event {folder.name}: the download to {folder.parent} failed ({one_line(error)}); "
            "try again, or set XDG_CACHE_HOME to a folder with room"
        ) from error


def _download(url: str, path: Path) -> None:
    import requests

    with requests.get(url, stream=True, timeout=_TIMEOUT) as response, path.open("wb") as file:
        response.raise_for_status()
        for block in response.iter_content(2**20):
            file.write(block)
            if file.tell() > _MAX_BYTES:
                raise InputError(f"{url}: over the limit of 2 GB; download it yourself")
    try:
        hdf5.scan(path, ReadSettings())
    except InputError as error:
        raise InputError(f"{url}: did not give a whole HDF5 recording; try again") from error
