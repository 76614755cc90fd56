"""Compare `search.method: coincidence` with ObsPy's coincidence trigger, on the same data.

scripts/compare_coincidence.py rumbles --seeds 101 102 103
scripts/compare_coincidence.py noise --seeds 201 202 203
scripts/compare_coincidence.py files unterhaching.mseed --max-delay 2 --band 10 20
"""

import argparse
import itertools
import logging
import sys
import time
from pathlib import Path

import numpy as np
import obspy
from obspy.signal.trigger import coincidence_trigger

import gwsbite
from gwsbite.data.times import to_utc, unix_to_gps

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from rumbles import FORMS, MAX_DELAY, make_scene, score

MOST_OTHERS = 4
SHORT_AVERAGES = (0.25, 0.5)
"""Tried for ObsPy, as shares of a typical rumble's length."""
LONG_OVER_SHORT = 20
ONSETS = (1.5, 2.0, 2.5, 3.5)
"""Its thresholds on the ratio of the two averages."""
QUORUMS = (3, 4, 5)
EXPECTED = (0.1, 1.0, 5.0)
"""The numbers of false alarms in a run at which the stated rates are checked."""


def search(recording, max_delay):
    settings = {"search.method": "coincidence", "search.max_delay": max_delay, "compute.workers": 1}
    return gwsbite.detect(recording, settings=settings)


def obspy_times(stream, short, onset, quorum, extension=0.0):
    """The Unix times of its triggers, by recursive STA/LTA."""
    averages = {"sta": short, "lta": LONG_OVER_SHORT * short}
    found = coincidence_trigger(
        "recstalta", onset, 1.0, stream, quorum, trigger_off_extension=extension, **averages
    )
    return np.array([each["time"].timestamp for each in found])


def obspy_at_best(scene, form):
    """It is told the rumbles' band, and given the setting that does best on this very scene."""
    stream = obspy.Stream(
        obspy.Trace(row.copy(), {"station": str(q), "sampling_rate": form.rate})
        for q, row in enumerate(scene.samples)
    )
    stream.filter("bandpass", freqmin=form.band[0], freqmax=form.band[1])
    settings = itertools.product(SHORT_AVERAGES, ONSETS, QUORUMS, (0.0, MAX_DELAY / 2))
    scores = [
        score(obspy_times(stream, share * np.mean(form.seconds), *rest), scene)
        for share, *rest in settings
    ]
    return max(scores, key=lambda each: (-max(each.others, MOST_OTHERS), each.found, -each.others))


def compare_on_rumbles(arguments):
    print("found of 30 + other flags, for each seed")
    for name in arguments.forms:
        form = FORMS[name]
        cells = {"gwsbite": [], "ObsPy": []}
        seconds = 0.0
        for seed in arguments.seeds:
            scene = make_scene(form, seed)
            began = time.process_time()
            bursts = search(scene.recording, MAX_DELAY).bursts
            seconds += time.process_time() - began
            cells["gwsbite"].append(score(bursts["time"][bursts["flagged"]], scene))
            if not arguments.alone:
                cells["ObsPy"].append(obspy_at_best(scene, form))
        told = (f"{who} {' '.join(f'{a}+{b}' for a, b in each)}" for who, each in cells.items())
        print(f"{name:10}", *told, f"{seconds / len(arguments.seeds):.1f} s of CPU", sep="   ")


def check_rates(arguments):
    """With local rumbles only, a rate times the time searched must bound the count above it."""
    counts = np.zeros(len(EXPECTED), int)
    flags = []
    for name, seed in itertools.product(arguments.forms, arguments.seeds):
        run = search(make_scene(FORMS[name], seed, sources=0).recording, MAX_DELAY)
        expected = run.bursts["far"] * run.coverage.all_searched.duration
        counts += np.sum(expected[:, None] <= EXPECTED, axis=0)
        flags.append(run.bursts["flagged"].any())
    print(f"{sum(flags)} of {len(flags)} runs flagged anything")
    for each, count in zip(EXPECTED, counts, strict=True):
        print(f"{count} candidates where the rates promise {each * len(flags):g}")


def compare_on_files(arguments):
    bursts = search(gwsbite.read(arguments.paths), arguments.max_delay).bursts
    for burst in np.sort(bursts[bursts["flagged"]], order="time"):
        print(f"gwsbite peak  {to_utc(burst['time'])}  SNR {burst['snr']:.0f}")
    stream = sum(map(obspy.read, arguments.paths), obspy.Stream())
    low, high = arguments.band
    stream.filter("bandpass", freqmin=low, freqmax=high)
    for unix in obspy_times(stream, short=0.5, onset=3.5, quorum=3):  # as in ObsPy's tutorial
        print(f"ObsPy   onset {to_utc(unix_to_gps(unix))}")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    commands = parser.add_subparsers(required=True)
    for name, action in (("rumbles", compare_on_rumbles), ("noise", check_rates)):
        command = commands.add_parser(name)
        command.add_argument("--seeds", type=int, nargs="+", default=[101])
        command.add_argument("--forms", nargs="+", choices=FORMS, default=list(FORMS))
        command.add_argument("--alone", action="store_true", help="without ObsPy's trigger")
        command.set_defaults(action=action)
    command = commands.add_parser("files")
    command.add_argument("paths", nargs="+")
    command.add_argument("--max-delay", type=float, default=2.0)
    command.add_argument("--band", type=float, nargs=2, default=(10, 20), help="for ObsPy, in Hz")
    command.set_defaults(action=compare_on_files)
    arguments = parser.parse_args()
    logging.disable(logging.INFO)
    arguments.action(arguments)


if __name__ == "__main__":
    main()
