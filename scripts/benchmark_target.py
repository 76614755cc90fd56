"""Time `target` in an hour of two simulated detectors, against `detect` in the same run.

.venv/bin/python scripts/benchmark_target.py
"""

import os
import time
from pathlib import Path

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import gwsbite

GRB = Path(__file__).parents[1] / "configs" / "grb.yaml"
START = 1_400_000_000
NOISE = {"signals": [], "glitches": {"shape": "blip", "snr": [6, 40], "count": 100}, "seed": 100}
TARGET = {"target": {"time": START + 1800, "ra_deg": 30, "dec_deg": 40}}


def timed(function, *arguments, **options):
    start = time.process_time()
    result = function(*arguments, **options)
    return result, time.process_time() - start


def main() -> None:
    short = gwsbite.simulate(settings={"simulate.start": START + 1768})
    gwsbite.target(short, settings=TARGET | {"efficiency.count": 2})  # compiles
    hour = gwsbite.simulate(settings={"simulate": NOISE | {"duration": 3600, "start": START}})
    _, peer = timed(gwsbite.detect, hour)
    print(f"detect, with a year of slides: {peer:.1f} s of CPU")
    for what, config, more in (
        ("a window of 6 s", None, {"target.limits": False}),
        ("the same, with limits for five families", None, {}),
        ("configs/grb.yaml: 660 s, with limits for three", GRB, {}),
    ):
        run, seconds = timed(gwsbite.target, hour, config=config, settings=TARGET | more)
        (row,) = run.targets
        print(f"{what}: {seconds:.1f} s, {seconds / peer:.1f} times that; p = {row['p_value']:.2g}")
        for limit in run.limits:
            print(
                f"  {limit['family']:14} SNR90 {limit['snr90']:5.1f}, {limit['distance90']:.3g} Mpc"
            )


if __name__ == "__main__":
    main()
