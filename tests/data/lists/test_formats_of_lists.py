import gzip
import json
import os
import sys

import h5py
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gwsbite import InputError, Recording
from gwsbite.data import Segments, read_segments
from gwsbite.data.quality.segment_files import read_segment_list
from gwsbite.jobs.config.settings import BatchSettings
from gwsbite.jobs.plan import make_plan

T = 1126259446
H1 = [(T + 3, T + 4.5), (T + 16.25, T + 17)]
L1 = [(T + 20, T + 21)]
BOTH = {"H1": Segments(H1), "L1": Segments(L1)}


def by_detector(path):
    return read_segment_list(path).by_detector


def saved(folder, text, name="list"):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def ligolw(**tables):
    """In the style of before 2018. Each table is its columns' names and types, and its rows."""
    text = "<?xml version='1.0' encoding='utf-8'?>\n<LIGO_LW>\n"
    for name, (columns, rows) in tables.items():
        text += f'<Table Name="{name}:table">\n'
        for column, kind in columns.items():
            text += f'<Column Name="{name}:{column}" Type="{kind}"/>\n'
        text += f'<Stream Name="{name}:table" Type="Local" Delimiter=",">\n{rows}\n'
        text += "</Stream></Table>\n"
    return text + "</LIGO_LW>\n"


OLD_XML = ligolw(
    segment_definer=(
        {"segment_def_id": "ilwd:char", "ifos": "lstring", "name": "lstring"},
        '"d:0","H1","DMT-SCIENCE",\n"d:1","H1,L1","RESULT"',
    ),
    segment=(
        {"segment_def_id": "ilwd:char", "start_time": "int_4s", "end_time": "int_4s"},
        f'"d:0",{T},{T + 32},\n"d:1",{T + 20},{T + 21}',
    ),
)


@pytest.mark.parametrize(
    ("name", "form"), [("a.xml", "ligolw"), ("a.xml.gz", "ligolw"), ("a.h5", "hdf5")]
)
def test_gwpys_flags_hold_for_their_own_detectors(tmp_path, name, form):
    gwpy = pytest.importorskip("gwpy.segments")
    if form == "ligolw":
        pytest.importorskip("igwn_ligolw.lsctables", exc_type=ImportError)
    flags = gwpy.DataQualityDict()
    for site, active in {"H1": H1, "L1": L1, "V1": []}.items():
        flag = gwpy.DataQualityFlag(f"{site}:GLITCH:1", active=active, known=[(T, T + 32)])
        flags[flag.name] = flag
    flags.write(str(tmp_path / name), format=form)
    path = (tmp_path / name).rename(tmp_path / "no suffix")
    assert by_detector(path) == BOTH | {"V1": Segments()}
    assert read_segments(path) == Segments(H1 + L1)


def test_the_answer_of_an_old_query_is_its_result(tmp_path):
    pytest.importorskip("igwn_ligolw")
    assert by_detector(saved(tmp_path, OLD_XML)) == {"H1": Segments(L1), "L1": Segments(L1)}
    united = read_segment_list(saved(tmp_path, OLD_XML.replace("RESULT", "WIND")))
    assert "several flags (DMT-SCIENCE, WIND)" in united.cautions[0]
    with pytest.raises(InputError, match="truncated or damaged"):
        read_segments(saved(tmp_path, OLD_XML[:-40]))


def test_without_the_extra_the_message_names_it(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "igwn_ligolw", None)
    with pytest.raises(InputError, match=r"install '\.\[ligolw\]"):
        read_segments(saved(tmp_path, OLD_XML))


@pytest.mark.parametrize("indent", [None, 2])
@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ({"segments": H1}, {"": H1}),
        ({"id": "H1_DATA", "start": T, "end": T + 32, "segments": H1}, {"H1": H1}),
        ({"ifo": "L1", "name": "X", "known": [[T, T + 32]], "active": L1}, {"L1": L1}),
        ({"next": None, "results": [{"start": a, "stop": b} for a, b in H1]}, {"": H1}),
        ({"H1": H1, "L1:WIND:1": {"active": L1}}, {"H1": H1, "L1": L1}),
        ([{"ifo": "L1", "start": "2015-09-14 09:50:49", "duration": 1}], {"L1": L1}),
        (H1, {"": H1}),
        ({"start": T, "end": T + 32, "segments": []}, {"": []}),
        ({"segments": [[T, float("inf")]]}, {"": [(T, 1e10)]}),
    ],
)
def test_json(tmp_path, content, expected, indent):
    path = saved(tmp_path, json.dumps(content, indent=indent))
    assert by_detector(path) == {name: Segments(pairs) for name, pairs in expected.items()}


def test_hdf5_columns_and_pairs(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["H1/segments/start"], file["H1/segments/end"] = np.transpose(H1)
        file["L1/vetoes"] = L1
        file["L1/psd"] = [[1, 2], [3, 4]]
    assert by_detector(tmp_path / "a.h5") == BOTH


TEXTS = {
    "nanoseconds": "start_time,start_time_ns,end_time,end_time_ns\n"
    f"{T + 3},0,{T + 4},500000000\n{T + 16},250000000,{T + 17},0",
    "nanoseconds first": "end_ns end start_ns start\n"
    f"500000000 {T + 4} 0 {T + 3}\n0 {T + 17} 250000000 {T + 16}",
    "glitches": "peak_time,peak_time_ns,start_time,start_time_ns,duration,peak_frequency\n"
    f"{T + 4},7,{T + 3},0,1.5,80\n{T + 16},7,{T + 16},250000000,0.75,90",
    "frequencies first": f"fstart,fend,trend,tstart,tend\n8,9,1,{T + 3},{T + 4.5}\n"
    f"8,9,1,{T + 16.25},{T + 17}",
    "a unit": f"GPS Start,Duration (ms)\n{T + 3},1500\n{T + 16.25},750",
    "microseconds": "start,start_us,end,end_us\n"
    f"{T + 3},0,{T + 4},500000\n{T + 16},250000,{T + 17},0",
    "longer names": f"lockend,snr,lockstart\n{T + 4.5},8,{T + 3}\n{T + 17},9,{T + 16.25}",
    "remarks": f"start_time_raw,end_time_raw\n{T + 3},{T + 4.5}\n{T + 16.25},{T + 17}",
    "unix": "start_unix,end_unix\n1442224232,1442224233.5\n1442224245.25,1442224246",
    "camel case": f"gpsStart,gpsEnd\n{T + 3},{T + 4.5}\n{T + 16.25},{T + 17}",
    "onset and offset": f"offset,onset\n{T + 4.5},{T + 3}\n{T + 17},{T + 16.25}",
    "an offset that is no end": f"start,offset,duration\n{T + 3},9,1.5\n{T + 16.25},9,0.75",
    "counts beside times": "start_sample,end_sample,start,end\n"
    f"300,450,{T + 3},{T + 4.5}\n1625,1700,{T + 16.25},{T + 17}",
    "frames of an observatory": f"frame_start,frame_end\n{T + 3},{T + 4.5}\n{T + 16.25},{T + 17}",
    "unix by position": "from_unix,to_unix\n1442224232,1442224233.5\n1442224245.25,1442224246",
    "a title on other times": f"# rise time in ms\n{T + 3} {T + 4.5}\n{T + 16.25} {T + 17}",
    "thousands": 'start,end\n"1,126,259,449","1,126,259,450.5"\n"1,126,259,462.25","1,126,259,463"',
}


@pytest.mark.parametrize("form", TEXTS)
def test_headings_say_how_the_times_are_written(tmp_path, form):
    assert read_segments(saved(tmp_path, TEXTS[form])) == Segments(H1)


@pytest.mark.parametrize(
    "text",
    [
        "# times in ms\n3000 4500",
        "# times in ms\nstart,duration\n3000,1500",
        "start,end\nms,ms\n3000,4500",
        "t1 (ms),t2 (ms)\n3000,4500",
        "from (ms),to (ms)\n3000,4500",
        "start (ms),duration (s)\n3000,1.5",
        "start,duration (ms)\n3,1500",
        "onset,duration\n3,1.5",
        "t1,t2\n3,4.5",
    ],
)
def test_times_from_zero_in_any_unit(tmp_path, text):
    assert read_segments(saved(tmp_path, text)) == Segments([(3, 4.5)])


@pytest.mark.parametrize("row", ["{T} inf", "0 {T} inf inf", "start,end\n{T},Infinity"])
def test_an_end_may_be_open(tmp_path, row):
    assert list(read_segments(saved(tmp_path, row.format(T=T)))) == [(T, 1e10)]


@pytest.mark.parametrize(
    ("head", "row", "names"),
    [
        ("ifo,start,end\n", "{0},{1},{2}", ["H1", "L1"]),
        ("Start;End;Detector\n", "{1};{2};{0}", ["h1", "Livingston"]),
        ("", "{0} {1} {2}", ["H1", "L1"]),
        ("# start end flag\n", "{1} {2} {0}", ["H1:DMT-WIND:1", "L1:DMT-WIND:1"]),
    ],
)
def test_a_column_of_detectors(tmp_path, head, row, names):
    rows = [row.format(n, *pair) for n, own in zip(names, [H1, L1], strict=True) for pair in own]
    assert by_detector(saved(tmp_path, head + "\n".join(rows))) == BOTH


DEFINER = {"ifo": "lstring", "name": "lstring", "start_time": "int_4s", "end_time": "int_4s"}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (ligolw(veto_definer=(DEFINER, f'"H1","WIND",{T},0')), "is a veto definer"),
        (f"ifo,name,start_time,end_time,start_pad,end_pad\nH1,W,{T},0,-1,1", "is a veto definer"),
        (ligolw(sngl_burst=(DEFINER, "")), "no table 'segment', only sngl_burst"),
        (json.dumps({"start": T, "end": T + 32}), "no list under 'segments'"),
        (json.dumps({"next": "page 2", "results": H1}), "one page of a longer list"),
        (json.dumps({"segments": [[T, None]]}), "segment 1: 1126259446 to nan"),
        ('{"segments": [[1, 2],\n[3', "line 2: not JSON"),
        ("[" * 10**5, "nested too deep"),
        ("<!DOCTYPE html><p>1 2</p>", "is a web page"),
        (f"start,duration (ticks)\n{T},5", "the unit 'ticks' in 'duration .ticks.'"),
        ("time,duration\n3,5", "'time' and 'duration' are no start and end"),
        ("centre,width\n3,5", "'centre' and 'width' are no start and end"),
        ("start_sample,end_sample\n300,450", "'start_sample' counts samples"),
        ("start_frame,end_frame\n300,450", "'start_frame' counts samples"),
        ("start (ms),duration\n3000,5", "has a unit and 'duration' has none"),
    ],
    ids=range(15),
)
def test_what_is_no_list_is_refused_as_what_it_is(tmp_path, text, cause):
    with pytest.raises(InputError, match=f"list.*{cause}"):
        read_segments(saved(tmp_path, text))


@pytest.fixture
def plan(rng):
    def make(captors=("H1", "L1"), **batch):
        recording = Recording.from_array(rng.normal(size=(2, 64)), 2, T, captors)
        return make_plan(recording, BatchSettings(**batch), 1)

    return make


def test_each_row_holds_for_its_own_detector(tmp_path, plan):
    path = saved(tmp_path, f"ifo,start,end\nH1,{T},{T + 12}\nV1,{T},{T + 32}\nL1,{T + 5},{T + 32}")
    early, late = Segments([(T, T + 12)]), Segments([(T + 5, T + 32)])
    whole = early | late
    assert plan(vetoes=str(path)).ruled_out == {"H1": early, "L1": late}
    assert plan(segments=str(path)).ruled_out == {"H1": whole - early, "L1": whole - late}
    assert plan(vetoes=f"H1={path}").ruled_out == {"H1": early}


def test_a_list_for_other_detectors_is_not_applied_and_that_is_said(tmp_path, plan):
    path = saved(tmp_path, f"ifo,start,end\nV1,{T},{T + 12}")
    vetoed = plan(vetoes=str(path))
    assert (vetoed.ruled_out, vetoed.wanted.duration) == ({}, 32)
    assert "its rows are for V1 and not for H1, L1" in vetoed.cautions[0]
    with pytest.raises(InputError, match="its rows are for V1"):
        plan(segments=str(path))
    assert "no rows for H1" in plan(["H1", "V1"], segments=str(path)).cautions[0]
    assert plan(["a", "b"], vetoes=f"b={path}").ruled_out == {"b": Segments([(T, T + 12)])}


def test_a_folder_may_hold_lists_of_several_formats_and_a_definer(tmp_path, plan, caplog):
    saved(tmp_path, ligolw(veto_definer=(DEFINER, "")), "definer.xml")
    (tmp_path / "a.json.gz").write_bytes(gzip.compress(json.dumps({"segments": H1}).encode()))
    saved(tmp_path, f"{T + 20} {T + 21}", "b.txt")
    assert plan(vetoes=str(tmp_path)).left_out == {"vetoed": Segments(H1 + L1)}
    assert "definer.xml: is a veto definer" in caplog.text


def test_rows_for_a_name_that_means_nothing_are_told_of(tmp_path, plan):
    path = saved(tmp_path, f"ifo,start,end\nH1,{T},{T + 2}\nLl,{T},{T + 2}")
    assert "rows of list for Ll were not applied" in plan(vetoes=str(path)).cautions[0]


def test_json_under_a_comment_is_not_taken_for_a_table(tmp_path):
    text = json.dumps({"start": T, "end": T + 32, "segments": H1})
    assert read_segments(saved(tmp_path, f"// O1\n{text}")) == Segments(H1)


def test_a_list_may_come_through_a_pipe():
    reading, writing = os.pipe()
    os.write(writing, f"{T + 20} {T + 21}\n".encode())
    os.close(writing)
    assert read_segments(f"/dev/fd/{reading}") == Segments(L1)
    os.close(reading)


@given(
    st.recursive(
        st.none() | st.floats() | st.integers() | st.sampled_from(["H1", "2015-09-14"]),
        lambda inner: (
            st.lists(inner, max_size=3)
            | st.dictionaries(st.sampled_from(["segments", "start", "end", "ifo", "H1"]), inner)
        ),
    )
)
def test_any_json_is_read_or_refused_in_one_line(tmp_path_factory, content):
    path = saved(tmp_path_factory.getbasetemp(), json.dumps({"segments": content}))
    try:
        assert np.abs(read_segments(path).array).max(initial=0) <= 1e10
    except InputError as error:
        assert str(error).startswith(str(path))
        assert "\n" not in str(error)
