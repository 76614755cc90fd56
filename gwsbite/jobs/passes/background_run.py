"""Judging new data by an earlier run's background, and by what that run learnt."""

import math
import shlex
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy.special import bdtrc

from gwsbite.core.arrays import Table
from gwsbite.errors import InputError
from gwsbite.jobs.config.settings import Job
from gwsbite.jobs.folder.claim import Identity, identify
from gwsbite.jobs.folder.digests import digest_of
from gwsbite.jobs.folder.glitch_file import read_glitches
from gwsbite.jobs.folder.results import Noise
from gwsbite.jobs.folder.run_folder import GLITCHES, JOB, Run, load_run, read_status
from gwsbite.jobs.passes.sliding import NO_SLIDES
from gwsbite.jobs.plan import Plan
from gwsbite.search.conditioning import highest
from gwsbite.search.glitches.learning import GlitchModel
from gwsbite.search.results import Background, Network
from gwsbite.smoothing.spectrum import Spectrum

SHAPING = ("whiten.", "search.", "denoise.", "read.witnesses")
"""The sections and keys on which a rank depends."""
MOST_UNSERVED = 0.1
"""The share of the time that networks without a background may cover. They then get no rate."""
SAME_BAND = 0.01
"""Two bands are the same if their tops differ by less than this share."""
MOST_OCTAVES = 10
OCTAVE_POINTS = 16
"""Spectra are compared in at most that many octaves, at this many frequencies in each."""
CHANGED_NOISE = 1.5
"""Noise has changed much if, in some octave, its amplitude has changed by this factor."""
CHANGED_RATE = 2.0
"""Glitches have if they come this many times as often, by more than chance explains."""
CHANCE_DEVIATIONS = 3.0
SAME_KIND = {"frequency": 1.5, "cycles": 2.0}
"""Glitches are of a kind if they are within these factors of one of them."""
MOST_KINDS = 256
STORM = 8.0
"""Glitches of a kind count once in these seconds, as they come in storms."""
PARTS = 8
"""A kind must come in most of so many parts of a run. The rank itself allows for a storm."""
CHANCE = 1e-3
"""Of calling a kind more common, when it is just short of that."""


@dataclass(frozen=True)
class BackgroundRun:
    """The earlier run."""

    run: Run
    glitches: dict[str, GlitchModel]
    digest: str
    """Changes if the folder comes to hold another run."""

    def backgrounds(self, networks: Iterable[Network]) -> dict[Network, Background]:
        """Those that it has of these networks, in whichever order it had their captors."""
        return {
            network: _reordered(background, [theirs.index(name) for name in network])
            for network in networks
            for theirs, background in self.run.backgrounds.items()
            if background.livetime and set(theirs) == set(network)
        }

    def other_caveats(self, ours: Sequence[str]) -> list[str]:
        """Its own, for what misled it misleads the rates that it lends. None is said twice."""
        theirs = (each for each in self.run.caveats if each not in ours)
        return [f"In the run that gave the background: {each}" for each in theirs]


def _reordered(background: Background, captors: list[int]) -> Background:
    loudest = background.loudest.copy()
    for column in loudest.dtype.names or ():
        if loudest[column].ndim > 1:
            loudest[column] = loudest[column][:, captors]
    loudest["pivot"] = np.argsort(captors)[loudest["pivot"]]
    return replace(background, loudest=loudest)


def open_background_run(job: Job, plan: Plan) -> BackgroundRun | None:
    """The run that `background.run` names. Raises InputError if it cannot serve."""
    if job.background.run is None:
        return None
    folder = Path(job.background.run)
    try:
        run = load_run(folder)
    except InputError as error:
        raise InputError(f"--background: {error}") from None
    status = read_status(folder) or {}
    ours = identify("detect", job, "")
    # Another program's glitches may not even be readable, so they are read after this.
    _refuse(folder, _other_program(run, status, ours))
    status.pop("checksums", None)  # they differ if the same run is made again
    earlier = BackgroundRun(run, read_glitches(folder), digest_of(status))
    _refuse(
        folder,
        _incomplete(run)
        or _other_settings(status["settings"], ours["settings"])
        or _other_networks(earlier, plan)
        or _other_band(run.noise, plan, job),
    )
    return earlier


def _refuse(folder: Path, cause: str | None) -> None:
    if cause:
        raise InputError(f"--background: {folder} cannot serve: {cause}")


def _other_program(run: Run, theirs: Identity, ours: Identity) -> str | None:
    if theirs.get("ranking") != ours["ranking"]:
        again = shlex.join(["gwsbite", "detect", "--config", str(run.folder / JOB), "--out", "NEW"])
        return (
            f"gwsbite {run.version} made it, with code that ranks differently from this one's; "
            f"make it again with `{again}`, and give NEW as the background"
        )
    if not (run.folder / GLITCHES).exists():
        return f"its {GLITCHES} is missing; run it again into another folder"
    return None


def _incomplete(run: Run) -> str | None:
    if any(each.cause.startswith(NO_SLIDES) for each in run.coverage.failures):
        return "some of its time slides failed; repeat its command to finish them"
    return None


def _other_settings(theirs: Mapping[str, object], ours: Mapping[str, object]) -> str | None:
    for key, value in ours.items():
        if key.startswith(SHAPING) and theirs.get(key) != value:
            was, now = ("empty" if each is None else each for each in (theirs.get(key), value))
            return f"its {key} was {was}, not {now}; give both runs the same"
    return None


def _other_networks(earlier: BackgroundRun, plan: Plan) -> str | None:
    if not any(each.livetime for each in earlier.run.backgrounds.values()):
        return "it made no time slides; run it again with them"
    seconds = {key: times.duration for key, times in plan.networks().items() if len(key) > 1}
    served = earlier.backgrounds(seconds)
    unserved = {each: seconds[each] for each in seconds if each not in served}
    if served and sum(unserved.values()) <= MOST_UNSERVED * sum(seconds.values()):
        return None
    wanted = max(unserved, key=unserved.__getitem__, default=plan.recording.captors[:1])
    had = "; ".join(" ".join(key) for key, each in earlier.run.backgrounds.items() if each.livetime)
    return f"it has no background for the network {' '.join(wanted)}, only for {had}"


def _other_band(noise: Noise, plan: Plan, job: Job) -> str | None:
    top = highest(job.whiten)
    for name in set(plan.recording.captors) & set(noise.spectra):
        theirs = min(noise.spectra[name].frequencies[-1], top)
        ours = min(plan.recording.rate(name) / 2, top)
        if not np.isclose(theirs, ours, rtol=SAME_BAND):
            return (
                f"its {name} reached {theirs:g} Hz and this one reaches {ours:g} Hz; "
                "give both runs a whiten.fmax that they reach"
            )
    return None


def background_caveats(
    earlier: BackgroundRun, noise: Noise, glitches: Mapping[str, GlitchModel], job: Job
) -> list[str]:
    """Warnings that the inputs' noise or glitches are unlike the earlier run's."""
    changes = []
    for name, spectrum in noise.spectra.items():
        if before := earlier.run.noise.spectra.get(name):
            changes.append(_noise_change(name, before, spectrum, job))
        if name in glitches and name in earlier.glitches:
            models = earlier.glitches[name], glitches[name]
            changes.append(_rate_change(name, *models) or _kind_change(name, *models))
    if not any(changes):
        return []
    return [
        f"The noise has changed since the run that gave the background: "
        f"{'; '.join(filter(None, changes))}. The false-alarm rates may be wrong; make the "
        "background from data like these."
    ]


def _noise_change(name: str, before: Spectrum, now: Spectrum, job: Job) -> str | None:
    top = min(highest(job.whiten), before.frequencies[-1], now.frequencies[-1])
    bottom = max(job.whiten.fmin, top / 2**MOST_OCTAVES)
    octaves = max(round(np.log2(top / bottom)), 1)
    hertz = np.geomspace(bottom, top, octaves * OCTAVE_POINTS, endpoint=False).reshape(octaves, -1)
    changes = np.median(np.log(now.asd(hertz) / before.asd(hertz)), axis=1)
    worst = np.abs(changes).argmax()
    if abs(changes[worst]) < np.log(CHANGED_NOISE):
        return None
    middle = np.median(hertz[worst])
    return f"{name}'s is {np.exp(changes[worst]):.2g} times as high near {middle:.3g} Hz"


def _rate_change(name: str, before: GlitchModel, now: GlitchModel) -> str | None:
    count = now.rate * now.seconds
    # One more glitch keeps a quiet run from promising none at all.
    expected = (before.rate + 1 / before.seconds) * now.seconds
    most = CHANGED_RATE * expected
    if count <= most + CHANCE_DEVIATIONS * np.sqrt(most + 1):
        return None
    return f"{name} has {count / expected:.2g} times as many glitches"


def _kind_change(name: str, before: GlitchModel, now: GlitchModel) -> str | None:
    """The kind of glitch that has most surely become more common, whatever the total."""
    ours, theirs = now.sure, before.sure
    if not len(ours):
        return None
    kinds = ours[:: math.ceil(len(ours) / MOST_KINDS)]
    counts = np.array([_spells(kind, ours, STORM) for kind in kinds])
    earlier = np.array([_spells(kind, theirs, STORM) for kind in kinds])
    spread = np.array([_spells(kind, ours, now.seconds / PARTS) for kind in kinds])
    # Each of a kind's glitches falls in one run or the other, by the time that their examples span.
    exposure = (now.seconds / now.each_stands_for) / (before.seconds / before.each_stands_for)
    share = CHANGED_RATE * exposure / (CHANGED_RATE * exposure + 1)
    # The glitch that names the kind is no evidence for it.
    chances = bdtrc(counts - 2, counts + earlier - 1, share)
    chances[spread <= PARTS / 2] = 1
    worst = chances.argmin()
    if chances[worst] > CHANCE:
        return None
    return (
        f"{name} has glitches of a kind that was rare or absent, near "
        f"{kinds['frequency'][worst]:.0f} Hz"
    )


def _spells(kind: np.void, glitches: Table, seconds: float) -> int:
    """How many spells of this length hold a glitch of the kind."""
    alike = [abs(np.log(glitches[key] / kind[key])) < np.log(by) for key, by in SAME_KIND.items()]
    return len(np.unique(glitches["time"][np.all(alike, axis=0)] // seconds))
