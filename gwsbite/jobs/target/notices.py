"""What a notice says of an event: GCN's JSON, a gravitational-wave alert in JSON, or a VOEvent."""

import base64
import json
import math
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

from gwsbite.data import decode_text, to_gps
from gwsbite.data.times import gps_to_unix
from gwsbite.errors import InputError
from gwsbite.network import TT_AHEAD

CONTAINMENT = 0.9
"""The probability within a notice's error radius, unless it says otherwise."""
GBM_CONTAINMENT = 0.68
"""That of Fermi GBM's VOEvents, which do not state it."""
RADII = ("ra_dec_error", "ra_uncertainty", "dec_uncertainty")
"""The keys for the error in GCN's schema: the first since version 4, and the others before."""
AHEAD_OF_GPS = {"GPS": 0.0, "TT": TT_AHEAD}
"""Seconds, for VOEvent's time scales that have no leap seconds."""


class Notice(NamedTuple):
    """Angles are in degrees, and the error is a standard deviation along each axis."""

    name: str
    time: float
    ra: float | None = None
    dec: float | None = None
    error: float = 0.0
    sky_map: bytes | None = None
    names_map: bool = False
    """Whether it points to a map elsewhere."""
    is_test: bool = False


def is_notice(text: str) -> bool:
    return text.lstrip().startswith(("{", "<"))


def read_notice(path: str) -> Notice:
    text = decode_text(path).strip()
    try:
        if not is_notice(text):
            raise ValueError("it is neither JSON nor a VOEvent")
        notice = _from_json(json.loads(text)) if text[0] == "{" else _from_voevent(text)
    except (ValueError, TypeError, AttributeError, ElementTree.ParseError, InputError) as error:
        raise InputError(f"{path}: cannot stand for a target: {error}") from None
    return notice._replace(name=notice.name or Path(path).stem)


def deviation(radius: float, containment: float) -> float:
    """Along each axis, of a round Gaussian with this probability within the radius."""
    if not 0 < containment < 1:
        raise ValueError(f"its containment_probability, {containment}, is not between 0 and 1")
    return radius / math.sqrt(-2 * math.log1p(-containment))


def _from_json(notice: dict[str, Any]) -> Notice:
    if str(notice.get("alert_type")).lower() == "retraction":
        raise ValueError("it is a retraction")
    if "superevent_id" in notice:
        name = notice["superevent_id"]
        event = notice.get("event") or {}
        time = _time(event.get("time"), "event.time")
        return Notice(name, time, sky_map=_decoded(event.get("skymap")), is_test=name[:1] != "S")
    names = [*_listed(notice.get("event_name")), *_listed(notice.get("id")), ""]
    # An ellipse is taken for the circle round it. Its third number is an angle.
    radii = [abs(_number(x, key)) for key in RADII for x in _listed(notice.get(key))[:2]]
    containment = notice.get("containment_probability")
    containment = CONTAINMENT if containment is None else _number(containment, "containment")
    ra, dec = (None if notice.get(k) is None else _number(notice[k], k) for k in ("ra", "dec"))
    return Notice(
        name=str(names[0]),
        time=_time(notice.get("trigger_time"), "trigger_time"),
        ra=ra,
        dec=dec,
        error=deviation(max(radii, default=0.0), containment),
        sky_map=_decoded(notice.get("healpix_file")),
        names_map=bool(notice.get("healpix_url")),
        is_test=notice.get("alert_tense") in ("test", "injection"),
    )


def _from_voevent(text: str) -> Notice:
    root = ElementTree.fromstring(text)
    if root.tag.rpartition("}")[2] != "VOEvent":
        raise ValueError("it is XML, but no VOEvent")
    if root.find(".//{*}EventIVORN[@cite='retraction']") is not None:
        raise ValueError("it is a retraction")
    # The observatory's location has coordinates too.
    coords = root.find(".//{*}ObservationLocation/{*}AstroCoords")
    if coords is None:
        raise ValueError("it has no ObservationLocation")
    system = coords.get("coord_system_id", "UTC-ICRS-GEO")
    scale, frame, *_ = system.split("-")
    if scale not in ("UTC", *AHEAD_OF_GPS) or frame not in ("ICRS", "FK5"):
        raise ValueError(f"its coordinates, {system}, are not read; give target.time instead")
    time = _time(coords.findtext(".//{*}ISOTime"), "ISOTime")
    if scale != "UTC":
        time = float(gps_to_unix(time) - gps_to_unix(0.0)) - AHEAD_OF_GPS[scale]
    params = {each.get("name", ""): each.get("value", "") for each in root.iterfind(".//{*}Param")}
    ivorn = root.get("ivorn", "")
    name = root.findtext("{*}Why//{*}Name") or params.get("GraceID") or params.get("TrigID")
    return Notice(
        (name or ivorn.partition("#")[2]).strip(),
        time,
        *_position(coords, GBM_CONTAINMENT if "Fermi#GBM" in ivorn else CONTAINMENT),
        names_map=any(".fit" in value for value in params.values()),
        is_test=root.get("role") == "test",
    )


def _position(
    coords: ElementTree.Element, containment: float
) -> tuple[float | None, float | None, float]:
    position = coords.find("{*}Position2D")
    if position is None:
        return None, None, 0.0
    if position.get("unit", "deg") != "deg":
        raise ValueError(f"its position is in {position.get('unit')}, and not in deg")
    ra, dec = (_number(position.findtext(f".//{{*}}{name}"), name) for name in ("C1", "C2"))
    radius = _number(position.findtext(".//{*}Error2Radius", "0"), "Error2Radius")
    # The schema has no way to say that a position is not known yet, so first alerts give zeros.
    if ra == dec == radius == 0:
        return None, None, 0.0
    return ra, dec, deviation(abs(radius), containment)


def _time(value: Any, key: str) -> float:
    if not isinstance(value, str):
        raise ValueError(f"it has no date in {key}")
    return to_gps(value)


def _number(value: Any, key: str) -> float:
    try:
        if math.isfinite(float(value)) and not isinstance(value, bool):
            return float(value)
    except (TypeError, ValueError):
        pass
    raise ValueError(f"its {key} is not a number")


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [] if value is None else [value]


def _decoded(text: str | None) -> bytes | None:
    return base64.b64decode(text) if text else None
