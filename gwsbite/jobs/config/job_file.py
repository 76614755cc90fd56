"""From a job file and the command line to a checked Job, and back to text."""

import glob
import os
from collections.abc import Iterable, Iterator, Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypeGuard, get_args

import yaml
from pydantic import BaseModel, ValidationError

from gwsbite._version import __version__
from gwsbite.data import decode_text, split_input
from gwsbite.errors import InputError
from gwsbite.jobs.config.settings import SECTIONS, Job, as_list, is_path
from gwsbite.jobs.config.yaml_text import parse_yaml

MAX_JOB_BYTES = 2**24
LONGEST_QUOTED = 60
"""Letters of a bad value that an error repeats."""
UNWRAPPED = 1000
"""A width of line at which no path is broken."""
PATH_LIST_KEYS = ("inputs", "batch.segments", "batch.vetoes")
"""Each holds paths or globs, any of which may begin with NAME=."""
PATH_KEYS = (
    "background.run",
    "efficiency.table",
    "target.sky_map",
    "target.notice",
    "target.list",
)
"""Each holds one plain path, as does any key that is called `path`."""
TIME_LIST_KEYS = ("clean.protect",)
"""Each holds times, with paths or globs among them."""
PAPER = Path(__file__).with_name("paper.yaml")

Tree = dict[str, Any]


def load_job(config: str | Path | None = None, changes: Iterable[tuple[str, Any]] = ()) -> Job:
    """The job in a file, with (dotted key, value) changes on top. Its paths come out absolute.

    A relative path is taken from the file's folder if it is in the file, or else from here.
    The text "paper" names the paper's recipe, unless there is a file of that name.
    """
    tree = _read(_job_path(config)) if config else {}
    changed = []
    for key, value in changes:
        for path, leaf in _leaves(key, value):
            _assign(tree, path, _anchored(path, leaf, Path()))
            changed.append(path)
    try:
        job = Job.model_validate(tree)
        _refuse_stray_booleans(tree, job, "")
    except ValidationError as error:
        key, problem = _explain(error.errors()[0])
    except _WrongKind as error:
        key, problem = error.args
    else:
        return job
    in_file = config and not any(_related(path, key) for path in changed)
    source = f"{config}: " if in_file else ""
    raise InputError(f"{source}{key}: {problem}")


def parse_assignment(text: str) -> tuple[str, Any]:
    """The key and the value, read as YAML, of "KEY=VALUE"."""
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise InputError(f"--set {text}: should be KEY=VALUE, such as background.slides=0")
    is_collection = value.lstrip().startswith(("[", "{", "'", '"'))
    # Anything but one word is a path or a date, in which YAML's signs mean nothing.
    if is_collection or not set(value) & set("*#&!:%@`|>, "):
        return key.strip(), parse_yaml(value, f"--set {key}")
    return key.strip(), value


def job_text(job: Job, command: str) -> str:
    """Every setting that a command uses, as YAML that runs again as it is."""
    sections = {*SECTIONS[command], *(() if command == "simulate" else ("inputs", "compute"))}
    tree = {"version": __version__} | job.model_dump(mode="json", include=sections)
    return yaml.safe_dump(tree, sort_keys=False, allow_unicode=True, width=UNWRAPPED)


def _sections() -> dict[str, list[str]]:
    """The keys of each section."""
    kinds = {name: field.annotation for name, field in Job.model_fields.items()}
    return {name: list(k.model_fields) for name, k in kinds.items() if _is_settings(k)}


def _is_settings(kind: Any) -> TypeGuard[type[BaseModel]]:
    return isinstance(kind, type) and issubclass(kind, BaseModel)


def _job_path(config: str | Path) -> Path:
    path = Path(config)
    if config == "paper" and (path.is_dir() or not path.exists()):
        return PAPER
    return path


def _read(path: Path) -> Tree:
    content = parse_yaml(decode_text(path, MAX_JOB_BYTES), str(path))
    if not isinstance(content, dict | None):
        raise InputError(f"{path}: is not a job, which has lines such as 'inputs: data/'")
    tree: Tree = {}
    seen = set()
    for key, value in (content or {}).items():
        for name, leaf in _leaves(key, value):
            if name in seen:
                raise InputError(f"{path}: {name} is given twice; keep one")
            seen.add(name)
            _assign(tree, name, _anchored(name, leaf, path.parent))
    return tree


def _leaves(key: str, value: Any) -> Iterator[tuple[str, Any]]:
    """The settings within a value, by their dotted names. An empty section has none."""
    if key in _sections() and isinstance(value, Mapping | None):
        yield from ((f"{key}.{name}", inner) for name, inner in (value or {}).items())
    else:
        yield key, value


def _assign(tree: Tree, key: str, value: Any) -> None:
    *sections, name = key.split(".")
    for section in sections:
        if not isinstance(tree.get(section), dict):
            tree[section] = {}
        tree = tree[section]
    tree[name] = value


def _anchored(key: str, value: Any, base: Path) -> Any:
    """A value with every path in it made absolute."""
    if key in PATH_LIST_KEYS and isinstance(items := as_list(value), list | tuple):
        plain = str | int | float | Path
        return [_absolute(str(x), base) if isinstance(x, plain) else x for x in items]
    if key in TIME_LIST_KEYS:
        items = [value] if is_path(value) else as_list(value)
        if isinstance(items, list | tuple):
            return [_absolute(str(x), base) if is_path(x) else x for x in items]
    # YAML reads a folder called 2024 as a number.
    is_name = isinstance(value, str | int | Path) and not isinstance(value, bool)
    if is_name and (key in PATH_KEYS or key.endswith(".path")):
        return str(base.absolute() / os.path.expanduser(str(value)))  # noqa: PTH111
    if isinstance(value, list):
        return [_anchored(key, item, base) for item in value]
    if isinstance(value, dict):
        return {name: _anchored(f"{key}.{name}", item, base) for name, item in value.items()}
    return value


def _absolute(text: str, base: Path) -> str:
    name, path = ("", text) if os.path.lexists(base / text) else split_input(text)
    if not path or "://" in path:
        return text
    path = os.path.expanduser(path)  # noqa: PTH111 (Path's own raises on an unknown user)
    folder = str(base.absolute())
    if glob.has_magic(path) and not os.path.lexists(base / path):
        folder = glob.escape(folder)
    return (f"{name}=" if name else "") + str(Path(folder, path))


def _related(key: str, other: str) -> bool:
    """Whether two keys are the same, or one lies within the other."""
    return all(a == b for a, b in zip(key.split("."), other.split("."), strict=False))


class _WrongKind(Exception):
    """A key, and what is wrong with its value."""


def _refuse_stray_booleans(given: Tree, settings: BaseModel, prefix: str) -> None:
    """Pydantic would take `slides: true` for one slide."""
    for name, value in given.items():
        taken = getattr(settings, name)
        if isinstance(value, dict) and isinstance(taken, BaseModel):
            _refuse_stray_booleans(value, taken, f"{prefix}{name}.")
        elif isinstance(value, bool) and not isinstance(taken, bool):
            raise _WrongKind(prefix + name, f"should not be {str(value).lower()}; give a value")


def _explain(error: Mapping[str, Any]) -> tuple[str, str]:
    """The key that one of pydantic's errors is about, and the problem in a few words."""
    key, near = _locate(error["loc"])
    given = error["input"]
    if error["type"] == "extra_forbidden":
        return key, f"no such key; did you mean {_nearest(key, near)}?"
    if key in _sections() and error["type"] == "model_type":
        return key, f"is a section; set one of its keys, such as {key}.{_sections()[key][0]}"
    if given is None:
        return key, "is empty; give a value, or remove the key"
    problem = error["msg"].removeprefix("Value error, ").removeprefix("Input ")
    problem = problem.split(", unable to")[0].replace("valid tuple", "valid list")
    named = isinstance(given, dict) or repr(given) in problem
    return key, problem if named else f"{problem}, not {repr(given)[:LONGEST_QUOTED]}"


def _locate(location: tuple[int | str, ...]) -> tuple[str, list[str]]:
    """The dotted key at a location, and the valid keys that it may have been meant for."""
    parts: list[str] = []
    models: list[type[BaseModel]] = [Job]
    near = [*Job.model_fields, *(f"{s}.{key}" for s, keys in _sections().items() for key in keys)]
    for part in location:
        kinds = {m.model_fields["kind"].default: m for m in models if "kind" in m.model_fields}
        if isinstance(part, int):
            parts.append(str(part))
        elif part in kinds:  # pydantic names the arm of a union that it took
            models = [kinds[part]]
        elif models:
            fields = models[0].model_fields
            if len(parts) > 1:
                near = [".".join([*parts, name]) for name in fields]
            parts.append(part)
            models = _models_in(fields[part].annotation) if part in fields else []
    return ".".join(parts), near


def _models_in(kind: Any) -> list[type[BaseModel]]:
    return [kind] if _is_settings(kind) else [m for arm in get_args(kind) for m in _models_in(arm)]


def _nearest(key: str, known: list[str]) -> str:
    """A key of that very name in another section, or else the one spelt most alike."""
    name = key.rpartition(".")[2]
    elsewhere = [each for each in known if each.rpartition(".")[2] == name]
    return get_close_matches(key.lower(), elsewhere or known, n=1, cutoff=0)[0]
