import contextlib
import json
import os
import pty
import re
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import h5py
import numpy as np
import pytest
from job_tools import (
    RATE,
    ROOT,
    SAMPLE,
    SMALL_CHUNKS,
    START,
    damage_samples,
    detect,
    gwsbite,
    read_csv,
    strain,
    write_arrays,
    write_batch,
    write_piece,
)

from gwsbite.cli import run
from gwsbite.cli.commands import program


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_helps_first_commands_work(tmp_path):
    lines = re.findall(r"^ +gwsbite (.+?)   ", gwsbite("--help").out, re.MULTILINE)
    assert [gwsbite(*line.split()).status for line in lines] == [0, 0, 0]
    with h5py.File("fake.h5") as file:
        added = file["added"][()]
    (flagged,) = [row for row in read_csv(tmp_path / "run/bursts.csv") if row["flagged"] == "true"]
    assert float(flagged["time"]) == pytest.approx(added["time"][~added["glitch"]][0], abs=0.1)
    (tmp_path / "fake.h5").unlink()
    (tmp_path / "run/report.html").unlink()
    assert gwsbite("report", "run", "--figures", "pdf").status == 0
    assert (tmp_path / "run/report.html").exists()
    assert list(tmp_path.glob("run/figures/*.pdf"))


@pytest.mark.parametrize("name", program.commands)
def test_each_commands_help_has_examples(name):
    assert f"    gwsbite {name} " in gwsbite(name, "--help").out


@pytest.mark.parametrize(
    ("event", "merger", "utc"),
    [("GW150914", 1126259462.44, "2015-09-14 09:50:45"), ("GW170104", 1167559936.6, "2017-01-04")],
)
def test_a_real_merger_is_ranked_first_with_no_job(real_data, tmp_path, event, merger, utc):
    outcome = detect(real_data / event)
    best = read_csv(tmp_path / "run/bursts.csv")[0]
    assert float(best["time"]) == pytest.approx(merger, abs=0.1)
    assert re.search(rf"  1 +{utc}.* <0\.000\d+ .* yes", outcome.out)


def test_an_event_is_searched_from_the_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    for captor in strain():
        write_piece(tmp_path / "cache/gwsbite/events/GW000000", captor, 0, 32, f"{captor}.hdf5")
    assert "1 burst flagged" in detect("--event", "GW000000").out
    assert "GW000000/L1.hdf5" in (tmp_path / "run/job.yaml").read_text()


@pytest.fixture
def bad_files(tmp_path):
    whole = write_piece(tmp_path, "H1", 0, 48, "whole.h5")
    (tmp_path / "cut.h5").write_bytes(whole.read_bytes()[:9000])
    (tmp_path / "page.h5").write_text("<html>Not found</html>")
    damage_samples(shutil.copy(whole, tmp_path / "damaged.h5"))
    write_piece(tmp_path, "L1", 60, 100, "later.h5")
    write_arrays(tmp_path / "short.h5", {"a": np.arange(50.0) % 7})
    (tmp_path / "pair").mkdir()
    for name in ("cut.h5", "later.h5"):
        shutil.copy(tmp_path / name, tmp_path / "pair")
    (tmp_path / "typo.yaml").write_text("whiten:\n  fmni: 30\n")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("detect", "no input"),
        ("detect absent.h5", "absent.h5: no such file"),
        ("detect cut.h5", "cut.h5"),
        ("detect pair", "cut.h5"),
        ("detect page.h5", "page.h5"),
        ("detect damaged.h5", "damaged.h5"),
        ("detect short.h5", "short.h5.*too short"),
        ("detect whole.h5 later.h5", "share no time"),
        ("detect whole.h5 --config absent.yaml", "absent.yaml"),
        ("detect whole.h5 --config whole.h5", "whole.h5: not a text file"),
        ("detect whole.h5 --config typo.yaml", "typo.yaml: whiten.fmni.*whiten.fmin"),
        ("detect whole.h5 --set slides", "KEY=VALUE"),
        ("detect whole.h5 --set whiten.fmin=900", "whiten.fmin is 900 Hz"),
        ("detect whole.h5 --workers 0", "--workers"),
        ("detect whole.h5 --event GW150914", "either"),
        ("detect whole.h5 --outt run", "--out"),
        ("detcet", "detcet"),
        ("denoise whole.h5", "--out"),
        ("denoise whole.h5 --out later.h5", "later.h5 exists already"),
        ("denoise whole.h5 --out clean.csv", "clean.csv would be an HDF5 file"),
        ("efficiency whole.h5 --set efficiency.signals=chrip", "'chrip' is not a kind.*'chirp'"),
        ("simulate --out x.h5 --set simulate.glitches=chirp", "'chirp' is not a kind.*'blip'"),
        ("simulate --out x.h5 --set simulate.captors=H1,added", "may not be called 'added'"),
        ("simulate --out later.h5", "later.h5 exists already"),
        ("simulate --out later.h5/x.h5", "later.h5 is a file"),
        ("inspect whole.h5 --plot noise.doc", "noise.doc"),
        ("report .", "no run.json"),
    ],
)
def test_bad_input_gets_one_line_and_changes_nothing(bad_files, tmp_path, line, message):
    before = {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")}
    assert re.search(message, gwsbite(*line.split()).refusal())
    assert {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")} == before


def test_a_read_only_folder_with_spaces_and_accents_is_searched(tmp_path):
    folder = tmp_path / "données [été 2024]"
    folder.mkdir()
    shutil.copy(SAMPLE, folder / "à l'œil.h5")
    (folder / "job.yaml").write_text("inputs: '*.h5'")
    folder.chmod(0o555)
    assert detect("--config", folder / "job.yaml", "--out", "résultat 1").status == 0
    assert detect("--config", "résultat 1/job.yaml", "--out", "résultat 2").status == 0
    assert len(list(folder.iterdir())) == 2


def test_a_run_inside_its_input_folder_is_not_taken_for_input(tmp_path):
    shutil.copy(SAMPLE, tmp_path)
    assert detect(".").status == 0
    assert gwsbite("denoise", ".", "--out", "clean.h5").status == 0
    assert "finished already" in detect(".", "--out", "run").out


def test_a_captors_name_stays_text(tmp_path):
    names = "=1+1", "<script>[red]\x1b[2J"
    arrays = {n: s.samples[: 32 * RATE] for n, s in zip(names, strain().values(), strict=True)}
    outcome = detect(write_arrays(tmp_path / "x.h5", arrays), "--set", "search.max_delay=0.01")
    assert "<script>[red] [2J" in outcome.out
    assert {f"snr_{name}" for name in names} < set(read_csv(tmp_path / "run/bursts.csv")[0])


def test_inspect_tells_of_rates_gaps_and_missing_samples(tmp_path, rng):
    write_piece(tmp_path / "data", "H1", 0, 20)
    write_piece(tmp_path / "data", "H1", 30, 50)
    samples = rng.normal(size=50 * 500)
    samples[5 * 500 : 7 * 500] = np.nan
    write_arrays(tmp_path / "data/L1.h5", {"L1": samples}, rate=500)
    out = gwsbite("inspect", "data", "--plot", "noise.png").out
    assert "2 captors in 3 files" in out
    assert "H1: 1024 Hz, 40 s" in out
    assert "L1: 500 Hz, 50 s" in out
    assert "2024-05-17 16:53:02" in out
    assert re.search(rf"gaps +10 s \({START + 20} to {START + 30}\)", out)
    assert re.search(rf"NaN or constant +2 s \({START + 5} to {START + 7}\)", out)
    assert "at once: 38 s" in out
    assert (tmp_path / "noise.png").read_bytes().startswith(b"\x89PNG")


def test_the_papers_job_finds_the_papers_burst(tmp_path):
    detect(ROOT / "data_samples/paper_scene.h5", "--config", ROOT / "configs/paper.yaml")
    best = read_csv(tmp_path / "run/bursts.csv")[0]
    assert (float(best["time"]), best["flagged"]) == (pytest.approx(0.3, abs=0.02), "true")


@pytest.mark.parametrize(("joint", "levels"), [("true", 11), ("false", 33)])
def test_the_papers_job_tells_what_it_chose(joint, levels):
    job = "--config", ROOT / "configs/paper.yaml", "--set", f"denoise.joint={joint}"
    out = gwsbite("denoise", ROOT / "data_samples/paper_scene.h5", *job, "--out", "x.h5").out
    assert f"{levels} levels: {2 * levels} hyperparameters" in out
    assert len(re.findall(r"^  (captor\d +)?\d+ ", out, re.MULTILINE)) == levels


def test_bursts_with_no_frequency_are_drawn(tmp_path):
    """The paper's job takes the drift of unwhitened strain for bursts at 0 Hz."""
    assert gwsbite("detect", SAMPLE, "--config", ROOT / "configs/paper.yaml").status == 0
    assert float(read_csv(tmp_path / "run/bursts.csv")[0]["frequency"]) == 0
    assert "picture of burst 1" in (tmp_path / "run/report.html").read_text(encoding="utf-8")


def test_simulate_takes_a_bare_family_as_efficiency_does():
    changes = "simulate.signals=ringdown", "simulate.glitches=[{kind: whistle, duration: 1}, blip]"
    assert gwsbite("simulate", "--out", "x.h5", *(f"--set={x}" for x in changes)).status == 0
    with h5py.File("x.h5") as file:
        assert sorted(file["added"]["kind"]) == [b"blip", b"ringdown", b"whistle"]


def shown_on(terminal):
    shown = b""
    with contextlib.suppress(OSError):  # raised once the other end has closed
        while block := os.read(terminal, 4096):
            shown += block
    os.close(terminal)
    return shown.decode()


def test_a_terminal_gets_a_bar_with_the_time_left(tmp_path, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    ours, theirs = pty.openpty()
    quick = "--no-report", "--workers=1", "--set", "background.slides=5"
    with ThreadPoolExecutor() as threads, os.fdopen(theirs, "w", encoding="utf-8") as terminal:
        shown = threads.submit(shown_on, ours)
        with contextlib.redirect_stderr(terminal):
            assert run(["detect", str(write_batch(tmp_path / "data")), *SMALL_CHUNKS, *quick]) == 0
    assert re.search(r"Searching.*━.*/8.* 0:0\d:\d\d left", shown.result())


COMMANDS_IN_TURN = """
import json, sys, gwsbite.cli

for arguments in json.loads(sys.argv[1]):
    assert not gwsbite.cli.run(arguments)
    print("modules:", *sys.modules)
"""


def test_nothing_heavy_is_imported_without_need():
    """Each command may import more than the one before, so they can share a process."""
    search = ["detect", str(SAMPLE), "--no-report", "--out"]
    commands = [["--help"], [*search, "a", "--set", "follow_up.sky_maps=false"], [*search, "b"]]
    command = [sys.executable, "-c", COMMANDS_IN_TURN, json.dumps(commands)]
    lists = re.findall(r"^modules: (.*)", subprocess.check_output(command, text=True), re.MULTILINE)
    for_help, without_maps, with_maps = (set(each.split()) for each in lists)
    assert not for_help & {"numpy", "pydantic", "rich"}
    assert "astropy" not in without_maps
    assert not with_maps & {"matplotlib", "distributed", "scipy.signal", "scipy.stats", "sklearn"}
