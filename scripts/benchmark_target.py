"""Time `target` in an hour of two simulated detectors, against `detect` in the same run.

Then set a circular sine-Gaussian's limit in windows of 660 s, at places all over the sky.

.venv/bin/python scripts/benchmark_target.py
"""

import math
import os
import tempfile
import time
from pathlib import Path

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import gwsbite

GRB = Path(__file__).parents[1] / "configs" / "grb.yaml"
START = 1_400_000_000
NOISE = {"signals": [], "glitches": {"shape": "blip", "snr": [6, 40], "count": 100}, "seed": 100}
TARGET = {"target": {"time": START + 1800, "ra_deg": 30, "dec_deg": 40}}
PLACES = 10
CIRCULAR = {"kind": "sine_gaussian", "frequency": 150, "q": 9, "cos_inclination": 1}


def timed(function, *arguments, **options):
    start = time.process_time()
    result = function(*arguments, **options)
    return result, time.process_time() - start


def limits_over_the_sky(recording) -> None:
    rows = ["name,time,ra_deg,dec_deg"]
    for k in range(PLACES):
        dec = math.degrees(math.asin(2 * (k + 0.5) / PLACES - 1))
        rows.append(f"{k},{START + 700 + 700 * (k % 5)},{137.5 * k % 360},{dec}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "list.csv")
        path.write_text("\n".join(rows))
        keys = {"target.list": path, "efficiency.signals": CIRCULAR, "efficiency.count": 100}
        run = gwsbite.target(recording, config=GRB, settings=keys | {"background.slides": 0})
    print("SNR90 over the sky:", *(f"{each:.1f}" for each in sorted(run.limits["snr90"])))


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
    limits_over_the_sky(hour)


if __name__ == "__main__":
    main()
