"""What a run learnt of each captor's glitches, as its folder keeps it."""

from collections.abc import Mapping
from pathlib import Path

import h5py

from gwsbite.errors import InputError
from gwsbite.jobs.folder.files import append_group, atomic_hdf5, read_members
from gwsbite.jobs.folder.run_folder import GLITCHES
from gwsbite.search.glitches.learning import GlitchModel

FORMER_NAMES = {"teachers": "examples"}
"""What format 2 called the fields of a GlitchModel."""
FORMER_FIELDS = ("copied", "copied_count")
"""Format 2's waveforms of glitches, which only its own rank could use."""


def write_glitches(folder: Path, glitches: Mapping[str, GlitchModel]) -> None:
    with atomic_hdf5(folder / GLITCHES) as file:
        for captor, each in glitches.items():
            append_group(file, each._asdict()).attrs["captor"] = captor


def read_glitches(folder: Path) -> dict[str, GlitchModel]:
    """By captor. A folder of format 1 has none."""
    path = folder / GLITCHES
    if not path.exists():
        return {}
    try:
        with h5py.File(path, locking=False) as file:
            return {group.attrs["captor"]: _glitches(group) for group in file.values()}
    except (OSError, KeyError, TypeError) as error:
        raise InputError(f"{path} is damaged ({error}); run again into another folder") from None


def _glitches(group: h5py.Group) -> GlitchModel:
    """What an earlier release did not store keeps its default."""
    members = {name: x for name, x in read_members(group).items() if name not in FORMER_FIELDS}
    return GlitchModel(**{FORMER_NAMES.get(name, name): x for name, x in members.items()})
