"""Targets from keys, lists, notices and maps."""

import base64
import gzip
import io
import json

import numpy as np
import pytest
from astropy import units
from astropy.coordinates import SkyCoord
from astropy.io import fits
from astropy.time import Time
from astropy_healpix import HEALPix

from gwsbite.errors import InputError
from gwsbite.jobs.config.job_file import load_job
from gwsbite.jobs.target.targets import named_targets

DATE = "2017-08-17T12:41:06.47"
GPS = 1187008884.47
SOURCE = SkyCoord(197.45, -23.38, unit="deg")
NOTICE = {"event_name": ["GRB 170817A"], "trigger_time": DATE + "Z", "ra": 197.45, "dec": -23.38}
VOEVENT = """<?xml version="1.0" encoding="UTF-8"?>
<voe:VOEvent xmlns:voe="http://www.ivoa.net/xml/VOEvent/v2.0" version="2.0" role="observation"
    ivorn="ivo://nasa.gsfc.gcn/{stream}">
  <Who><Date>2017-08-17T13:00:00</Date></Who>
  <What><Param name="TrigID" value="524666471"/></What>
  <WhereWhen><ObsDataLocation xmlns="http://www.ivoa.net/xml/STC/stc-v1.30.xsd">
    <ObservatoryLocation><AstroCoords coord_system_id="UTC-GEOD-TOPO"><Position2D unit="deg">
      <Value2><C1>1</C1><C2>2</C2></Value2><Error2Radius>3</Error2Radius>
    </Position2D></AstroCoords></ObservatoryLocation>
    <ObservationLocation><AstroCoords coord_system_id="{scale}-FK5-GEO">
      <Time unit="s"><TimeInstant><ISOTime>{date}</ISOTime></TimeInstant></Time>
      <Position2D unit="deg">
        <Value2><C1>{ra}</C1><C2>{dec}</C2></Value2><Error2Radius>{radius}</Error2Radius>
      </Position2D>
    </AstroCoords></ObservationLocation>
  </ObsDataLocation></WhereWhen>
</voe:VOEvent>"""


def voevent(**changes):
    keys = {"stream": "SWIFT#BAT", "scale": "UTC", "date": DATE, "ra": 197.45, "dec": -23.38}
    return VOEVENT.format(**keys | {"radius": 4} | changes)


def targets(**keys):
    return named_targets(load_job(None, [("target", keys)]).target)


@pytest.fixture
def from_file(tmp_path):
    def read(content, key="notice", **keys):
        content = json.dumps(content) if isinstance(content, dict) else content
        path = tmp_path / "file"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return targets(**{key: str(path)}, **keys)

    return read


def share_within(place, degrees):
    dec, ra = place.draw(20_000, np.random.default_rng(0))
    return np.mean(SkyCoord(ra, dec, unit="rad").separation(SOURCE).deg < degrees)


@pytest.mark.parametrize(
    ("notice", "share"),
    [
        (NOTICE | {"ra_dec_error": 4}, 0.9),
        (NOTICE | {"ra_dec_error": [4, 1, 70]}, 0.9),
        (NOTICE | {"ra_uncertainty": [4], "containment_probability": 0.5}, 0.5),
        (voevent(), 0.9),
        (voevent(stream="Fermi#GBM_Fin_Pos"), 0.68),
    ],
)
def test_a_notices_radius_holds_what_it_should(from_file, notice, share):
    (target,), caveats = from_file(notice)
    assert target.name in ("GRB 170817A", "524666471")
    assert target.time == pytest.approx(GPS, abs=1e-5)
    assert target.window == pytest.approx((GPS - 5, GPS + 1), abs=1e-5)
    assert share_within(target.place, 4) == pytest.approx(share, abs=0.01)
    assert not caveats


@pytest.mark.parametrize("scale", ["TT", "GPS"])
def test_a_voevents_time_scale(from_file, scale):
    tt = Time(DATE, scale="tt").gps
    expected = tt if scale == "TT" else Time(DATE, scale="tai").gps + 19
    assert from_file(voevent(scale=scale))[0][0].time == pytest.approx(expected, abs=1e-4)


def test_a_first_alert_has_no_place_and_keys_take_a_notices_place(from_file):
    assert from_file(voevent(ra=0, dec=0, radius=0))[0][0].place is None
    notice = NOTICE | {"healpix_url": "elsewhere.fits", "alert_tense": "test"}
    (target,), caveats = from_file(notice, name="mine", time=5, error_deg=2)
    assert (target.name, target.time, np.degrees(target.place.error)) == ("mine", 5, 2)
    assert "a test" in caveats[0]
    assert "not fetched" in caveats[1]


@pytest.mark.parametrize(
    ("notice", "words"),
    [
        (NOTICE | {"alert_type": "retraction"}, "a retraction"),
        ({"ra": 1, "dec": 2}, "no date in trigger_time"),
        (NOTICE | {"ra": "12h"}, "ra is not a number"),
        (NOTICE | {"dec": 95}, "no place on the sky"),
        (NOTICE | {"dec": None}, "only one of"),
        (NOTICE | {"containment_probability": 90}, "between 0 and 1"),
        (NOTICE | {"healpix_file": "AAAA"}, "no HEALPix map"),
        (voevent(scale="TDB"), "TDB"),
        (voevent()[:-30], "line"),
        ("<html/>", "no VOEvent"),
        ("TITLE: GCN/FERMI NOTICE", "neither JSON nor"),
    ],
)
def test_a_bad_notice_is_refused(from_file, notice, words):
    with pytest.raises(InputError, match=words) as raised:
        from_file(notice)
    assert "\n" not in str(raised.value)


def density(grid, indices=None):
    """A Gaussian of 3° about the source."""
    pixels = grid.healpix_to_skycoord(np.arange(grid.npix) if indices is None else indices)
    return np.exp(-0.5 * (pixels.separation(SOURCE).deg / 3) ** 2)


def as_fits(columns, **cards):
    table = fits.BinTableHDU.from_columns(columns, fits.Header(list(cards.items())))
    content = io.BytesIO()
    fits.HDUList([fits.PrimaryHDU(), table]).writeto(content)
    return content.getvalue()


def as_gbm():
    values = density(HEALPix(64, "nested", "icrs")).reshape(-1, 1024)
    names = {"SIGNIFICANCE": 1 - values, "PROBABILITY": values}
    columns = [fits.Column(name, "1024E", array=each) for name, each in names.items()]
    return as_fits(columns, ORDERING="NESTED", COORDSYS="C")


def as_rings(frame="icrs"):
    column = fits.Column("PROB", "D", array=density(HEALPix(64, "ring", frame)))
    return gzip.compress(as_fits([column], ORDERING="RING", COORDSYS="CG"[frame != "icrs"]))


def as_multiorder():
    """The core's pixels are finer, so a density that was taken for a probability would show."""
    coarse, fine = HEALPix(64, "nested", "icrs"), HEALPix(256, "nested", "icrs")
    core = np.zeros(coarse.npix, bool)
    core[coarse.cone_search_skycoord(SOURCE, 3 * units.deg)] = True
    children = (16 * np.flatnonzero(core)[:, None] + np.arange(16)).ravel()
    uniq = np.append(4 * 64**2 + np.flatnonzero(~core), 4 * 256**2 + children)
    values = np.append(density(coarse)[~core], density(fine, children))
    columns = [fits.Column("UNIQ", "K", array=uniq), fits.Column("PROBDENSITY", "D", array=values)]
    return as_fits(columns, ORDERING="NUNIQ")


@pytest.mark.parametrize("make", [as_gbm, as_rings, lambda: as_rings("galactic"), as_multiorder])
def test_a_map_gives_its_own_probabilities(from_file, make):
    (target,), _ = from_file(make(), "sky_map", time=GPS)
    for radius in (3, 6):
        expected = 1 - np.exp(-0.5 * (radius / 3) ** 2)
        assert share_within(target.place, radius) == pytest.approx(expected, abs=0.025)


def test_a_map_inside_a_notice_comes_before_its_point(from_file):
    encoded = base64.b64encode(as_rings()).decode()
    alert = {"superevent_id": "S170817a", "event": {"time": DATE + "Z", "skymap": encoded}}
    for notice in (NOTICE | {"ra": 0, "healpix_file": encoded}, alert):
        (target,), caveats = from_file(notice, "list")
        assert share_within(target.place, 12) > 0.99
        assert not caveats


def test_a_list(from_file, tmp_path):
    (tmp_path / "map.fits.gz").write_bytes(as_rings())
    text = (
        "Name, time, ra_deg, dec_deg, sky_map, z\n"
        f'"GRB, the first", {DATE}, 197.45, -23.38, , 0.01\n\n'
        "anywhere, 12.5\n"
        "mapped, 13, nan, nan, map.fits.gz\n"
    )
    (first, anywhere, mapped), _ = from_file(text, "list", error_deg=1, window=[-1, 2])
    assert (first.name, first.time) == ("GRB, the first", pytest.approx(GPS, abs=1e-5))
    assert share_within(first.place, 2.146) == pytest.approx(0.9, abs=0.01)
    assert anywhere == ("anywhere", 12.5, (11.5, 14.5), None)
    assert share_within(mapped.place, 12) > 0.99


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("name,time\n", "lists no target"),
        ("a,12\n", "should begin with"),
        ("name,time,ra,dec\na,1,2,3\n", "'ra_deg'"),
        ("name,time\na,1\nb,soon\n", "line 3: 'soon' is not a time"),
        ("name,time\na,1\na,2\n", "2 targets are called 'a'"),
        ("name,time,ra_deg\na,1,2\n", "only one of"),
        ("name,time\na,1,5\n", "more cells"),
    ],
)
def test_a_bad_list_is_refused(from_file, text, words):
    with pytest.raises(InputError, match=words):
        from_file(text, "list")


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({}, "no target"),
        ({"time": 1, "ra_deg": 3}, "both ra_deg and dec_deg"),
        ({"time": 1, "window": [1, -5]}, "window should be"),
        ({"time": 1, "error_deg": 3}, "there is no place"),
        ({"time": 1, "sky_map": "absent.fits"}, "No such file"),
    ],
)
def test_bad_keys_are_refused(keys, words):
    with pytest.raises(InputError, match=words):
        targets(**keys)
