"""The cells of a line of text, and the numbers in them."""

import csv
import math
import re
import unicodedata

from gwsbite.data.times import DATE, to_gps

_COMMENTS = ("#", "%", "//", "```")
_MISSING = re.compile(r"|na|n/a|null|none|#n/a|#[a-z/0]+[!?]")
_DATE_AND_TIME = re.compile(r"(?<=\d{4}[-/]\d\d[-/]\d\d) (?=\d\d:)")
_QUOTED = r'(?<![^,;\t| \n])"(?:[^"]++|"")*+"(?![^,;\t| \n])'
"""A whole cell. A quote within one, as in 5" pipe, opens nothing."""
_ROW_WITH_QUOTES = re.compile(rf'^(?![ \t]*(?:[#%]|//))(?:[^"\n]*+{_QUOTED})++.*', re.MULTILINE)
_DITTO = re.compile(r'(?<![^,;\t| ])"\n.*[,;\t| ]"$')
_REMARK = re.compile(rf"({_QUOTED})|\s+#(?!N/A).*")
# In India the groups before the last have two digits.
_GROUPED = re.compile(
    r"[-+]?[1-9]\d{0,2}(?P<mark>[,.'’ ])(\d{3}(?P=mark)|\d\d,)*\d{3}((?!(?P=mark))[.,]\d*)?"
)
_DOUBTFUL = re.compile(r"[-+]?[1-9]\d{0,2}([,.])\d{3}")
_UNBROKEN_GROUP = re.compile(r"(?<=\d)[\xa0\u2009\u202f](?=\d{3}(?!\d))")


def is_comment(line: str) -> bool:
    """Whether a line is a remark. A spreadsheet quotes some, and starts its errors with # too."""
    line = line.lstrip(' \t\xa0"')
    return line.startswith(_COMMENTS) and not re.match(r"#(N/A|[A-Z/0]+[!?])", line)


def without_remarks(text: str) -> str:
    """A text with its comments and Markdown's fences blanked, so that lines keep their numbers."""
    return "\n".join(
        "" if line.lstrip().startswith(_COMMENTS) else line for line in text.split("\n")
    )


def with_whole_rows(text: str) -> str:
    """A text with each row on one line, though a quoted cell had line breaks.

    They become spaces. As many blank lines follow the row, so that lines keep their numbers.
    """

    def joined(match: re.Match[str]) -> str:
        row = match[0]
        if "\n" not in row or _DITTO.search(row):
            return row
        return row.replace("\n", " ") + "\n" * row.count("\n")

    return _ROW_WITH_QUOTES.sub(joined, text) if '"' in text else text


def split(line: str, separator: str) -> list[str]:
    """The cells before any remark. The separator " " is any run of white space."""
    if "#" in line:
        line = _REMARK.sub(r"\1", line)
    if separator == " " and not line.isascii() and re.search(r"[ \t]", line.strip()):
        line = _UNBROKEN_GROUP.sub("", line)  # beside plain spaces, these mark thousands
    if separator == " " and ":" in line:
        line = _DATE_AND_TIME.sub("T", line)
    if '"' in line and len(line) < csv.field_size_limit():
        return next(csv.reader([line.strip(" ")], delimiter=separator, skipinitialspace=True))
    return line.split() if separator == " " else line.split(separator)


def number(cell: str) -> float | None:
    """A cell's value: NaN if it is empty, GPS seconds for a date, and None for other text.

    A lone comma or point is taken to be decimal. Only the whole table can tell: see `Marks`.
    """
    cell = _plain(cell)
    if _MISSING.fullmatch(cell):
        return math.nan
    if (grouped := _GROUPED.fullmatch(cell)) and not _DOUBTFUL.fullmatch(cell):
        cell = cell.replace(grouped["mark"], "")
    try:
        if DATE.match(cell):
            return to_gps(cell)
        # Fortran writes its exponents with a D.
        return float(cell.replace(",", ".").replace("d", "e"))
    except ValueError:
        return None


def is_date(cell: str) -> bool:
    return bool(DATE.match(_plain(cell)))


def doubtful_mark(cell: str) -> str:
    """The comma or point of a number such as 1,234, which could mark thousands; else ""."""
    match = _DOUBTFUL.fullmatch(_plain(cell))
    return match[1] if match else ""


def decimal_mark(cell: str) -> str:
    """Which of comma and point a number shows to be the decimal mark; "" if it shows neither."""
    cell = _plain(cell)
    if _DOUBTFUL.fullmatch(cell) or DATE.match(cell):
        return ""
    if (grouped := _GROUPED.fullmatch(cell)) and grouped["mark"] in ",.":
        return "." if grouped["mark"] == "," else ","
    return next((mark for mark in ".," if mark in cell), "")


def _plain(cell: str) -> str:
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-").replace("∞", "inf")
    return cell.strip().strip("\"'").lower()
