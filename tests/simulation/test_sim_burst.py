"""A table's rows, against LALSuite's own injections."""

import gzip

import numpy as np
import pytest

from gwsbite.data import Series
from gwsbite.errors import InputError
from gwsbite.simulation.energy import distance
from gwsbite.simulation.sim_burst import read_table

START = 1_262_304_000
RATE = 4096
WHERE = {
    "ra": 4.1,
    "dec": -0.6,
    "psi": 2.3,
    "time_geocent_gps": START + 2,
    "time_geocent_gps_ns": 123_456_789,
}
ELLIPSE = {"pol_ellipse_e": 0.7, "pol_ellipse_angle": 1.1}
TONE = {"waveform": "SineGaussian", "frequency": 235.0, "q": 9.0, "hrss": 1e-22} | ELLIPSE
NOISE = {"waveform": "BTLWNB", "frequency": 250.0, "bandwidth": 100.0, "duration": 0.1} | ELLIPSE
NOISE |= {"egw_over_rsquared": 1e-16, "waveform_number": 2**60 + 12345}
ROWS = [
    TONE,
    TONE | {"q": 1.0, "frequency": 70.0, "pol_ellipse_e": 0.0, "pol_ellipse_angle": 0.2},
    TONE | {"frequency": 1053.0, "pol_ellipse_e": 1.0},
    {"waveform": "Gaussian", "duration": 0.0025, "hrss": 3e-22},
    NOISE,
    NOISE | {"waveform_number": 0, "frequency": 60.0, "duration": 0.01, "pol_ellipse_e": 0.0},
]


def from_csv(path, row):
    path.write_text(f"{','.join(row)}\n{','.join(map(str, row.values()))}\n")
    return read_table(path)[0]


def seen(burst, site):
    series = Series(np.zeros(4 * RATE), START, RATE)
    burst.injection({site: RATE}).add_to(series, site)
    return series.samples


def by_lal(row, site):
    lal = pytest.importorskip("lal")
    import lalburst
    import lalmetaio
    import lalsimulation

    burst = lalmetaio.SimBurst()
    for name in row.keys() - {"time_geocent_gps", "time_geocent_gps_ns"}:
        setattr(burst, name, row[name])
    burst.time_geocent_gps = lal.LIGOTimeGPS(row["time_geocent_gps"], row["time_geocent_gps_ns"])
    plus, cross = lalburst.GenerateSimBurst(burst, 1 / RATE)
    detector = lal.cached_detector_by_prefix[site]
    place = row["ra"], row["dec"], row["psi"]
    strain = lalsimulation.SimDetectorStrainREAL8TimeSeries(plus, cross, *place, detector)
    series = lal.CreateREAL8TimeSeries(site, START, 0, 1 / RATE, lal.StrainUnit, 4 * RATE)
    series.data.data[:] = 0
    lalsimulation.SimAddInjectionREAL8TimeSeries(series, strain, None)
    return series.data.data


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["waveform"])
@pytest.mark.parametrize("site", ["H1", "L1", "V1"])
def test_a_detector_sees_what_lalsuite_would_add(tmp_path, row, site):
    expected = by_lal(row | WHERE, site)
    ours = seen(from_csv(tmp_path / "a.csv", row | WHERE), site)
    # LAL also follows the light along the arms, which matters more at a higher frequency.
    allowed = 0.001 + 2e-5 * row.get("frequency", 0)
    assert np.linalg.norm(ours - expected) < allowed * np.linalg.norm(expected)


def test_nanoseconds_are_kept(tmp_path):
    later = WHERE | {"time_geocent_gps_ns": WHERE["time_geocent_gps_ns"] + 50}
    one, other = (seen(from_csv(tmp_path / "a.csv", TONE | at), "H1") for at in (WHERE, later))
    turn = np.linalg.norm(one - other) / np.linalg.norm(one)
    assert turn == pytest.approx(2 * np.pi * 235 * 50e-9, rel=0.02)
    joined = WHERE | {"time_geocent_gps": f"{START + 2}.123456839", "time_geocent_gps_ns": ""}
    assert np.array_equal(seen(from_csv(tmp_path / "a.csv", TONE | joined), "H1"), other)


def test_a_noise_bursts_distance_is_that_of_its_energy_over_r_squared(tmp_path):
    injection = from_csv(tmp_path / "a.csv", NOISE | WHERE).injection({"H1": RATE})
    assert distance(injection, 0.01) == pytest.approx(np.sqrt(0.01 / 1e-16) / 1e6)


def old_xml(row, offset=0):
    kinds = {str: "lstring", float: "real_8", int: "int_8u"}
    column = '<Column Name="sim_burst:{}" Type="{}"/>'
    columns = "".join(column.format(name, kinds[type(cell)]) for name, cell in row.items())
    cells = ",".join(f'"{cell}"' if isinstance(cell, str) else str(cell) for cell in row.values())
    return f"""<?xml version='1.0' encoding='utf-8'?>
<!DOCTYPE LIGO_LW SYSTEM "http://ldas-sw.ligo.caltech.edu/doc/ligolwAPI/html/ligolw_dtd.txt">
<LIGO_LW><Table Name="sim_burst:table">{columns}
{column.format("simulation_id", "ilwd:char")}{column.format("time_slide_id", "ilwd:char")}
<Stream Name="sim_burst:table" Type="Local" Delimiter=",">
{cells},"sim_burst:simulation_id:7","time_slide:time_slide_id:0"
</Stream></Table><Table Name="time_slide:table">
<Column Name="time_slide:time_slide_id" Type="ilwd:char"/>
<Column Name="time_slide:offset" Type="real_8"/>
<Stream Name="time_slide:table" Type="Local" Delimiter=",">"time_slide:time_slide_id:0",{offset}
</Stream></Table></LIGO_LW>"""


def test_xml_of_either_style_gzipped_or_not_is_read_as_the_csv_is(tmp_path):
    pytest.importorskip("lal")
    from igwn_ligolw import ligolw, lsctables, utils

    row = NOISE | WHERE
    expected = from_csv(tmp_path / "a.csv", row | {"simulation_id": 7})
    (tmp_path / "old.xml").write_text(old_xml(row))
    (tmp_path / "old.xml.gz").write_bytes(gzip.compress(old_xml(row).encode()))
    document = ligolw.Document()
    table = document.appendChild(ligolw.LIGO_LW()).appendChild(lsctables.SimBurstTable.new())
    empty = dict.fromkeys(lsctables.SimBurst.__slots__)
    table.append(lsctables.SimBurst(**empty | row | {"simulation_id": 7}))
    for name in ("new.xml", "new.xml.gz"):
        utils.write_filename(document, str(tmp_path / name))
    for path in tmp_path.iterdir():
        assert read_table(path) == [expected]


def test_injections_for_a_time_slide_are_refused(tmp_path):
    pytest.importorskip("igwn_ligolw")
    (tmp_path / "a.xml").write_text(old_xml(TONE | WHERE, offset=5))
    with pytest.raises(InputError, match="for a time slide"):
        read_table(tmp_path / "a.xml")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"waveform": "StringCusp"}, "'StringCusp' is not known"),
        ({"dec": 45}, "dec is 45.*radians"),
        ({"q": ""}, "has no 'q'"),
        ({"hrss": "loud"}, "hrss is 'loud'"),
        (NOISE | {"duration": 0.001}, "at least 2/π"),
    ],
)
def test_a_bad_row_is_refused_by_its_number(tmp_path, change, cause):
    with pytest.raises(InputError, match=f"a.csv, row 1: .*{cause}"):
        from_csv(tmp_path / "a.csv", TONE | WHERE | change)
