"""Fit the rank's numbers again, to the evidence that scripts/show_rank.py gathered.

    .venv/bin/python scripts/fit_rank.py evidence.pickle... [--check other.pickle...]

It moves one number at a time, and keeps a move if the signals' SNR50 falls by enough, at
the rarest rates that the slides measure and at one false alarm in 1000 s. It prints the numbers for
gwsbite/search/model/beliefs.py. A gain that the evidence given by --check does not share is chance.
"""

import argparse
from pathlib import Path

import numpy as np
from ranking.evidence import SNR_RANGE, Evidence
from scipy import special

from gwsbite.search.model import Model
from gwsbite.search.model.beliefs import BlipPrior, CoherencePrior

FITTED = {
    "coherence": CoherencePrior._fields,
    "blips": BlipPrior._fields,
    "learning": (
        *("prior_seconds", "beside_odds", "under_odds", "remnant_odds", "storm_reach"),
        *("fragment_reach", "fragment_ratio", "fragment_rate", "parent_snr"),
        *("frequency_spread", "cycles_spread", "area_spread", "snr_spread"),
    ),
}
SHARES = {
    *("two_polarisations", "compact_two_polarisations", "linear_share"),
    *("impure_blips", "impure_others"),
}
"""These must stay below 1."""
COUNTS = (6, 12, 24, 48)
"""The thresholds are the ranks that so many slid candidates pass. Fewer would be chance."""
OFTEN = 1e-3
"""One more threshold is at this rate, in Hz."""
SOFTNESS = 0.5
"""A signal counts as found by degrees, over this much rank."""
STEP = 1.3
LEAST_GAIN = 0.0015
"""The share of SNR50 that a move must gain."""


def score(sets: list[Evidence]) -> float:
    """About the SNR50. The SNRs are even in their logarithm, so the share found measures it."""
    shares = []
    for each in sets:
        excess = each.signal_ranks()[:, None] - each.passed_by([*COUNTS, OFTEN * each.livetime])
        shares.append(special.expit(excess / SOFTNESS).mean())
    low, high = SNR_RANGE
    return float(high * (low / high) ** np.mean(shares))


def moved(model: Model, part: str, name: str, factor: float) -> Model:
    numbers = getattr(model, part)
    value = factor * getattr(numbers, name)
    if name in SHARES:  # it is their odds that move
        value /= value + 1 - getattr(numbers, name)
    value = float(f"{value:.2g}")
    return model._replace(**{part: numbers._replace(**{name: value})})


def fit(sets: list[Evidence]) -> Model:
    model = Model()
    for part, names in FITTED.items():
        sets = [each.judged(model) for each in sets]
        redo = Evidence.ranked if part == "coherence" else Evidence.judged
        best = score(sets)
        for name in names:
            for factor in (STEP, 1 / STEP):
                while True:
                    tried = moved(model, part, name, factor)
                    result = score([redo(each, tried) for each in sets])
                    if result > best * (1 - LEAST_GAIN):
                        break
                    model, best = tried, result
            print(f"{part}.{name} = {getattr(getattr(model, part), name):g}   SNR50 {best:.2f}")
    return model


def load(paths: list[Path]) -> list[Evidence]:
    return [Evidence.load(path) for path in paths]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("evidence", type=Path, nargs="+")
    parser.add_argument("--check", type=Path, nargs="+", default=[])
    given = parser.parse_args()
    model = fit(load(given.evidence))
    if others := load(given.check):
        before, after = (score([x.judged(each) for x in others]) for each in (Model(), model))
        print(f"On the other evidence, SNR50 goes from {before:.2f} to {after:.2f}")


if __name__ == "__main__":
    main()
