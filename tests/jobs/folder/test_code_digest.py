import re

import pytest

from gwsbite.jobs.folder.code_digest import BYSTANDERS, PACKAGE, code_digest

SOURCE = '''"""A module.

It's "quoted", and # no comment.
"""
COST = 2.0  # the reason
MARK = "#1"


def rank(x):
    """Words."""
    if x:
        x += COST
    return x
'''


def digest(folder, source, place="search/model/rank.py"):
    (folder / place).parent.mkdir(parents=True, exist_ok=True)
    (folder / place).write_text(source)
    return code_digest.__wrapped__(folder)


@pytest.mark.parametrize(
    ("old", "new", "counts"),
    [
        ("A module", "Another", False),
        ("  # the reason", "\n\n# it's new", False),
        ('    """Words."""\n', "", False),
        ("2.0", "2.1", True),
        ("#1", "#2", True),
        ("    return", "        return", True),
    ],
)
def test_code_counts_and_prose_does_not(tmp_path, old, new, counts):
    assert (digest(tmp_path, SOURCE) != digest(tmp_path, SOURCE.replace(old, new))) == counts


@pytest.mark.parametrize(
    ("place", "counts"),
    [("smoothing/whitening.py", True), ("network.py", True), ("report/page.py", False)],
)
def test_only_what_may_decide_a_rank_counts(tmp_path, place, counts):
    assert (digest(tmp_path, SOURCE) != digest(tmp_path, SOURCE, place)) == counts


def test_the_search_takes_only_samples_and_errors_from_what_is_left_out():
    text = "".join(path.read_text() for path in (PACKAGE / "search").rglob("*.py"))
    imported = set(re.findall(r"from gwsbite\.(\w+)", text))
    assert imported & {name.removesuffix(".py") for name in BYSTANDERS} <= {"data", "errors"}
