"""Show what stands in the rank's way: the loudest slides, and the loudest signals that are missed.

    .venv/bin/python scripts/show_rank.py evidence.pickle --gather RECORDING... [--years 30]
    .venv/bin/python scripts/show_rank.py evidence.pickle

The first form searches a recording of noise and glitches, and keeps the evidence. The second ranks
that again by the present model, which takes seconds. scripts/fit_rank.py reads the same file.
"""

import argparse
from pathlib import Path

import numpy as np
from ranking.evidence import Evidence, gather

from gwsbite.search.model import Model
from gwsbite.search.settings import YEAR

RATES = (30_000.0, 100.0, 10.0, 1.0)
"""False alarms a year. The first is about one in 1000 s."""


def describe(row: np.void) -> str:
    fit = row["fit"]
    return (
        f"{row['rank']:5.1f} = {row['rank_lone']:4.1f} {row['rank_support']:+5.1f} "
        f"{row['rank_coherence']:+5.1f}  {row['frequency']:4.0f} Hz "
        f"{1e3 * (row['tend'] - row['tstart']):5.0f} ms  SNR {row['snrs']}  "
        f"learnt {row['learnt_odds']}  layers {row['depths']}  weaker {fit['weaker']:.0f}, "
        f"null {fit['null'] - fit['null_freedom']:.1f}, components {fit['components']:.1f}"
    )


def show(evidence: Evidence, count: int, a_year: float) -> None:
    print(f"{evidence.livetime / YEAR:.3g} years of slides, {len(evidence.signals)} signals")
    for rate in RATES:
        halves = evidence.half_snrs(rate)
        mean = np.exp(np.mean(np.log(list(halves.values()))))
        each = ", ".join(f"{name} {snr:.1f}" for name, snr in halves.items())
        print(f"{rate:6g} a year: rank {evidence.threshold(rate):.1f}, SNR50 {mean:.2f} ({each})")

    print("\nThe loudest slides: rank = lone + support + coherence")
    for row in evidence.slid[np.argsort(-evidence.slid["rank"])[:count]]:
        gps = " ".join(f"{time:.2f}" for time in row["times"])
        print(f"{describe(row)}  weight {row['weight']:.3g}  at {gps}")

    print(f"\nThe loudest signals that are missed at {a_year:g} a year")
    missed = np.flatnonzero(evidence.signal_ranks() <= evidence.threshold(a_year))
    for index in missed[np.argsort(-evidence.signals["snr"][missed])[:count]]:
        family, _, snr = evidence.signals[index]
        own = evidence.candidates[evidence.owners == index]
        found = describe(own[own["rank"].argmax()]) if len(own) else "no candidate"
        print(f"{family:14}{snr:5.1f}: {found}")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("evidence", type=Path)
    parser.add_argument("--gather", type=Path, nargs="+", metavar="RECORDING")
    parser.add_argument("--years", type=float, default=30)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--workers", type=int, default=1)
    parser.add_argument("--count", type=int, default=20)
    parser.add_argument("--a-year", type=float, default=1)
    given = parser.parse_args()
    if given.gather:
        gather(given.gather, given.years, given.seed, given.workers).save(given.evidence)
    np.set_printoptions(precision=1, suppress=True, floatmode="fixed")
    show(Evidence.load(given.evidence).judged(Model()), given.count, given.a_year)


if __name__ == "__main__":
    main()
