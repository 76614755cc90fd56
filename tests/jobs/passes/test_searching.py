"""The deep background of whole runs."""

import pytest
from job_tools import SAMPLE, SMALL_CHUNKS, START, detect

import gwsbite
from gwsbite.data import Series, open_recording
from gwsbite.jobs.detect.run import ONLY_FULL_SLIDES
from gwsbite.jobs.folder.run_folder import load_run
from gwsbite.search.searcher import Searcher
from gwsbite.search.settings import YEAR


def livetime(folder):
    return load_run(folder).backgrounds["H1", "L1"].livetime


def test_by_default_short_data_give_all_the_slides_that_they_hold(unbroken):
    assert livetime(unbroken) == pytest.approx(188**2 / 0.1, rel=0.1)


@pytest.mark.usefixtures("no_follow_up")
def test_slides_keep_their_meaning(batch, tmp_path):
    assert detect(batch, "--set", "background.slides=7", "--out", tmp_path).status == 0
    assert livetime(tmp_path) == pytest.approx(7 * 188, rel=0.05)


def test_vetoes_within_a_chunk_cost_no_more_slides_than_their_time(batch, tmp_path):
    vetoes = tmp_path / "vetoes.txt"
    vetoes.write_text("".join(f"{START + t} {START + t + 0.5}\n" for t in (18, 26, 34)))
    job = f"batch={{end: {START + 42}, vetoes: '{vetoes}'}}"
    outcome = detect(batch, "--set", job, "--set", "background.years=2", "--out", tmp_path / "run")
    assert livetime(tmp_path / "run") == pytest.approx(38.5**2 / 0.1, rel=0.15)
    assert "and not the 2 that were asked for" in " ".join(outcome.out.split())


def test_a_rare_network_slides_across_chunks_though_the_common_one_need_not(rng):
    def noise(start, end):
        return Series(rng.normal(size=(end - start) * 256), START + start, 256.0)

    recording = open_recording({"a": [noise(0, 448)], "b": [noise(0, 416)], "c": [noise(416, 448)]})
    # A chunk of 16 s holds 2560 s of slides. So a and b have ample room at home; a and c have not.
    wanted = 7000
    run = gwsbite.detect(recording, settings={"background.years": wanted / YEAR, "batch.chunk": 16})
    assert run.backgrounds["a", "c"].livetime >= wanted


def test_the_papers_method_says_that_it_makes_no_years_of_slides():
    settings = {"search.method": "paper", "background.years": 1, "background.slides": 2}
    assert ONLY_FULL_SLIDES in gwsbite.detect(SAMPLE, settings=settings).caveats


@pytest.mark.usefixtures("no_follow_up")
def test_a_chunk_whose_slides_fail_costs_only_its_own(batch, unbroken, tmp_path, monkeypatch):
    slide = Searcher.slide

    def fail_in_the_second(searcher, white, tasks, wanted):
        if wanted.array[0, 0] == START + 24:
            raise MemoryError
        return slide(searcher, white, tasks, wanted)

    run = tmp_path / "run"
    with monkeypatch.context() as patch:
        patch.setattr(Searcher, "slide", fail_in_the_second)
        assert detect(batch, *SMALL_CHUNKS, "--out", run).status == 1
    assert livetime(run) == pytest.approx((7 / 8) ** 2 * livetime(unbroken), rel=0.05)
    borrowing = detect(batch, "--background", run, "--out", tmp_path / "other")
    assert "time slides failed" in borrowing.refusal()
