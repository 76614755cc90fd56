"""How tracks are joined and judged, on findings that are made by hand."""

import numpy as np
import pytest

from gwsbite.search.results import Findings, Slid, blank_candidates, slid_type
from gwsbite.search.settings import SignificanceSettings
from gwsbite.search.significance.flags import TOO_LONG, assess

BOTH, LONE = ("H1", "L1"), ("H1",)
LIVETIME = 1e5


def candidate(network, start, end, rank, band=(190, 210)):
    row = blank_candidates(1, len(network))
    row["tstart"], row["time"], row["tend"] = start, (start + end) / 2, end
    row["since"], row["until"] = start, end
    row["fstart"], row["fend"] = band
    row["rank"], row["tile_odds"], row["snr"] = rank, rank, 12
    row["is_track"] = end - start > 2
    return row


def judged(*findings):
    """Against slid candidates of ranks from 3 to 15."""
    slid = np.zeros(1000, slid_type(2))
    slid["rank"], slid["weight"], slid["times"] = np.linspace(3, 15, 1000), 1, -10
    slides = [Slid(BOTH, LIVETIME, LIVETIME, slid)]
    return assess(findings, slides, BOTH, SignificanceSettings())


@pytest.mark.parametrize("rank", [9, 30])
@pytest.mark.parametrize("other", [(502, 502.1, 40), (502, 502.1, 90), (480, 530, 70)])
def test_what_one_captor_sees_alone_neither_lifts_nor_removes_a_track(rank, other):
    track = Findings(BOTH, 0, 500, candidate(BOTH, 460, 499, rank))
    lone = Findings(LONE, 500, 600, candidate(LONE, *other))
    (burst,) = judged(track, lone).bursts
    assert burst["rank"] == rank
    assert burst["flagged"] == (rank == 30)
    assert burst["tend"] == other[1]


def test_what_one_captor_sees_alone_does_not_remove_a_short_burst_at_the_seam():
    short = Findings(BOTH, 0, 500, candidate(BOTH, 499.9, 499.99, 20))
    lone = Findings(LONE, 500, 600, candidate(LONE, 500, 500.1, 90))
    bursts = judged(short, lone).bursts
    assert list(bursts["rank"][np.isfinite(bursts["far"])]) == [20]


@pytest.mark.parametrize("rank", [25, 35])
def test_a_burst_in_another_band_is_kept_at_a_tracks_middle(rank):
    rows = [candidate(BOTH, 200, 260, 30), candidate(BOTH, 231, 231.1, rank, (600, 700))]
    bursts = judged(Findings(BOTH, 0, 500, np.concatenate(rows))).bursts
    assert sorted(bursts["rank"]) == sorted([30, rank])


def test_a_tracks_limit_counts_only_the_slides_that_move_it_clear_of_itself():
    (burst,) = judged(Findings(BOTH, 0, 100, candidate(BOTH, 30, 60, 30))).bursts
    assert burst["far_is_limit"]
    assert burst["far"] == pytest.approx(1 / (0.4 * LIVETIME))


def test_a_track_that_no_slide_moves_clear_has_no_rate_and_a_caveat():
    result = judged(Findings(BOTH, 0, 60, candidate(BOTH, 12, 48, 30)))
    assert np.isnan(result.bursts["far"]).all()
    assert list(result.bursts["flagged"]) == [True]
    assert TOO_LONG in result.caveats
