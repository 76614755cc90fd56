"""Measure what a known place is worth: the SNR at which half of the signals reach p ≤ 0.01.

    .venv/bin/python scripts/measure_targets.py [--seed 100] [--places 16] [--captors H1 L1]

Each place gets 210 s of simulated noise with blips, whose slides are its windows off source. The
same signals are ranked with and without their place. A third row is a bound that no knowledge of
the source could beat with these tiles: all of the SNR in one captor that has no glitches.
Last, `target` itself is run on empty windows in very glitchy noise, whose p-values must be uniform.
"""

import argparse
import math
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy import stats

import gwsbite
from gwsbite.data import Segments
from gwsbite.jobs.config.settings import EfficiencySettings
from gwsbite.jobs.efficiency.curves import half_point
from gwsbite.jobs.efficiency.families import searched_asds
from gwsbite.population import Directions
from gwsbite.search.judging import learn_glitches
from gwsbite.search.searcher import Searcher
from gwsbite.search.targeting.aiming import Scanned, lowered
from gwsbite.search.targeting.windows import OffSource, loudest_in_windows, possible_offsets
from gwsbite.simulation import Injection, SimulationSettings, draw_responses, simulate

SECONDS = 210
SPACING = 2.5
WINDOW = 6.0
P_VALUE = 0.01
SLIDES = 15
LOWEST_RANK = 3.0
SNRS = (4.5, 11.0)
FAINT = (5.5, 8.5)
BLIPS = {"shape": "blip", "snr": (6, 40), "count": 6}
EMPTY_WINDOWS = 150
FAMILIES = EfficiencySettings().signals


def scene(seed: int, captors: list[str], place: Directions, glitches: list) -> tuple:
    """Whitened data without and with signals, and each signal's time, SNR and family."""
    rng = np.random.default_rng(seed)
    settings = SimulationSettings(
        seed=seed, duration=SECONDS, captors=captors, signals=(), glitches=glitches
    )
    series = simulate(settings).series
    searcher = Searcher()
    empty = searcher.whiten(series)
    noise = {name: each.noise for name, each in empty.items()}
    asds = searched_asds({name: x.spectrum for name, x in noise.items()}, searcher.pipeline.whiten)
    signals = []
    for k, time in enumerate(settings.start + np.arange(8, SECONDS - 6, SPACING)):
        snr = math.exp(rng.uniform(*np.log(SNRS)))
        responses = draw_responses(captors, rng, directions=place)
        family = k % len(FAMILIES)
        injection = Injection(FAMILIES[family].draw(rng), time, responses).with_snr(snr, asds)
        for name, each in series.items():
            injection.add_to(each, name)
        signals.append((time, snr, family))
    return empty, searcher.whiten(series, noise), signals


def ranks(scenes: list, places: list, searcher: Searcher) -> tuple[list, list]:
    """The loudest in each window off source, and each signal's own."""
    pipeline = searcher.pipeline
    results = [each for empty, _, _ in scenes for each in searcher.scan(empty)]
    glitches = learn_glitches(results, pipeline.model)
    windows, found = [], []
    for (empty, filled, signals), place in zip(scenes, places, strict=True):
        (stretch,) = searcher.stretches(empty)
        times = Segments([(stretch.start, stretch.end)])
        captors = len(stretch.network)
        offsets = possible_offsets(stretch.ring, captors, SLIDES, pipeline)
        floors = np.full(len(offsets), LOWEST_RANK)
        slid = Scanned(stretch, pipeline, glitches).slid(place, times, offsets, floors)
        made = len(offsets) - 1
        part = OffSource(*times.array[0], made, slid.slides, slid.times, slid.table["rank"])
        windows += loudest_in_windows([part], made, WINDOW, Segments()).tolist()
        (stretch,) = searcher.stretches(filled)
        real = Scanned(stretch, pipeline, glitches, times).real(place, times, LOWEST_RANK)
        for time, _, _ in signals:
            near = (real["tstart"] - 0.1 < time) & (time < real["tend"] + 0.1)
            found.append(real["rank"][near].max(initial=-math.inf))
    return windows, found


def measure(seed: int, count: int, captors: list[str]) -> Iterator[tuple[str, list, list, list]]:
    rng = np.random.default_rng(seed)
    latitudes = np.arcsin(2 * (np.arange(count) + 0.5) / count - 1)
    places = [Directions.around(each, rng.uniform(0, math.tau)) for each in latitudes]
    scenes = [scene(seed + k, captors, place, [BLIPS]) for k, place in enumerate(places)]
    signals = [signal for *_, each in scenes for signal in each]
    blind = Searcher()
    yield "anywhere", signals, *ranks(scenes, [None] * count, blind)
    yield "at its place", signals, *ranks(scenes, places, Searcher(lowered(blind.pipeline)))

    alone = defaultdict(list)
    # One captor has no slides, so it takes more data to hold enough windows.
    for k in range(3 * count):
        lone = scene(seed + k, captors[:1], places[k % count], [])
        windows, found = ranks([lone], [None], Searcher(min_captors=1))
        alone["signals"] += lone[2]
        alone["windows"] += windows
        alone["found"] += found
    yield "bound", alone["signals"], alone["windows"], alone["found"]


def empty_p_values(seed: int, captors: list[str]) -> np.ndarray:
    """(2, windows): without a place, and each with its own."""
    rng = np.random.default_rng(seed)
    glitches = [
        {"shape": "blip", "snr": (5, 100), "count": EMPTY_WINDOWS},
        {"shape": "scattering", "snr": (5, 30), "count": EMPTY_WINDOWS // 10},
    ]
    seconds = WINDOW * (EMPTY_WINDOWS + 2)
    scene = {"seed": seed, "duration": seconds, "captors": captors, "glitches": glitches}
    recording = gwsbite.simulate(settings={"simulate": scene | {"signals": []}})
    times = SimulationSettings().start + WINDOW * np.arange(2, EMPTY_WINDOWS + 2)
    rows = [f"anywhere {time},{time}" for time in times]
    for time in times:
        dec = math.degrees(math.asin(rng.uniform(-1, 1)))
        rows.append(f"placed {time},{time},{rng.uniform(0, 360)},{dec}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "list.csv")
        path.write_text("\n".join(["name,time,ra_deg,dec_deg", *rows]))
        keys = {"target.list": path, "target.limits": False, "follow_up.sky_maps": False}
        return gwsbite.target(recording, settings=keys).targets["p_value"].reshape(2, -1)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--seed", type=int, default=100)
    parser.add_argument("--places", type=int, default=16)
    parser.add_argument("--captors", nargs="+", default=["H1", "L1"])
    given = parser.parse_args()
    print("SNR50, the share found of SNR 5.5 to 8.5, and SNR50 of", *(x.kind for x in FAMILIES))
    for name, signals, windows, found in measure(given.seed, given.places, given.captors):
        _, snrs, families = np.array(signals).T
        louder = np.array(found) > np.quantile(windows, 1 - P_VALUE, method="higher")
        half, error = half_point(snrs, louder)
        faint = louder[(FAINT[0] <= snrs) & (snrs <= FAINT[1])].mean()
        each = [half_point(snrs[families == k], louder[families == k])[0] for k in set(families)]
        print(f"{name:14}{half:.2f} ± {error:.2f}{faint:6.0%} ", *np.round(each, 1), flush=True)
    p_values = empty_p_values(given.seed, given.captors)
    for name, each in zip(("anywhere", "at a place"), p_values, strict=True):
        below = ", ".join(f"{np.sum(each <= p)} at p ≤ {p}" for p in (0.01, 0.1, 0.5))
        uniform = stats.kstest(each, "uniform").pvalue
        print(f"Of {len(each)} empty windows, {name}: {below}. Kolmogorov-Smirnov: {uniform:.2f}")


if __name__ == "__main__":
    main()
