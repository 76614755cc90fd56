import base64
import errno
import html
import re
from xml.etree import ElementTree

import matplotlib
import pytest
from job_tools import SAMPLE

import gwsbite
from gwsbite import InputError
from gwsbite.jobs.folder.results import Failure
from gwsbite.report.page import write_report

AWKWARD = ("<script>alert(1)<", r"$\frac{$ & {{ 7*7 }}", "_重力\x07")


def page_of(folder):
    return write_report(folder).read_text(encoding="utf-8")


def words_of(page, section=None):
    """What a reader sees of the page, or of one section."""
    part = rf'<section[^>]* id="{section}">(.*?)</section>' if section else "<body>(.*)</body>"
    markup = re.sub("</?(b|a|code)( [^>]*)?>", "", re.search(part, page, re.DOTALL)[1])
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", markup)).split())


def labels_of(page):
    """The text in each picture, which must be well-formed SVG."""
    images = re.findall(r'src="data:image/svg\+xml;base64,([^"]*)"', page)
    trees = [ElementTree.fromstring(base64.b64decode(image)) for image in images]
    return [{text.text for text in tree.findall(".//{*}text")} for tree in trees]


@pytest.fixture(scope="module")
def page(make_run):
    return page_of(make_run(caveats=["The slides are few."]))


def test_the_page_opens_with_what_when_how_significant_and_how_long(page):
    opening = words_of(page)[:400]
    assert "1 burst flagged in 28.0 s" in opening
    assert "2015-09-14 09:50:45.440 UTC (GPS 1126259462.440)" in opening
    assert "below 1 in 47 min (p < 0.010)" in opening


def test_only_limits_are_marked_as_limits(page):
    assert "< 1 in 47 min < 3.6 × 10⁻⁴ < 0.010" in words_of(page, "answer")
    others = words_of(page, "significance")
    assert "1 in 2.2 min 0.0075 0.19" in others
    assert "<" not in others


def test_caveats_come_with_the_answer(page):
    assert "The slides are few." in words_of(page, "answer")


def test_a_burst_has_its_snrs_delays_and_levels(page):
    burst = words_of(page, "burst-1")
    assert "H1 10.0 0.0 L1 11.0 −7.0" in burst
    assert "250 64–128 2.71 3.14 3.29 7 0.60 1000, dechirped" in burst


def test_the_note_on_levels_follows_their_table(page):
    burst = words_of(page, "burst-1")
    assert burst.index("Each level keeps") > burst.index("1000, dechirped")


def test_time_searched_and_left_out_add_up(page):
    assert "H1 and L1 1 28.00 93.3 Left out edge 1 2.00 6.7" in words_of(page, "time")


def test_the_settings_and_version_are_those_of_the_run(page):
    assert "gwsbite 9.8.7" in words_of(page, "settings")
    assert "slides: 100" in words_of(page, "settings")


def test_axes_have_units(page):
    assert set().union(*labels_of(page)) >= {
        "Inverse false-alarm rate (min)",
        "False-alarm rate (Hz)",
        "Time (s) from 2015-09-14 09:50:29 UTC (GPS 1126259446)",
        "ASD (strain/√Hz)",
        "Variance (strain²)",
        "Whitened (σ)",
        "Frequency (Hz)",
    }


def test_the_page_refers_only_to_itself(page):
    assert all(source.startswith("data:") for source in re.findall('src="([^"]*)', page))
    targets = {f"#{name}" for name in re.findall(' id="([^"]*)', page)}
    assert set(re.findall('href="([^"]*)', page)) <= targets


def test_the_same_run_gives_the_same_page_whatever_the_users_matplotlib_settings(page, make_run):
    with matplotlib.rc_context({"text.usetex": True, "font.size": 30}):
        same = page_of(make_run(caveats=["The slides are few."])) == page
    assert same


def test_a_run_with_no_candidates_still_shows_its_background_time_and_noise(make_run):
    page = page_of(make_run(flagged=0, others=0))
    assert "No burst flagged in 28.0 s" in words_of(page)
    assert len(labels_of(page)) == 3


def test_a_run_that_searched_nothing_does_not_claim_that_nothing_was_there(make_run):
    failure = Failure(None, None, "H.hdf5 is truncated")
    page = page_of(make_run(flagged=0, others=0, seconds=0, failures=[failure]))
    assert "No time could be searched" in words_of(page)
    assert "No burst" not in words_of(page)
    assert "incomplete" in words_of(page, "answer")
    assert "H.hdf5 is truncated" in words_of(page, "time")


def test_without_slides_no_rate_is_claimed(make_run):
    words = words_of(page_of(make_run(captors=("H1",), slides=0)))
    assert "no measured false-alarm rate" in words
    assert not re.search(r"\bnan\b|1 in |p-value", words)


def test_thousands_of_bursts_give_a_small_page_that_says_what_it_omits(make_run):
    page = page_of(make_run(flagged=3000, others=5000, seconds=1e6))
    words = words_of(page)
    assert len(page) < 3e6
    assert "3,000 bursts flagged in 11.6 days" in words
    drawn = page.count('<section class="burst"')
    assert f"The first {drawn} bursts are drawn" in words
    assert "The first 20 of 3,000 flagged bursts" in words


def test_an_efficiency_run_opens_with_its_curves(make_run):
    page = page_of(make_run(flagged=0, families=("chirp", "$ring")))
    assert "chirp 40 20 7.35 ± 0.41 (7.35 ± 0.41) × 10⁻²³" in words_of(page, "answer")
    assert {"chirp", "$ring", "Injected network SNR"} <= labels_of(page)[0]


def test_users_text_stays_text(make_run):
    tag = "</pre><script>alert(2)</script>"
    failures = [Failure(1.0, 2.0, tag)]
    page = page_of(make_run(captors=AWKWARD, caveats=[tag], failures=failures, job=f"a: {tag}"))
    assert "<script" not in page
    assert words_of(page).count(tag) == 3
    assert all(name in words_of(page, "burst-1") for name in AWKWARD)
    burst, *_, noise = labels_of(page)
    for labels in (burst, noise):
        assert {*AWKWARD[:2], "\u200b_重力\ufffd"} <= labels


def test_every_detector_of_a_large_network_is_drawn(make_run):
    captors = ("H1", "L1", "V1", "K1", "G1")
    first, second = labels_of(page_of(make_run(captors=captors)))[:2]
    assert set(captors) <= first | second
    assert "Estimate" in first & second


@pytest.mark.parametrize(("kind", "magic"), [("png", b"\x89PNG"), ("pdf", b"%PDF")])
def test_figures_can_be_saved(make_run, kind, magic):
    folder = make_run()
    write_report(folder, kind)
    saved = {path.name: path.read_bytes()[:4] for path in (folder / "figures").iterdir()}
    names = ("significance", "timeline", "noise", "burst-1", "context-1")
    assert saved == {f"{name}.{kind}": magic for name in names}


def test_a_failure_leaves_the_earlier_page(make_run):
    folder = make_run(flagged=0)
    (folder / "report.html").write_text("earlier")
    (folder / "figures").write_text("a file where the folder should go")
    with pytest.raises(InputError, match="figures"):
        write_report(folder, "png")
    assert (folder / "report.html").read_text() == "earlier"


def test_a_folder_without_a_run_is_named(tmp_path):
    with pytest.raises(InputError, match=r"has no run\.json"):
        write_report(tmp_path)


def test_a_recording_without_a_date_is_not_put_in_1980(make_run):
    page = page_of(make_run(start=0.0))
    assert "It is at t = 16.440 s" in words_of(page)
    assert not any("UTC" in text for text in set().union({words_of(page)}, *labels_of(page)))


def test_a_real_event_is_reported_and_redrawn_from_its_folder_alone(real_data, tmp_path):
    gwsbite.detect(real_data / "GW150914", out=tmp_path / "run")
    page = page_of((tmp_path / "run").rename(tmp_path / "moved"))
    assert "It is at 2015-09-14 09:50:45.4" in words_of(page, "answer")
    assert {"H1", "L1", "Estimate"} <= labels_of(page)[0]


def test_a_real_runs_page_explains_the_rank_the_slides_and_the_glitches(tmp_path):
    run = gwsbite.detect(SAMPLE, out=tmp_path)
    page = page_of(tmp_path)
    best = run.bursts[0]
    burst = words_of(page, "burst-1")
    assert f"predicts the others {best['rank_support']:.1f}" in burst
    assert f"Rank {best['rank']:.1f}" in burst
    (background,) = run.backgrounds.values()
    loudest = background.loudest[0]
    assert loudest["rank"] == background.ranks.max()
    assert f"{loudest['times'][0]:.3f}" in words_of(page, "significance")
    (glitches,) = [each for each in labels_of(page) if "Flagged bursts" in each]
    assert {"H1", "L1", "No glitch seen"} <= glitches
    assert any(label.startswith("Glitches, 1") for label in glitches if label)


def test_the_loudest_unflagged_candidates_are_listed_by_snr_with_each_captors(make_run):
    others = words_of(page_of(make_run(flagged=0, others=3)), "significance")
    assert "1 1126259462.440 24.0 10.0 11.0 80–160 60 ms 40.0 2 " in others.split("Loudest")[1]


def test_a_full_disk_is_not_called_bad_input(make_run, monkeypatch):
    def fail(path, text):
        raise OSError(errno.ENOSPC, "No space left on device")

    folder = make_run(flagged=0)
    monkeypatch.setattr("gwsbite.report.page.write_text", fail)
    with pytest.raises(OSError, match="No space"):
        write_report(folder)
