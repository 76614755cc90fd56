"""The signals of `efficiency.table`: their families, and the rows that cannot be judged."""

from collections import defaultdict
from collections.abc import Sequence

from gwsbite.data import Segments
from gwsbite.data.naming import some_of
from gwsbite.data.segments import union
from gwsbite.errors import InputError
from gwsbite.jobs.config.settings import EfficiencySettings
from gwsbite.jobs.efficiency.curves import FEWEST_FITTED
from gwsbite.jobs.efficiency.placing import fits
from gwsbite.jobs.spans import extent
from gwsbite.simulation.sim_burst import SHAPES, SimBurst

DRAWING_KEYS = ("signals", "count", "snr", "seed")


def family_names(bursts: Sequence[SimBurst]) -> list[str]:
    """The waveform, and its shape too if the table repeats a few shapes many times each."""
    shapes = [
        " ".join(f"{name}={burst.parameters[name]:g}" for name in SHAPES[burst.waveform])
        for burst in bursts
    ]
    own = defaultdict(list)
    for burst, shape in zip(bursts, shapes, strict=True):
        own[burst.waveform].append(shape)
    split = {name for name, each in own.items() if 1 < len(set(each)) <= len(each) / FEWEST_FITTED}
    return [
        f"{burst.waveform} {shape}" if burst.waveform in split else burst.waveform
        for burst, shape in zip(bursts, shapes, strict=True)
    ]


def within(bursts: Sequence[SimBurst], networks: Sequence[Segments]) -> list[SimBurst]:
    """Those that lie wholly in one network's data. If none does, the table is refused."""
    inside = [burst for burst in bursts if fits(burst, networks)]
    if not inside:
        times = [burst.time for burst in bursts]
        searched = union(networks)
        data = ", from {:.15g} to {:.15g}".format(*extent(searched)) if searched else ""
        raise InputError(
            f"efficiency.table: none of its {len(bursts)} rows, from GPS {min(times):.15g} to "
            f"{max(times):.15g}, is in the time searched{data}; give the data that it was made for"
        )
    return inside


def table_caveats(
    bursts: Sequence[SimBurst], inside: list[SimBurst], free: Segments, settings: EfficiencySettings
) -> list[str]:
    caveats = []
    added = set(map(id, inside))
    if outside := [burst for burst in bursts if id(burst) not in added]:
        caveats.append(
            f"{len(outside)} of the {len(bursts)} rows of efficiency.table lie outside the time "
            "searched, wholly or in part. They were not added, and count as neither found nor "
            f"missed: {_ids(outside)}."
        )
    if crowded := [burst for burst in inside if not free.contains(burst.time)]:
        caveats.append(
            "Some rows of efficiency.table lie beside a flagged burst of the recordings, which may "
            f"be what was found there: {_ids(crowded)}."
        )
    usual = EfficiencySettings()
    if unused := [key for key in DRAWING_KEYS if getattr(settings, key) != getattr(usual, key)]:
        keys = ", ".join(f"efficiency.{key}" for key in unused)
        caveats.append(f"The signals are those of efficiency.table, so this was not used: {keys}.")
    return caveats


def _ids(bursts: list[SimBurst]) -> str:
    return "simulation_id " + some_of([str(burst.simulation_id) for burst in bursts])
