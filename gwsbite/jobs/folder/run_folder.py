"""The files of a run folder, and loading them back."""

import json
from dataclasses import dataclass, fields, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import h5py

from gwsbite.core.arrays import Table
from gwsbite.data import Segments, Series
from gwsbite.errors import InputError
from gwsbite.jobs.folder.checksums import verify
from gwsbite.jobs.folder.files import read_members
from gwsbite.jobs.folder.results import Coverage, Curve, Efficiency, Failure, LevelVariances, Noise
from gwsbite.jobs.folder.sky_maps import read_sky_map
from gwsbite.jobs.folder.tables import load_columns
from gwsbite.search.results import Background, Network
from gwsbite.search.waveforms.estimate import COLUMNS, Estimate, Waveform
from gwsbite.smoothing.spectrum import Spectrum

FORMAT = 3
"""Raised whenever an older program would misread the folder."""

STATUS = "run.json"
JOB = "job.yaml"
BURSTS = "bursts.h5"
BURSTS_TABLE = "bursts.csv"
SEARCHED = "searched.txt"
SUMMARY = "summary.json"
DETAILS = "details.h5"
GLITCHES = "glitches.h5"
WITNESSES = "witnesses.csv"
CURVES_TABLE = "efficiency.csv"
INJECTIONS_TABLE = "injections.csv"
SENSITIVITY_TABLE = "sensitivity.csv"
TARGETS = "targets.h5"
TARGETS_TABLE = "targets.csv"
LIMITS_TABLE = "limits.csv"
EACH_TABLE = "summary.csv"
REPORT = "report.html"
SKY_MAPS = "skymaps"
MULTIORDER = "multiorder"
"""The same maps, named as alerts name them. Programs take each stem in SKY_MAPS for an id."""
OUTPUTS = (
    BURSTS,
    BURSTS_TABLE,
    SEARCHED,
    SUMMARY,
    DETAILS,
    GLITCHES,
    WITNESSES,
    CURVES_TABLE,
    INJECTIONS_TABLE,
    SENSITIVITY_TABLE,
    TARGETS,
    TARGETS_TABLE,
    LIMITS_TABLE,
    EACH_TABLE,
    REPORT,
    SKY_MAPS,
    MULTIORDER,
)
CHECKED = (BURSTS, DETAILS, GLITCHES, TARGETS)
"""The files whose checksums run.json records."""
NO_SKY = "no_sky"
"""The attribute of a burst's waveforms that says why it has no sky map, or else is empty."""
NOT_MADE = "this run was made by a version that had none"


@dataclass(frozen=True, repr=False)
class Run:
    """The results of a search. `bursts` is a structured array with the columns of bursts.csv."""

    folder: Path
    version: str
    job: str
    """The text of job.yaml."""
    captors: tuple[str, ...]
    fdr: float
    bursts: Table
    backgrounds: dict[Network, Background]
    caveats: list[str]
    coverage: Coverage
    noise: Noise
    efficiency: Efficiency | None

    def estimate(self, burst: int) -> Estimate | None:
        """The waveforms and sky map of the burst with this `id`; None if it has none."""
        with h5py.File(self.folder / BURSTS, locking=False) as file:
            if (group := file.get(f"waveforms/{burst}")) is None:
                return None
            waveforms = {name: _waveform(group[name]) for name in self.captors if name in group}
            no_sky = group.attrs.get(NO_SKY, NOT_MADE)
        path = sky_map_path(self.folder, burst)
        if not no_sky and not path.exists():
            no_sky = f"{path.relative_to(self.folder)} is missing"
        sky = None if no_sky else read_sky_map(path)
        levels = self._levels[self._levels["id"] == burst]
        return Estimate(waveforms, levels, self._columns(burst), sky, no_sky)

    def _columns(self, burst: int) -> dict[str, float]:
        row = self.bursts[self.bursts["id"] == burst][0]
        return {name: float(row[name]) for name in COLUMNS if name in row.dtype.names}

    @cached_property
    def _levels(self) -> Table:
        with h5py.File(self.folder / BURSTS, locking=False) as file:
            return file["levels"][()]

    def __repr__(self) -> str:
        flagged = self.bursts["flagged"].sum()
        seconds = self.coverage.all_searched.duration
        return f"<Run: {flagged} of {len(self.bursts)} candidates flagged in {seconds:g} s>"


def sky_map_path(folder: Path, burst: int) -> Path:
    return folder / SKY_MAPS / f"{burst}.fits"


def multiorder_path(folder: Path, burst: int) -> Path:
    return folder / MULTIORDER / f"{burst}.multiorder.fits"


def read_status(folder: Path) -> dict[str, Any] | None:
    """The content of run.json, or None if there is none."""
    try:
        status = json.loads((folder / STATUS).read_bytes())
        is_newer = status["format"] > FORMAT
        version = status["version"]
    except (FileNotFoundError, NotADirectoryError):
        return None
    except (ValueError, KeyError, TypeError):
        raise _damaged_status(folder) from None
    if is_newer:
        raise InputError(f"{folder} was written by gwsbite {version}; upgrade to read it")
    if "state" not in status:
        raise _damaged_status(folder)
    return status


def _damaged_status(folder: Path) -> InputError:
    return InputError(f"{folder / STATUS} is damaged; run again into another folder")


def load_run(folder: str | Path) -> Run:
    """All the results in a run folder but the waveforms, which are read on demand."""
    folder = Path(folder)
    status = read_status(folder)
    if status is None:
        raise InputError(f"{folder} has no {STATUS}; name the --out folder of a gwsbite run")
    if status["state"] == "running":
        raise InputError(f"{folder} holds an unfinished run; repeat its command to finish it")
    if (folder / EACH_TABLE).exists():
        raise InputError(f"{folder} holds one run per recording; name one of its subfolders")
    try:
        verify(folder, CHECKED, status.get("checksums", {}))
        return _load(folder, status["version"])
    except InputError:
        raise
    except (OSError, KeyError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"{folder} is damaged ({error}); run again into another folder") from None


def _load(folder: Path, version: str) -> Run:
    summary = json.loads((folder / SUMMARY).read_bytes())
    networks = [tuple(entry["captors"]) for entry in summary["searched"]]
    searched = [Segments(entry["segments"]) for entry in summary["searched"]]
    coverage = Coverage(
        dict(zip(networks, searched, strict=True)),
        {entry["reason"]: Segments(entry["segments"]) for entry in summary["left_out"]},
        [Failure(**entry) for entry in summary["failures"]],
    )
    with h5py.File(folder / BURSTS, locking=False) as file:
        bursts = file["bursts"][()]
    with h5py.File(folder / DETAILS, locking=False) as file:
        backgrounds = {
            tuple(group.attrs["captors"]): Background(**read_members(group))
            for group in file["backgrounds"].values()
        }
        noise = _noise(file["noise"])
        efficiency = _efficiency(file["efficiency"]) if "efficiency" in file else None
    return Run(
        folder=folder.absolute(),
        version=version,
        job=(folder / JOB).read_text(encoding="utf-8"),
        captors=tuple(summary["captors"]),
        fdr=summary["fdr"],
        bursts=bursts,
        backgrounds=backgrounds,
        caveats=summary["caveats"],
        coverage=coverage,
        noise=noise,
        efficiency=efficiency,
    )


def _noise(parent: h5py.Group) -> Noise:
    noise = Noise({}, {})
    for group in parent.values():
        captor = group.attrs["captor"]
        noise.spectra[captor] = Spectrum(**read_members(group["spectrum"]))
        noise.variances[captor] = [
            LevelVariances(**read_members(g)) for g in group["levels"].values()
        ]
    return noise


def _efficiency(group: h5py.Group) -> Efficiency:
    curves = [Curve(**read_members(each)) for each in group["curves"].values()]
    efficiency = Efficiency(float(group.attrs["far"]), curves, load_columns(group["injections"]))
    if "sensitivity" not in group:
        return efficiency
    energy = float(group.attrs["energy"])
    return replace(efficiency, sensitivity=load_columns(group["sensitivity"]), energy=energy)


def _waveform(group: h5py.Group) -> Waveform:
    kinds = (field.name for field in fields(Waveform))
    return Waveform(**{kind: _series(group[kind]) for kind in kinds if kind in group})


def _series(dataset: h5py.Dataset) -> Series:
    samples = dataset[()].astype(float)
    return Series(samples, float(dataset.attrs["x0"]), 1 / float(dataset.attrs["dx"]))
