"""The times that a job's `clean.protect` names."""

from gwsbite.data import Recording, Segments
from gwsbite.data.naming import some_of
from gwsbite.data.quality.segment_rules import read_rules
from gwsbite.data.segments import union
from gwsbite.errors import InputError
from gwsbite.jobs.config.settings import CleanSettings
from gwsbite.jobs.spans import extent

KEY = "clean.protect"


def read_protected(settings: CleanSettings, recording: Recording) -> tuple[Segments, list[str]]:
    """The times, and cautions on the lists. A signal reaches every captor, so they hold for all."""
    times = [entry for entry in settings.protect if isinstance(entry, float)]
    spans = [entry for entry in settings.protect if isinstance(entry, tuple)]
    paths = [entry for entry in settings.protect if isinstance(entry, str)]
    spans += [(time - settings.margin, time + settings.margin) for time in times]
    rules = read_rules(KEY, paths, recording.captors)
    listed = union([rules.for_all or Segments(), *rules.by_captor.values()])
    protected = union([Segments(spans), listed])
    first, last = extent(union(map(recording.segments, recording.captors)))
    inputs = Segments([(first, last)])
    if spans and not protected & inputs:
        raise InputError(
            f"{KEY} misses the inputs, which run from GPS {first:.15g} to {last:.15g}; "
            "give GPS times or dates within them"
        )
    missed = [f"GPS {a:.15g} to {b:.15g}" for a, b in spans if not Segments([(a, b)]) & inputs]
    if paths and not listed & inputs:
        missed += paths
    if not missed:
        return protected, rules.cautions
    caution = (
        f"Part of {KEY} protects nothing, as the inputs run from GPS {first:.15g} to "
        f"{last:.15g}: {some_of(missed)}."
    )
    return protected, [*rules.cautions, caution]
