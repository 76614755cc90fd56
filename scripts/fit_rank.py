"""Fit the rank's numbers again, to the evidence that scripts/show_rank.py gathered.

    .venv/bin/python scripts/fit_rank.py evidence.pickle... [--check other.pickle...]

It moves one number at a time, and keeps a move if the signals' SNR50 at a few false alarms a year
falls by enough. It prints the numbers for gwsbite/search/model/beliefs.py. A gain that the
evidence given by --check does not share is chance.
"""

import argparse
from pathlib import Path

import numpy as np
from ranking.evidence import SNR_RANGE, Evidence
from scipy import special

from gwsbite.search.model import Model

FITTED = {
    "learning": (
        *("prior_seconds", "most_copy_odds", "beside_odds", "under_odds", "storm_reach"),
        *("frequency_spread", "cycles_spread", "area_spread", "snr_spread", "phase_spread"),
    ),
    "coherence": (
        *("most_support", "dimensions", "dimension_power", "counted_odds", "misfit"),
        *("two_polarisations", "compact_two_polarisations", "second_share"),
        *("enough_energy", "gain_share"),
    ),
}
RATES = (1.0, 2.0, 4.0, 8.0, 16.0)
"""False alarms a year. The rarest alone would rest on a handful of slides."""
SOFTNESS = 0.5
"""A signal counts as found by degrees, over this much rank."""
STEP = 1.3
LEAST_GAIN = 0.004
"""The share of SNR50 that a move must gain."""
LOWEST_RANK = 10.0
"""Slid candidates below this stay far below any threshold."""


def score(sets: list[Evidence]) -> float:
    """About the SNR50. The SNRs are even in their logarithm, so the share found measures it."""
    shares = []
    for each in sets:
        excess = each.signal_ranks()[:, None] - [each.threshold(rate) for rate in RATES]
        shares.append(special.expit(excess / SOFTNESS).mean())
    low, high = SNR_RANGE
    return float(high * (low / high) ** np.mean(shares))


def moved(model: Model, part: str, name: str, factor: float) -> Model:
    numbers = getattr(model, part)
    value = float(f"{factor * getattr(numbers, name):.2g}")
    return model._replace(**{part: numbers._replace(**{name: value})})


def fit(sets: list[Evidence]) -> Model:
    model = Model()
    for part, names in FITTED.items():
        sets = [each.judged(model) for each in sets]
        redo = Evidence.judged if part == "learning" else Evidence.ranked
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
    sets = [Evidence.load(path) for path in paths]
    return [each._replace(slid=each.slid[each.slid["rank"] > LOWEST_RANK]) for each in sets]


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
