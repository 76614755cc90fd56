import shutil
from pathlib import Path

import numpy as np
import pytest
from astropy.table import Table
from astropy.time import Time
from job_tools import SAMPLE, SMALL_CHUNKS, detect, read_csv

from gwsbite.errors import InputError
from gwsbite.jobs.folder.run_folder import load_run
from gwsbite.jobs.folder.sky_maps import add_name
from gwsbite.jobs.passes import follow_up
from gwsbite.search.waveforms import source
from gwsbite.search.waveforms.estimate import COLUMNS


def test_a_flagged_burst_has_its_map_its_columns_and_its_bands(unbroken):
    run = load_run(unbroken)
    burst = run.bursts[0]
    assert run.bursts.dtype.names[-len(COLUMNS) - 1 :] == (*COLUMNS, "far_error")
    flagged = run.bursts["flagged"]
    assert (np.isfinite(run.bursts["area90"]) == flagged).all()
    stems = sorted(int(path.stem) for path in (unbroken / "skymaps").iterdir())
    assert stems == sorted(run.bursts["id"][flagged])

    table = Table.read(unbroken / "skymaps/1.fits")
    assert (table.meta["ORDERING"], table.meta["COORDSYS"]) == ("NUNIQ", "C")
    assert table.meta["INSTRUME"] == "H1,L1"
    assert Time(table.meta["DATE-OBS"]).gps == pytest.approx(burst["time"], abs=1e-5, rel=0)
    assert Time(table.meta["MJD-OBS"], format="mjd").gps == pytest.approx(
        burst["time"], abs=1e-3, rel=0
    )
    estimate = run.estimate(1)
    assert (estimate.sky.density == table["PROBDENSITY"]).all()
    assert estimate.sky.best() == (burst["ra"], burst["dec"])
    assert estimate.sky.area(0.9) == burst["area90"] == estimate.columns["area90"]
    waveform = estimate.waveforms["L1"]
    assert (waveform.strain_low.samples <= waveform.strain.samples).all()
    assert (waveform.whitened_high.samples - waveform.whitened.samples).max() > 0.1


def test_a_map_that_is_missing_or_damaged_is_named(unbroken, tmp_path):
    run = load_run(shutil.copytree(unbroken, tmp_path / "run"))
    (run.folder / "skymaps/1.fits").unlink()
    assert run.estimate(1).no_sky == "skymaps/1.fits is missing"
    (run.folder / "skymaps/2.fits").write_text("not a map")
    with pytest.raises(InputError, match=r"2\.fits is damaged"):
        run.estimate(2)


def test_the_pass_takes_up_where_it_was_stopped(batch, unbroken, tmp_path, monkeypatch):
    estimate = follow_up._estimate_one
    calls = []

    def stop_at_the_third(chunk, bursts, *arguments):
        calls.append(bursts["time"][0])
        if len(calls) == 3:
            raise KeyboardInterrupt
        return estimate(chunk, bursts, *arguments)

    monkeypatch.setattr(follow_up, "_estimate_one", stop_at_the_third)
    assert detect(batch, *SMALL_CHUNKS, "--out", tmp_path).status == 130
    assert detect(batch, *SMALL_CHUNKS, "--out", tmp_path).status == 0
    assert len(set(calls)) == len(calls) - 1
    for name in ("bursts.csv", "skymaps/1.fits"):
        assert (tmp_path / name).read_bytes() == (unbroken / name).read_bytes()


def test_a_map_that_fails_costs_only_itself_until_the_next_try(tmp_path, monkeypatch):
    def fail(*arguments):
        raise FloatingPointError("made to fail")

    with monkeypatch.context() as patch:
        patch.setattr(source, "locate", fail)
        outcome = detect(SAMPLE, "--out", tmp_path)
    assert outcome.status == 1
    assert "made to fail" in outcome.out + outcome.err
    (traceback,) = tmp_path.glob("gwsbite-traceback-*.txt")
    assert "in fail" in traceback.read_text()
    best = read_csv(tmp_path / "bursts.csv")[0]
    assert best["ra"] == ""
    assert float(best["fit_snr"]) > 10
    assert load_run(tmp_path).estimate(1).waveforms["H1"].strain.samples.any()

    assert detect(SAMPLE, "--out", tmp_path).status == 0
    assert load_run(tmp_path).estimate(1).sky


def test_a_job_key_skips_the_maps(tmp_path):
    assert detect(SAMPLE, "--out", tmp_path, "--set", "follow_up.sky_maps=false").status == 0
    assert not (tmp_path / "skymaps").exists()
    assert load_run(tmp_path).estimate(1).no_sky == source.SKIPPED


def test_a_zipped_run_has_each_map_under_both_names(unbroken, tmp_path):
    shutil.unpack_archive(shutil.make_archive(tmp_path / "run", "zip", unbroken), tmp_path)
    maps = {path.stem: path.read_bytes() for path in (tmp_path / "skymaps").glob("*.fits")}
    assert maps
    others = {path.name: path.read_bytes() for path in tmp_path.rglob("*.multiorder.fits")}
    assert others == {f"{burst}.multiorder.fits": content for burst, content in maps.items()}


def test_a_map_is_copied_where_there_are_no_hard_links(unbroken, tmp_path, monkeypatch):
    def refuse(*arguments):
        raise PermissionError

    monkeypatch.setattr(Path, "hardlink_to", refuse)
    add_name(unbroken / "skymaps/1.fits", tmp_path / "copy")
    assert (tmp_path / "copy").read_bytes() == (unbroken / "skymaps/1.fits").read_bytes()
