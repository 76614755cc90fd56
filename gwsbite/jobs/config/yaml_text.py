"""YAML as people mean it: 1e-3 is a number, a date is text, and nothing is executed.

PyYAML's loaders will not do. That in Python refuses a tab after a colon, and that in C has no place
to limit nesting or aliases. Both refuse an anchor that is defined again.
"""

import re
from collections.abc import Iterator
from typing import Any

import yaml

from gwsbite.errors import InputError

DEEPEST = 16
MOST_VALUES = 1_000_000

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_FENCE = re.compile(r"^```\w* *$", re.MULTILINE)
_INTEGER = re.compile(r"[-+]?[0-9]{1,30}")
_DECIMAL = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")


def parse_yaml(text: str, source: str) -> Any:
    """The one document in `text`, as dicts, lists and scalars. Errors start with `source`."""
    # A job that was copied from a page may bring that page's spaces and fences.
    text = _FENCE.sub("", text.replace("\N{NO-BREAK SPACE}", " "))
    try:
        return _Builder(yaml.parse(text, _LOADER)).document()
    except _Refusal as refusal:
        raise InputError(f"{source}, {refusal}") from None
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        tabbed = "\t" in "".join(text.splitlines()[line : line + 1])
        advice = "indent with spaces, not tabs" if tabbed else "check indentation, and quote globs"
        raise InputError(f"{source}, line {line + 1}: {error.problem}; {advice}") from None
    except yaml.YAMLError:
        raise InputError(f"{source} holds control characters; a job is YAML text") from None


class _Builder:
    """Builds values from the parser's events, which lets it stop before a limit is passed."""

    def __init__(self, events: Iterator[yaml.Event]) -> None:
        self._events = events
        self._anchors: dict[str | None, tuple[Any, int]] = {}
        self._count = 0

    def document(self) -> Any:
        found = None
        for event in self._events:
            if isinstance(event, yaml.NodeEvent):
                value = self._value(event, ())
                if found is not None and value is not None:
                    raise _Refusal(event, "a second document starts here")
                found = value if found is None else found
        return found

    def _value(self, event: yaml.Event, path: tuple[str, ...]) -> Any:
        assert isinstance(event, yaml.NodeEvent)
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event)
        if tag := getattr(event, "tag", None):
            raise _Refusal(event, f"the tag {tag} is not allowed in a job")
        if len(path) > DEEPEST:
            raise _Refusal(event, f"values are nested more than {DEEPEST} deep")
        before = self._count
        self._add(1, event)
        value: Any
        if isinstance(event, yaml.ScalarEvent):
            value = event.value if event.style else _plain(event.value)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self._value(item, (*path, str(n))) for n, item in enumerate(self._members())]
        else:
            value = self._mapping(path)
        self._anchors[event.anchor] = value, self._count - before
        return value

    def _members(self) -> Iterator[yaml.Event]:
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            yield event

    def _mapping(self, path: tuple[str, ...]) -> dict[str, Any]:
        mapping = {}
        for event in self._members():
            if not isinstance(event, yaml.ScalarEvent):
                raise _Refusal(event, "a key should be a plain name")
            here = (*path, event.value)
            if event.value in mapping:
                raise _Refusal(event, f"{'.'.join(here)} is given twice; keep one")
            mapping[event.value] = self._value(next(self._events), here)
        return mapping

    def _alias(self, event: yaml.AliasEvent) -> Any:
        if event.anchor not in self._anchors:
            raise _Refusal(event, f"*{event.anchor} names no anchor; put a glob in quotes")
        value, size = self._anchors[event.anchor]
        self._add(size, event)
        return value

    def _add(self, values: int, event: yaml.Event) -> None:
        self._count += values
        if self._count > MOST_VALUES:
            raise _Refusal(event, f"it expands to more than {MOST_VALUES:,} values")


class _Refusal(Exception):
    """Valid YAML that a job may not hold."""

    def __init__(self, event: Any, problem: str) -> None:
        super().__init__(f"line {event.start_mark.line + 1}: {problem}")


def _plain(text: str) -> Any:
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if _INTEGER.fullmatch(text):
        return int(text)
    return float(text) if _DECIMAL.fullmatch(text) else text
