"""A digest of the code that decides a rank. Ranks can be compared only where it is the same."""

import re
from functools import cache
from pathlib import Path

from gwsbite.jobs.folder.digests import digest_of

PACKAGE = Path(__file__).parents[2]
BYSTANDERS = {
    *("cli", "library", "report", "jobs", "simulation", "estimators", "data"),
    *("__init__.py", "__main__.py", "_version.py", "errors.py"),
}
"""The parts of the package that have no say in a rank. All others count, new ones too."""

# Python's parser would be slower, and its trees differ from one release to the next.
_LONG_STRING = r'"""(?:[^"\\]|\\.|"(?!""))*"""'
_SHORT_STRING = r""""(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'"""
_DOCSTRING = rf"^ *r?{_LONG_STRING}$"
_COMMENT = r"#[^\n]*"
_PROSE_OR_STRING = re.compile(
    rf"{_DOCSTRING}|{_COMMENT}|(?P<string>{_LONG_STRING}|{_SHORT_STRING})", re.MULTILINE | re.DOTALL
)


@cache
def code_digest(package: Path = PACKAGE) -> str:
    """Of the whitening, the search and all that they stand on, less comments and docstrings."""
    parts = sorted(part for part in package.iterdir() if part.name not in BYSTANDERS)
    files = [file for part in parts for file in _sources(part)]
    return digest_of([_code(file.read_text(encoding="utf-8")) for file in files])


def _sources(part: Path) -> list[Path]:
    return [part] if part.suffix == ".py" else sorted(part.rglob("*.py"))


def _code(source: str) -> list[str]:
    """The lines of a source file that do something."""
    bare = _PROSE_OR_STRING.sub(r"\g<string>", source)
    return [line.rstrip() for line in bare.splitlines() if line.strip()]
