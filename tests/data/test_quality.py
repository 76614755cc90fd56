"""State vectors, quality masks and injection masks, in every format that can carry them."""

import h5py
import numpy as np
import pytest
from recordings import GPS, write_gwosc, write_gwpy, write_hdf5

from gwsbite import InputError
from gwsbite.data import ReadSettings, Segments, Series, open_recording

STATE = "H1:GDS-CALIB_STATE_VECTOR"
STRAIN = "H1:GDS-CALIB_STRAIN"
GOOD = 0b111100011


@pytest.fixture
def x(rng):
    return rng.normal(size=8 * 256)


def words(good, **bad):
    """8 s at 16 Hz. `s2=0` makes the words of second 2 zero."""
    seconds = np.full(8, good, "u4")
    for second, word in bad.items():
        seconds[int(second[1:])] = word
    return np.repeat(seconds, 16)


def seconds(*which, start=GPS):
    return Segments((start + second, start + second + 1) for second in which)


def opened(inputs, **settings):
    return open_recording(inputs, ReadSettings(**settings))


def in_hdf5(folder, x, state, name=STATE, start=GPS):
    write_gwpy(folder / "a.h5", {f"{name[:2]}:STRAIN": x}, start)
    return write_gwpy(folder / "a.h5", {name: state}, start, 16)


def in_its_own_file(folder, x, state):
    write_gwpy(folder / "strain.h5", {STRAIN: x})
    return write_gwpy(folder / "state.h5", {STATE: state.astype("f4")}, rate=16).parent


def in_frames(folder, x, state):
    gwframe = pytest.importorskip("gwframe")
    rates = {STRAIN: 256, STATE: 16}
    gwframe.write(folder / "a.gwf", {STRAIN: x, STATE: state}, start=GPS, sample_rate=rates)
    return folder


def in_a_table(folder, x, state):
    rows = np.c_[GPS + np.arange(len(x)) / 256, x, np.repeat(state, 16)]
    np.savetxt(folder / "a.txt", rows, header=f"gps {STRAIN} {STATE}")
    return folder


def in_memory(folder, x, state):
    return {STRAIN: Series(x, GPS, 256), STATE: Series(state, GPS, 16)}


def in_gwpy(folder, x, state):
    gwpy = pytest.importorskip("gwpy.timeseries")
    vector = gwpy.StateVector(state, t0=GPS, sample_rate=16, name=STATE)
    return {"H1": [gwpy.TimeSeries(x, t0=GPS, sample_rate=256), vector]}


@pytest.mark.parametrize(
    "store", [in_hdf5, in_its_own_file, in_frames, in_a_table, in_memory, in_gwpy]
)
def test_a_state_vector_rules_out_time_marks_injections_and_is_no_captor(tmp_path, x, store):
    state = words(GOOD, s1=GOOD - 1, s2=GOOD - 2, s4=GOOD - 2**7, s6=GOOD - 2**5)
    recording = opened(store(tmp_path, x, state))
    assert recording.captors == ("H1",)
    assert recording.failed("H1") == seconds(1, 2)
    assert recording.injected("H1") == seconds(4)
    assert recording.read(0, 2e9)["H1"].valid() == seconds(0, 3, 4, 5, 6, 7)
    assert recording.cautions == []


@pytest.mark.parametrize(
    ("name", "good", "failing", "injecting"),
    [
        ("L1:DCS-CALIB_STATE_VECTOR_C02", GOOD, 0, 6),
        ("V1:DQ_ANALYSIS_STATE_VECTOR", 0b111111111111, 10, 8),
        ("K1:DET-DQ_STATE_VECTOR", 0b111111111110, 3, 9),
    ],
)
def test_each_observatory_has_its_own_bits(tmp_path, x, name, good, failing, injecting):
    state = words(good, s1=good - 2**failing, s5=good - 2**injecting)
    recording = opened(in_hdf5(tmp_path, x, state, name))
    assert recording.failed(name[:2]) == seconds(1)
    assert recording.injected(name[:2]) == seconds(5)


@pytest.mark.parametrize("name", [STATE, "V1:DQ_ANALYSIS_STATE_VECTOR"])
def test_a_detector_that_is_not_ready_is_not_observing(tmp_path, x, name):
    path = in_hdf5(tmp_path, x, words(0xFFF, s3=0xFFF - 2**2), name)
    assert opened(path).failed(name[:2]) == seconds(3)
    assert not opened(path, quality="DATA").failed(name[:2])


def test_geo_is_up_by_one_bit_and_in_science_mode_by_four(tmp_path, x):
    state = words(0b1111, s0=0b1110, s2=0b1101, s4=0b1011, s6=0b0111, s7=0b101111)
    path = in_hdf5(tmp_path, x, state, "G1:DER_DATA_QUALITY")
    assert opened(path).failed("G1") == seconds(0, 2, 4, 6)
    assert opened(path, quality="DATA").failed("G1") == seconds(0)
    assert opened(path).cautions == []


def test_bits_that_a_writer_never_fills_rule_out_nothing(tmp_path, x):
    recording = opened(in_hdf5(tmp_path, x, words(3, s1=0), "V1:DQ_ANALYSIS_STATE_VECTOR"))
    assert (recording.failed("V1"), recording.injected("V1")) == (seconds(1), Segments())
    assert "GOOD_DATA_QUALITY_CAT1 is never set" in recording.cautions[0]


def test_read_quality_chooses_among_a_state_vectors_bits(tmp_path, x):
    path = in_hdf5(tmp_path, x, words(GOOD, s1=GOOD - 1, s2=GOOD - 2, s4=GOOD - 2**6))
    assert not opened(path, quality=[]).failed("H1")
    assert opened(path, quality=["DATA", "NO_CBC_HW_INJ"]).failed("H1") == seconds(1, 4)
    assert opened(path, channels=["H1:STRAIN"]).failed("H1") == seconds(1, 2)
    assert opened(path, channels=["H1:STRAIN", STATE]).captors == ("H1",)
    with pytest.raises(InputError, match=r"no quality bit 'BURST_CAT2'.*HOFT_OK"):
        opened(path, quality="BURST_CAT2")
    with pytest.raises(InputError, match="holds quality bits, not samples"):
        opened(path, channels=STATE)


def test_a_file_that_lacks_the_strain_adds_no_captor(tmp_path, x):
    for start in (GPS, GPS + 8):
        write_gwpy(tmp_path / f"{start}.h5", {STATE: words(GOOD), "H1:KAPPA": x[:128]}, start, 16)
    write_gwpy(tmp_path / f"{GPS}.h5", {STRAIN: x})
    recording = opened(tmp_path)
    assert (recording.captors, recording.segments("H1")) == (("H1",), seconds(*range(8)))


def test_a_mask_without_names_has_the_usual_order_and_says_so(tmp_path, x):
    path = in_hdf5(tmp_path, x, words(127, s1=126, s3=127 - 32), "H1:GWOSC-4KHZ_R1_DQMASK")
    recording = opened(path, quality=["DATA", "BURST_CAT2"])
    assert recording.failed("H1") == seconds(1, 3)
    assert "names no bits, so GWOSC's order was assumed" in recording.cautions[0]


def test_in_s6_only_the_first_bit_of_a_mask_without_names_is_known(tmp_path, x):
    path = in_hdf5(tmp_path, x, words(1, s1=0), "H1:LOSC-DQMASK", start=9.4e8)
    recording = opened(path)
    assert recording.failed("H1") == seconds(1, start=9.4e8)
    assert "asks for BURST_CAT1, which was not applied" in recording.cautions[1]


def test_gwosc_hdf5_that_has_lost_the_names_of_its_bits(tmp_path, x):
    path = write_gwosc(tmp_path / "a.h5", "H1", x, quality=[63, 63, 63 - 16] + [63] * 5)
    with h5py.File(path, "a") as file:
        del file["quality/simple/DQShortnames"]
    assert opened(path).failed("H1") == seconds(2)


@pytest.mark.parametrize("name", ["V1:DQ_VETO_CBC", "H1:DMT-DQ_VECTOR"])
def test_bits_of_unknown_meaning_are_not_applied_and_that_is_said(tmp_path, x, name):
    recording = opened(in_hdf5(tmp_path, x, words(0), name))
    assert (recording.captors, recording.failed(name[:2])) == ((name[:2],), Segments())
    (caution,) = recording.cautions
    assert f"{name} was not applied" in caution


def test_a_mask_does_not_take_the_rate_of_the_samples(tmp_path, x):
    path = write_hdf5(tmp_path / "a.h5", {STRAIN: x, STATE: words(0)})
    recording = opened(path, rate=256)
    assert not recording.failed("H1")
    assert "its rate is not known" in recording.cautions[0]


def test_a_bit_that_only_one_detector_has_is_told_of_for_the_other(tmp_path, x):
    write_gwosc(tmp_path / "L1.h5", "L1", x, quality=[31] + [63] * 7)
    in_hdf5(tmp_path, x, words(GOOD))
    recording = opened(tmp_path, quality=["DATA", "BURST_CAT2"])
    assert recording.failed("L1") == seconds(0)
    assert recording.cautions[0].startswith("H1: read.quality asks for BURST_CAT2, which was not")


@pytest.mark.parametrize(
    ("names", "mask"),
    [
        ("NO_CBC_HW_INJ NO_BURST_HW_INJ NO_DETCHAR_HW_INJ NO_CW_HW_INJ", [7, 6, 5, 3, 7, 15, 7, 7]),
        ("HW HW_CBC HW_BURST HW_CW HW_STOCH", [0, 3, 5, 1, 9, 17, 8, 0]),
    ],
    ids=["since O1", "S5 and S6"],
)
def test_only_brief_injections_are_marked_whichever_way_the_bits_run(tmp_path, x, names, mask):
    path = write_gwosc(tmp_path / "a.h5", "H1", x)
    with h5py.File(path, "a") as file:
        del file["quality/injections"]
        file["quality/injections/Injmask"] = mask
        file["quality/injections/InjShortnames"] = np.array(names.split(), "S")
    recording = opened(path)
    assert (recording.injected("H1"), recording.failed("H1")) == (seconds(1, 2, 3), Segments())
    assert opened(path, quality="NO_BURST_HW_INJ").failed("H1") == seconds(2)


def test_strain_whose_state_vector_has_dropped_out_is_told_of(tmp_path, x):
    in_hdf5(tmp_path, x, words(GOOD))
    write_gwpy(tmp_path / "b.h5", {"H1:STRAIN": x}, GPS + 8)
    (caution,) = opened(tmp_path).cautions
    assert "not applied where the files have no such bit" in caution
