"""The targets that a job names: by its keys, a notice or a list."""

import csv
import io
import math
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from gwsbite.data import decode_text, to_gps
from gwsbite.errors import InputError
from gwsbite.jobs.config.target import TargetSettings
from gwsbite.jobs.spans import Span
from gwsbite.jobs.target.maps import read_place
from gwsbite.jobs.target.notices import Notice, is_notice, read_notice
from gwsbite.population import Directions

COLUMNS = ("name", "time", "ra_deg", "dec_deg", "error_deg", "sky_map")
MISNAMED = {"ra": "ra_deg", "dec": "dec_deg", "error": "error_deg", "skymap": "sky_map"}
"""Other columns are passed over, but these would lose a place in silence."""
ONE_TARGET = ("name", "time", "ra_deg", "sky_map", "notice")
"""The keys that a list leaves no room for."""
EMPTY = ("", "nan", "none", "--")


class Target(NamedTuple):
    name: str
    time: float
    window: Span
    """In GPS seconds."""
    place: Directions | None
    """In J2000. None is the whole sky."""


def named_targets(settings: TargetSettings) -> tuple[list[Target], list[str]]:
    """The targets, and caveats on them."""
    if settings.list:
        text = decode_text(settings.list)
        if not is_notice(text):
            return _listed(text, Path(settings.list), settings), []
    if path := settings.notice or settings.list:
        notice = read_notice(path)
        return [_one(notice, path, settings)], _about(notice, settings)
    if settings.time is None:
        raise InputError("no target: give --time, --notice or target.list")
    return [_one(Notice("target", settings.time), "target", settings)], []


def _one(notice: Notice, source: str, settings: TargetSettings) -> Target:
    """What a notice says, unless the job says otherwise."""
    time = notice.time if settings.time is None else settings.time
    error = notice.error if settings.error_deg is None else settings.error_deg
    if settings.sky_map:
        place: Directions | None = _map(Path(settings.sky_map))
    elif settings.ra_deg is not None:
        place = _point(settings.ra_deg, settings.dec_deg, error, source)
    elif notice.sky_map:
        place = read_place(notice.sky_map, f"{source}: its sky map")
    else:
        place = _point(notice.ra, notice.dec, error, source)
    if place is None and settings.error_deg:
        raise InputError("target.error_deg: there is no place; give ra_deg and dec_deg too")
    return _target(settings.name or notice.name, time, place, settings)


def _about(notice: Notice, settings: TargetSettings) -> list[str]:
    caveats = []
    if notice.is_test:
        caveats.append(f"The notice of {notice.name} is marked as a test, and not a real event.")
    if notice.names_map and not (notice.sky_map or settings.sky_map):
        caveats.append(
            f"The notice of {notice.name} points to a sky map, which was not fetched. To search "
            "by it, download it and give it as target.sky_map."
        )
    return caveats


def _listed(text: str, path: Path, settings: TargetSettings) -> list[Target]:
    if taken := [key for key in ONE_TARGET if getattr(settings, key) is not None]:
        raise InputError(f"target.{taken[0]}: give either one target or target.list")
    targets = [_row(cells, f"{path}, line {n}", path, settings) for n, cells in _rows(text, path)]
    if not targets:
        raise InputError(f"{path}: lists no target")
    name, count = Counter(each.name for each in targets).most_common(1)[0]
    if count > 1:
        raise InputError(f"{path}: {count} targets are called {name!r}; give each its own name")
    return targets


def _rows(text: str, path: Path) -> list[tuple[int, dict[str, str]]]:
    """Each row's line, and its cells that are not empty."""
    reader = csv.reader(io.StringIO(text), skipinitialspace=True)
    try:
        rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
    except csv.Error as error:
        raise InputError(f"{path}: is not a CSV table ({error})") from None
    rows = [(line, row) for line, row in rows if any(row) and not row[0].startswith("# ")]
    header = [name.lower() for name in rows[0][1]] if rows else []
    if "time" not in header:
        raise InputError(f"{path}: should begin with a line such as {','.join(COLUMNS[:4])}")
    for wrong, right in MISNAMED.items():
        if wrong in header and right not in header:
            raise InputError(f"{path}: call the column {wrong!r} {right!r}")
    for line, row in rows:
        if any(row[len(header) :]):
            raise InputError(f"{path}, line {line}: has more cells than there are columns")
    return [
        (line, {k: cell for k, cell in zip(header, row, strict=False) if cell.lower() not in EMPTY})
        for line, row in rows[1:]
    ]


def _row(cells: dict[str, str], source: str, path: Path, settings: TargetSettings) -> Target:
    try:
        time = to_gps(cells.get("time", ""))
        ra, dec, error = (float(cells[key]) if key in cells else None for key in COLUMNS[2:5])
    except (InputError, ValueError) as error_:
        raise InputError(f"{source}: {error_}") from None
    if "sky_map" in cells:
        place: Directions | None = _map(path.parent / Path(cells["sky_map"]))
    else:
        place = _point(ra, dec, (settings.error_deg or 0.0) if error is None else error, source)
    return _target(cells.get("name", cells["time"]), time, place, settings)


def _target(name: str, time: float, place: Directions | None, settings: TargetSettings) -> Target:
    start, end = settings.window
    return Target(name, time, (time + start, time + end), place)


def _point(ra: float | None, dec: float | None, error: float, source: str) -> Directions | None:
    if ra is None and dec is None:
        return None
    if ra is None or dec is None:
        raise InputError(f"{source}: has only one of right ascension and declination")
    if not (abs(ra) <= 360 and abs(dec) <= 90 and 0 <= error <= 180):
        raise InputError(f"{source}: {ra:g}°, {dec:g}° ± {error:g}° is no place on the sky")
    return Directions.around(math.radians(dec), math.radians(ra % 360), error=math.radians(error))


def _map(path: Path) -> Directions:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; name a sky map's file") from None
    return read_place(content, str(path))
