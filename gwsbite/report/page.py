"""Writing report.html from a run folder."""

import errno
import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gwsbite.core.arrays import Table
from gwsbite.errors import InputError
from gwsbite.jobs.config.yaml_text import parse_yaml
from gwsbite.jobs.folder.files import write_text
from gwsbite.jobs.folder.glitch_file import read_glitches
from gwsbite.jobs.folder.run_folder import JOB, REPORT, Run, load_run
from gwsbite.jobs.folder.target_files import Targets, read_targets
from gwsbite.jobs.folder.view_files import read_views
from gwsbite.jobs.folder.witness_file import read_shares
from gwsbite.report import style
from gwsbite.report.burst import burst_figure
from gwsbite.report.context import context_figure
from gwsbite.report.data_views import candidate_figure, target_figure
from gwsbite.report.efficiency import efficiency_figure
from gwsbite.report.gallery import Gallery
from gwsbite.report.glitches import glitch_figure
from gwsbite.report.long_burst import is_long, long_burst_figure
from gwsbite.report.markup import template
from gwsbite.report.noise import noise_figure
from gwsbite.report.significance import significance_figure
from gwsbite.report.sky import sky_figure
from gwsbite.report.timeline import timeline_figure
from gwsbite.report.witnesses import contributions, witness_figure
from gwsbite.search.waveforms.estimate import Waveform

FIGURES = "figures"
MOST_DRAWN = 8
"""Flagged bursts that get a section of their own."""


class BurstSection(NamedTuple):
    """A flagged burst's row, the captors that were on, its pictures and its levels."""

    burst: np.void
    captors: list[str]
    pictures: list[str]
    levels: Table
    sky: str = ""
    """The picture of its sky map."""
    no_sky: str = ""
    """Why there is none."""
    is_long: bool = False
    """Whether its pictures show its energy, and not its cycles."""
    contexts: Sequence[str] = ()
    """The pictures of its surroundings, strain and spectrum."""
    waveforms: Mapping[str, Waveform] = {}


def write_report(folder: str | Path, figures: str | None = None) -> Path:
    """Write a run's report.html and return its path.

    With `figures` "png" or "pdf", each figure is also saved in the subfolder figures/.
    """
    run = load_run(folder)
    path = Path(folder) / REPORT
    try:
        write_text(path, _render(run, Gallery(run.folder / FIGURES, figures)))
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):  # no fault of the input
            raise
        raise InputError(
            f"{error.filename or path} cannot be written ({error.strerror}); "
            "free that place, or copy the run folder elsewhere"
        ) from None
    return path


def _render(run: Run, gallery: Gallery) -> str:
    """The text of the page."""
    flagged = run.bursts[run.bursts["flagged"]]
    others = run.bursts[~run.bursts["flagged"]]
    colours = style.colours(run.captors)
    shares = read_shares(run.folder)
    contributing = contributions(shares)
    targets = read_targets(run.folder)
    drawn = (run.bursts if targets else flagged)[:MOST_DRAWN]
    with style.styled():
        pictures = _run_pictures(run, flagged[:MOST_DRAWN], colours, gallery)
        views = _view_pictures(run, targets, colours, gallery)
        if contributing:
            pictures["witnesses"] = gallery.add("witnesses", witness_figure(contributing, colours))
        sections = [_section(run, burst, colours, gallery) for burst in drawn]
    return template("report.html").render(
        run=run,
        flagged=flagged,
        others=others,
        loudest_others=others[np.argsort(-others["snr"], kind="stable")],
        pictures=pictures,
        sections=sections,
        targets=targets,
        views=views,
        shares=shares,
        contributions=contributing,
        colours=colours,
        unit=style.data_unit(run.captors),
        job_sections=[part.splitlines() for part in re.split(r"\n(?=\w)", run.job)],
        by_coincidence=parse_yaml(run.job, JOB).get("search", {}).get("method") == "coincidence",
        most_captors=style.MOST_CAPTORS,
    )


def _run_pictures(
    run: Run, numbered: Table, colours: dict[str, str], gallery: Gallery
) -> dict[str, str]:
    """Those figures of the whole run that have something to show."""
    figures = {}
    if run.efficiency:
        figures["efficiency"] = efficiency_figure(run.efficiency, style.data_unit(run.captors))
    if run.backgrounds:
        figures["significance"] = significance_figure(run)
    if run.coverage.all_searched or any(run.coverage.left_out.values()):
        figures["timeline"] = timeline_figure(run, numbered)
    glitches = {name: each for name, each in read_glitches(run.folder).items() if name in colours}
    if any(len(each.sure) for each in glitches.values()):
        figures["glitches"] = glitch_figure(glitches, run.bursts[run.bursts["flagged"]], colours)
    if run.noise.spectra:
        figures["noise"] = noise_figure(run.noise.spectra, run.noise.variances, colours)
    return {name: gallery.add(name, figure) for name, figure in figures.items()}


def _view_pictures(
    run: Run, targets: Targets | None, colours: dict[str, str], gallery: Gallery
) -> dict[int, str]:
    """By a target's row, or else by a candidate's id. A target without data has an empty one."""
    pictures = {}
    for key, view in read_views(run.folder).items():
        if not view:
            pictures[key] = ""
        elif targets:
            figure = target_figure(targets.table[key], view, colours)
            pictures[key] = gallery.add(f"target-{key + 1}", figure)
        else:
            (burst,) = run.bursts[run.bursts["id"] == key]
            pictures[key] = gallery.add(f"candidate-{key}", candidate_figure(burst, view, colours))
    return pictures


def _section(run: Run, burst: np.void, colours: dict[str, str], gallery: Gallery) -> BurstSection:
    captors = [captor for captor in run.captors if not np.isnan(burst[f"snr_{captor}"])]
    estimate = run.estimate(burst["id"])
    if estimate is None:
        return BurstSection(burst, captors, [], np.empty(0, np.void))
    drawn = style.loudest_captors(burst, list(estimate.waveforms))
    groups = np.array_split(np.arange(len(drawn)), math.ceil(len(drawn) / style.CAPTORS_ABREAST))
    long = is_long(burst, (each.data for each in estimate.waveforms.values()))
    draw = long_burst_figure if long else burst_figure
    pictures = []
    contexts = []
    for part, group in enumerate(groups):
        waveforms = {drawn[index]: estimate.waveforms[drawn[index]] for index in group}
        name = f"{burst['id']}" + (f"-{part + 1}" if part else "")
        pictures.append(gallery.add(f"burst-{name}", draw(burst, waveforms, colours)))
        context = context_figure(burst, waveforms, run.noise.spectra, colours)
        contexts.append(gallery.add(f"context-{name}", context))
    sky = gallery.add(f"sky-{burst['id']}", sky_figure(estimate.sky)) if estimate.sky else ""
    return BurstSection(
        burst,
        captors,
        pictures,
        estimate.levels,
        sky,
        estimate.no_sky,
        long,
        contexts,
        estimate.waveforms,
    )
