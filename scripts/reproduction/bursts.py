"""The paper's burst in three captors, denoised in blocks and one captor at a time."""

from pathlib import Path

import numpy as np

from gwsbite import denoise
from gwsbite.simulation import paper_scene
from reproduction.output import BLUE, GREY, ORANGE, new_figure, print_table, save

SEEDS = 20
ZOOM = slice(1400, 1600)
SETTINGS = {
    "The paper's": {},
    '`rule="hybrid"`': {"rule": "hybrid"},
    '`rule="hybrid", spins=8`': {"rule": "hybrid", "spins": 8},
}


def report(path: Path) -> None:
    scenes = [paper_scene(seed) for seed in range(SEEDS)]
    rows = []
    for name, settings in SETTINGS.items():
        joint, apart = (_errors(scenes, joint=each, **settings) for each in (True, False))
        cells = [
            f"{each.mean():.3f} ± {each.std(ddof=1) / SEEDS**0.5:.3f}" for each in (joint, apart)
        ]
        rows.append([name, *cells, f"{(joint < apart).sum()} of {SEEDS}"])
    header = ["Settings", "Blockwise", "Per captor", "Blockwise wins"]
    print_table("The burst: squared error over the burst's energy", header, rows)
    _draw(*scenes[0], path)


def _errors(scenes: list[tuple[np.ndarray, np.ndarray]], **settings: object) -> np.ndarray:
    return np.array(
        [
            ((denoise(x, **settings).signal - truth) ** 2).sum() / (truth**2).sum()
            for x, truth in scenes
        ]
    )


def _draw(x: np.ndarray, truth: np.ndarray, path: Path) -> None:
    estimates = {
        "per captor": (denoise(x, joint=False).signal, ORANGE),
        "blockwise": (denoise(x).signal, BLUE),
    }
    samples = np.arange(x.shape[1])
    figure = new_figure(10, 5)
    for captor, (whole, near) in enumerate(figure.subplots(2, len(x)).T):
        whole.plot(x[captor], color=GREY, alpha=0.5, linewidth=0.3, label="data")
        near.plot(
            samples[ZOOM],
            truth[captor, ZOOM],
            color="black",
            linestyle=":",
            label="burst",
            zorder=3,
        )
        for name, (signal, colour) in estimates.items():
            whole.plot(signal[captor], color=colour, linewidth=0.6)
            near.plot(samples[ZOOM], signal[captor, ZOOM], color=colour, linewidth=1, label=name)
        whole.set(title=f"captor {captor + 1}")
        near.set(xlabel="sample")
    first = figure.axes[0].lines[:1] + figure.axes[len(x)].lines[:]
    legend = figure.legend(handles=first, loc="outside lower center", ncols=4, frameon=False)
    for line in legend.get_lines():
        line.set_linewidth(2)
    figure.supylabel("amplitude")
    save(figure, path)
