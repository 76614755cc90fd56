"""Strain around an event, from the Gravitational Wave Open Science Center."""

import json
import os
import re
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import NamedTuple
from urllib.parse import urlsplit

from gwsbite.data.formats import hdf5
from gwsbite.data.opening.download import download
from gwsbite.data.piece import one_line
from gwsbite.data.settings import ReadSettings
from gwsbite.errors import InputError

_RATE = 4096
_SHORT = 32
_LONG = 4096
"""The seconds in an event's two kinds of file."""
_EVENT_FILE = ".gwsbite-event.json"
"""It lies beside an event's files, so that a job which names only those still knows the event."""


class Event(NamedTuple):
    """`gps` is None if the server did not give it."""

    name: str
    gps: float | None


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
        # The client reads this variable too, but only when it is first imported.
        host = os.environ.get("GWOSC_SERVER_URL", "https://gwosc.org")
        urls = _locate(name, host)
        _fill(folder, urls, Event(name, _time_of(name, host)))
    return sorted(folder.glob("*.hdf5"))


def events_of(paths: Iterable[Path]) -> list[Event]:
    """The events for which any of these files were fetched."""
    events = []
    for folder in dict.fromkeys(path.parent for path in paths):
        with suppress(OSError, ValueError, TypeError, KeyError):
            stored = json.loads((folder / _EVENT_FILE).read_text(encoding="utf-8"))
            gps = None if stored["gps"] is None else float(stored["gps"])
            events.append(Event(str(stored["name"]), gps))
    return events


def _locate(name: str, host: str) -> list[str]:
    try:
        from gwosc.api.v2 import fetch_event_strain_data
        from gwosc.locate import get_event_urls
    except ImportError as error:
        raise InputError(
            "--event needs an extra; in gwsbite's checkout, run pip install '.[gwosc]'"
        ) from error
    try:
        short = list(fetch_event_strain_data(name, sample_rate=_RATE, duration=_SHORT, host=host))
        # Where the event has no files of this length either, the client gives those of its run.
        urls = get_event_urls(name, duration=_SHORT if short else _LONG, host=host)
    except Exception as error:  # the client passes on the errors of three libraries
        if getattr(getattr(error, "response", None), "status_code", None) == 404:
            raise InputError(f"--event {name}: {host} has no such event; check the name") from error
        if hasattr(error, "last_attempt"):  # the client has tried again already
            raise InputError(f"--event {name}: {host} stays busy; try again later") from error
        raise InputError(
            f"--event {name}: no usable answer from {host} ({one_line(error)}); "
            "check the connection, or download the files and name them"
        ) from error
    if not urls:
        raise InputError(f"--event {name}: {host} has no strain for it; try another event")
    return list(urls)


def _time_of(name: str, host: str) -> float | None:
    """The files serve without it, and the run then says that the time is not known."""
    from gwosc.api.v2 import fetch_event_version

    with suppress(Exception):
        return float(fetch_event_version(name, host=host)["gps"])
    return None


def _fill(folder: Path, urls: list[str], event: Event) -> None:
    """Download into a folder that appears only once all its files are whole."""
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".", dir=folder.parent) as scratch:
            partial = Path(scratch) / folder.name
            partial.mkdir()
            (partial / _EVENT_FILE).write_text(json.dumps(event._asdict()), encoding="utf-8")
            for number, url in enumerate(urls, start=1):
                path = partial / f"{PurePosixPath(urlsplit(url).path).stem}.hdf5"
                download(url, path, f"{path.name} ({number} of {len(urls)})")
                _check(url, path)
            if not any(folder.glob("*.hdf5")):  # unless another run was quicker
                (folder / _EVENT_FILE).unlink(missing_ok=True)
                partial.replace(folder)
    except OSError as error:
        raise InputError(
            f"--event {folder.name}: the download to {folder.parent} failed ({one_line(error)}); "
            "try again, or set XDG_CACHE_HOME to a folder with room"
        ) from error


def _check(url: str, path: Path) -> None:
    try:
        hdf5.scan(path, ReadSettings())
    except InputError as error:
        raise InputError(f"{url}: did not give a whole HDF5 recording; try again") from error
