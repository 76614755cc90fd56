"""witnesses.csv: which witness explained how much of each captor, at what frequencies."""

import csv
from pathlib import Path

from gwsbite.errors import InputError
from gwsbite.jobs.folder.files import write_csv
from gwsbite.jobs.folder.run_folder import WITNESSES
from gwsbite.witnesses.summary import Share


def write_shares(folder: Path, shares: list[Share]) -> None:
    """A run without witnesses has no such file."""
    if shares:
        write_csv(folder / WITNESSES, Share._fields, shares)


def read_shares(folder: Path) -> list[Share]:
    path = folder / WITNESSES
    if not path.exists():
        return []
    try:
        with path.open(encoding="utf-8", newline="") as file:
            _, *rows = csv.reader(file)
        return [
            Share(_name(captor), _name(witness), *map(_number, (low, high, share)))
            for captor, witness, low, high, share in rows
        ]
    except (ValueError, csv.Error):
        raise InputError(
            f"{path} is damaged; remove it, or run again into another folder"
        ) from None


def _name(cell: str) -> str:
    """Less the quote that keeps a spreadsheet from taking it for a formula."""
    return cell.removeprefix("'")


def _number(cell: str) -> float:
    return float(cell or "nan")
