import json
import shutil

import h5py
import numpy as np
import pytest
from job_tools import SIGNALS, START, read_csv

from gwsbite import InputError, __version__
from gwsbite.jobs.config.job_file import load_job
from gwsbite.jobs.folder.files import atomic, write_csv
from gwsbite.jobs.folder.run_folder import FORMAT, load_run
from gwsbite.simulation.noise import detector_asd

COLUMNS = "id time rank far p_value flagged snr frequency tstart tend fstart fend"
ESTIMATED = "ra dec area90 fit_snr hrss central_frequency bandwidth duration coherent_share"


def test_the_table_has_its_columns_and_keeps_microseconds(unbroken):
    rows, bursts = read_csv(unbroken / "bursts.csv"), load_run(unbroken).bursts
    header = " ".join(rows[0])
    assert header.startswith(f"{COLUMNS} snr_H1 snr_L1 delay_H1 delay_L1 far_is_limit")
    assert header.endswith(f"{ESTIMATED} far_error")
    assert np.abs([float(row["time"]) for row in rows] - bursts["time"]).max() < 1e-6
    assert [float(row["far"]) for row in rows] == pytest.approx(bursts["far"], rel=1e-6)


def test_the_job_records_the_version(unbroken):
    assert load_job(unbroken / "job.yaml").version == __version__


def test_gwpy_opens_the_tables_waveforms_and_segments(unbroken):
    pytest.importorskip("gwpy")
    from gwpy.segments import SegmentList
    from gwpy.table import EventTable
    from gwpy.timeseries import TimeSeries

    stored = EventTable.read(unbroken / "bursts.h5", path="bursts")
    text = EventTable.read(unbroken / "bursts.csv", format="ascii.csv")
    assert np.abs(stored["time"] - text["time"]).max() < 1e-6
    assert stored["flagged"][stored["snr"] > 12].sum() == len(SIGNALS)
    for kind in ("whitened", "strain"):
        series = TimeSeries.read(unbroken / "bursts.h5", path=f"waveforms/1/L1/{kind}")
        peak = series.times.value[np.abs(series.value).argmax()]
        assert peak == pytest.approx(stored["time"][0], abs=0.03)
    searched = SegmentList.read(unbroken / "searched.txt", format="segwizard")
    assert [tuple(map(float, each)) for each in searched] == [(START + 2, START + 190)]


def test_every_flagged_burst_and_no_other_has_waveforms(unbroken):
    run = load_run(unbroken)
    flagged = run.bursts["id"][run.bursts["flagged"]]
    with h5py.File(unbroken / "bursts.h5") as file:
        assert sorted(map(int, file["waveforms"])) == sorted(flagged)
    assert run.estimate(flagged.max() + 1) is None
    for burst in run.bursts[: len(SIGNALS)]:
        estimate = run.estimate(burst["id"])
        energy = sum((each.whitened.samples**2).sum() for each in estimate.waveforms.values())
        assert np.sqrt(energy) == pytest.approx(25, rel=0.2)
        assert estimate.levels["kept"].sum() > 0


def test_the_stored_noise_is_that_of_the_data(unbroken):
    noise, frequencies = load_run(unbroken).noise, np.array([45.0, 90.0, 250.0])
    assert noise.spectra["L1"].asd(frequencies) / detector_asd(frequencies) == pytest.approx(
        1, rel=0.1
    )
    finest = noise.variances["L1"][-1]
    assert (finest.fstart, finest.fend) == (256, 512)


def test_a_folder_of_a_later_format_asks_for_an_upgrade(unbroken, tmp_path):
    run = shutil.copytree(unbroken, tmp_path / "run")
    (run / "details.h5").unlink()
    with pytest.raises(InputError, match="is damaged"):
        load_run(run)
    (run / "run.json").write_text(json.dumps({"format": FORMAT + 1, "version": "9.0"}))
    with pytest.raises(InputError, match=r"gwsbite 9\.0; upgrade"):
        load_run(run)


@pytest.mark.parametrize("status", [{"format": FORMAT + 1}, {"format": FORMAT, "version": "0.2.0"}])
def test_a_status_that_lacks_a_key_is_called_damaged(tmp_path, status):
    (tmp_path / "run.json").write_text(json.dumps(status))
    with pytest.raises(InputError, match=r"run\.json is damaged"):
        load_run(tmp_path)


def test_text_stays_text_in_csv_and_numbers_stay_numbers(tmp_path):
    texts = ["=1+1", "+1", "-x", "@sum", "\t=1", 'a,"b"\nc']
    write_csv(tmp_path / "t.csv", ["=name", "delay"], [(text, -0.5) for text in texts])
    rows = read_csv(tmp_path / "t.csv")
    assert [row["'=name"] for row in rows] == [*(f"'{text}" for text in texts[:-1]), texts[-1]]
    assert {row["delay"] for row in rows} == {"-0.5"}


def test_a_write_that_fails_leaves_the_old_file_and_no_draft(tmp_path):
    (tmp_path / "file").write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic(tmp_path / "file") as draft:
        draft.write_text("half of the n")
        raise KeyboardInterrupt
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
