"""The options that several commands share."""

from collections.abc import Callable
from pathlib import Path

import click

from gwsbite.errors import InputError

PATH = click.Path(path_type=Path, readable=False)


def _named_as_hdf5(context: click.Context, option: click.Parameter, path: Path) -> Path:
    if path.suffix.lower() not in (".h5", ".hdf5", ".hdf"):
        raise click.BadParameter(f"{path} would be an HDF5 file; end its name in .h5")
    return path


def _named_as_picture(
    context: click.Context, option: click.Parameter, path: Path | None
) -> Path | None:
    if path and path.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise click.BadParameter(f"{path}: end the picture's name in .png, .pdf or .svg")
    return path


inputs = click.argument("inputs", nargs=-1, metavar="[INPUT]...")
event = click.option(
    "--event", metavar="NAME", help="Fetch this event's open data, such as GW150914, as input."
)
config = click.option(
    "--config",
    type=click.Path(readable=False),  # as text, since a Path would turn ./paper into paper
    metavar="JOB.yaml",
    help="A job file, or `paper` for the recipe of Sardy's paper.",
)
changes = click.option(
    "--set",
    "changes",
    multiple=True,
    metavar="KEY=VALUE",
    help="Change one key of the job; may be repeated.",
)
workers = click.option(
    "--workers",
    type=click.IntRange(min=1),
    metavar="N",
    help="Processes to use. By default, every core.",
)
out_file = click.option(
    "--out",
    type=PATH,
    required=True,
    callback=_named_as_hdf5,
    metavar="FILE.h5",
    help="An HDF5 file that does not exist yet.",
)
out_folder = click.option(
    "--out", type=PATH, metavar="DIR", help="The run folder. By default, run, run-2 and so on."
)
background = click.option(
    "--background",
    type=PATH,
    metavar="RUN",
    help="Judge the inputs by an earlier run's background and glitch model, with no slides.",
)
no_report = click.option("--no-report", is_flag=True, help="Do not draw report.html.")


def plot(what: str) -> Callable[[Callable[..., int]], Callable[..., int]]:
    return click.option(
        "--plot",
        type=PATH,
        callback=_named_as_picture,
        metavar="FILE",
        help=f"Draw {what}, as .png, .pdf or .svg.",
    )


def check_plot_folder(picture: Path | None, out: Path) -> None:
    """The picture may go into the folder that is made for the output."""
    if picture and not (picture.parent.is_dir() or picture.parent == out.parent):
        raise InputError(f"{picture}: there is no folder {picture.parent}; name another --plot")


def of_a_search(command: Callable[..., int]) -> Callable[..., int]:
    for option in (no_report, workers, out_folder, background, changes, config, event, inputs):
        command = option(command)
    return command
