"""`report`."""

from pathlib import Path

import click

from gwsbite.cli import options
from gwsbite.cli.terminal import progress, say


@click.command()
@click.argument("folder", type=options.PATH, metavar="DIR")
@click.option(
    "--figures", type=click.Choice(["png", "pdf"]), help="Also save each figure in DIR/figures."
)
def report(folder: Path, figures: str | None) -> int:
    """Draw report.html again, from a run folder alone.

    \b
    Examples:
      gwsbite report run
      gwsbite report run --figures pdf
    """
    from gwsbite.jobs.detect.each import run_folders
    from gwsbite.report.page import FIGURES

    for page in draw_reports(run_folders(folder), figures):
        say(f"Drew {page}" + (f" and {page.parent / FIGURES}" if figures else ""))
    return 0


def draw_reports(folders: list[Path], figures: str | None = None) -> list[Path]:
    from gwsbite.report.page import write_report

    pages: list[Path] = []
    with progress() as update:
        update("Drawing reports", 0, len(folders))
        for folder in folders:
            pages.append(write_report(folder, figures))
            update("Drawing reports", len(pages), len(folders))
    return pages
