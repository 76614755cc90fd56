"""From the user's inputs to recordings."""

import logging
import math
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from gwsbite.data import formats, naming
from gwsbite.data.clocks.given import with_timing
from gwsbite.data.formats.gwpy import series_piece
from gwsbite.data.opening.grouping import group_by_time
from gwsbite.data.paths.finding import find_recordings, split_input
from gwsbite.data.piece import NotARecording, PassedOver, Piece, Scanned, Unclear
from gwsbite.data.quality.flags import apply_masks
from gwsbite.data.quality.masks import Mask, is_mask, read_mask
from gwsbite.data.recording import Recording, join_pieces
from gwsbite.data.settings import ReadSettings
from gwsbite.data.witnesses import MOST_OFFERED, part_witnesses
from gwsbite.errors import InputError

_MOST_NOTICES = 5

logger = logging.getLogger(__name__)


def open_recording(inputs: Any, settings: ReadSettings | None = None) -> Recording:
    """Join the inputs into one timeline per captor, from their headers.

    `inputs` is a path, folder, glob, cache, "H1=path" or series (GWpy's or ours), a list of
    those, a dict of them by captor, or a Recording, to which only `witnesses` applies.
    """
    if isinstance(inputs, Recording):
        patterns = settings.witnesses if settings else ()
        return inputs.with_witnesses(patterns) if patterns else inputs
    scan = _Scan(inputs, settings or ReadSettings())
    return scan.recording(scan.pieces)


def open_recordings(inputs: Any, settings: ReadSettings | None = None) -> dict[str, Recording]:
    """Each recording on its own, under a name fit for a folder.

    Files belong together if they hold different captors for the same time. Every recording lists
    all the unreadable files, since none of them can be placed.
    """
    if isinstance(inputs, Recording):
        return {"recording": open_recording(inputs, settings)}
    scan = _Scan(inputs, settings or ReadSettings())
    return {name: scan.recording(pieces) for name, pieces in group_by_time(scan.pieces).items()}


class _Scan:
    """The chosen pieces of all the inputs, what was passed over, and what could not be opened."""

    def __init__(self, inputs: Any, settings: ReadSettings) -> None:
        self.settings = settings
        self.pieces: list[Piece] = []
        self._witnesses: list[Piece] = []
        self.unreadable: dict[Path, str] = {}
        self._passed_over: dict[PassedOver, None] = {}
        self._masks: list[Mask] = []
        self._beside_strain: set[str] = set()
        self._unclear: dict[Path, InputError] = {}
        self._fruitless: list[InputError] = []
        self._opened: set[tuple[str, Path]] = set()
        self._on_offer: dict[str, None] = {}
        for position, (key, item) in enumerate(_items(inputs)):
            if isinstance(item, str | os.PathLike):
                name, text = split_input(item) if isinstance(item, str) else ("", os.fspath(item))
                self.pieces += self._input(key or name, text)
            else:
                self.pieces += self._take(Scanned([series_piece(item, key, position)]))
        # What is left out beside the strain is left out of a frame that lacks the strain too.
        self.pieces = [p for p in self.pieces if p.captor or p.channel not in self._beside_strain]
        self._check_damage()
        self._check_channels()
        self.pieces = apply_masks(self.pieces, self._masks, settings.quality)
        self._tell_of_unclear()

    def recording(self, pieces: list[Piece]) -> Recording:
        named = naming.name_captors(pieces, bool(self.settings.channels))
        taken = {str(piece.path) for piece in self.pieces} if self._passed_over else set()
        passed_over = [each for each in self._passed_over if each.what not in taken]
        whole = join_pieces(named + self._witnesses, self.unreadable, passed_over)
        patterns = self.settings.witnesses
        return whole.with_witnesses(patterns, self._on_offer) if patterns else whole

    def _input(self, name: str, text: str) -> list[Piece]:
        """The pieces of one path, folder, glob or cache."""
        paths, beside = find_recordings(text)
        files, errors = self._open(paths)
        others = {path: e for path, e in errors.items() if isinstance(e, NotARecording)}
        damaged = {path: e for path, e in errors.items() if path not in others}
        unclear = {path: e for path, e in errors.items() if isinstance(e, Unclear)}
        if not files and not damaged:
            raise InputError(next(iter((unclear or errors).values())))
        if not files:
            self._fruitless += damaged.values()
        self._unclear |= unclear
        self.unreadable |= {path: str(error) for path, error in damaged.items()}
        self._pass_over(beside)
        self._pass_over(
            PassedOver(str(path), str(error).removeprefix(str(path)).lstrip(":, "))
            for path, error in others.items()
        )
        # A changed copy that was written beside its input is not more of the recording.
        own = [path for path, file in files.items() if file and not file[0].derived] or files
        copies = {path: file[0].derived for path, file in files.items() if file and file[0].derived}
        self._pass_over(PassedOver(str(path), f"the output of {by}") for path, by in copies.items())
        fresh = {(name, path.resolve()): files[path] for path in own}
        taken = [file for key, file in fresh.items() if key not in self._opened]
        self._opened.update(fresh)
        return _named(name, taken) if name else [piece for file in taken for piece in file]

    def _open(self, paths: list[Path]) -> tuple[dict[Path, list[Piece]], dict[Path, InputError]]:
        """The pieces of each file, or its error."""
        files = {}
        errors = {}
        plain = {path for path in paths if formats.is_plain(path)}
        covered = {""} if len(plain) < len(paths) else set()
        for path in sorted(paths, key=lambda path: path in plain):
            try:
                scanner = formats.scanner_for(path)
                # Beside files made for recordings a table is something else, unless it adds a site.
                if path in plain and naming.site_in(naming.stem(path)) in covered:
                    raise Unclear(f"{path}: a table beside recordings; if it is one, name it too")
                files[path] = self._take(scanner(path, self.settings))
                covered |= {piece.site for piece in files[path] if path not in plain}
            except InputError as error:
                errors[path] = error
        return files, errors

    def _take(self, scanned: Scanned) -> list[Piece]:
        """The pieces wanted from one file, with their start and rate filled in and checked."""
        channels = self.settings.channels
        pieces = naming.with_sites([piece for piece in scanned.pieces if not is_mask(piece)])
        self._on_offer |= {
            name: None for p in pieces for name in (p.site, p.channel, p.dataset) if name
        }
        witnesses, others = part_witnesses(pieces, self.settings.witnesses)
        self._witnesses += [with_timing(piece, self.settings) for piece in witnesses]
        chosen = [with_timing(piece, self.settings) for piece in naming.choose(others, channels)]
        self._masks += [self._mask(piece, pieces) for piece in filter(is_mask, scanned.pieces)]
        names = {piece.channel for piece in chosen}
        left = [piece for piece in others if piece.channel not in names]
        self._pass_over(scanned.passed_over + [naming.why_not_chosen(p, channels) for p in left])
        if not channels:
            self._beside_strain |= {piece.channel for piece in left if not naming.is_strain(piece)}
        return chosen

    def _mask(self, piece: Piece, beside: list[Piece]) -> Mask:
        """`read.rate` is the rate of a mask only if it is as long as the samples."""
        piece = replace(piece, site=piece.site or naming.site_in(piece.channel))
        as_long = any(piece.length == other.length for other in beside)
        if piece.length and (piece.rate > 0 or (as_long and self.settings.rate)):
            return read_mask(with_timing(piece, self.settings))
        return read_mask(replace(piece, rate=math.nan))

    def _pass_over(self, items: Iterable[PassedOver]) -> None:
        self._passed_over |= dict.fromkeys(items)

    def _check_damage(self) -> None:
        """A damaged file named on its own is bad input, unless it is one of a shell's glob."""
        captors = {piece.site or piece.channel for piece in self.pieces}
        if self._fruitless and len({piece.path for piece in self.pieces}) <= len(captors):
            raise self._fruitless[0]

    def _tell_of_unclear(self) -> None:
        taken = {piece.path for piece in self.pieces}
        errors = [error for path, error in self._unclear.items() if path not in taken]
        for error in errors[:_MOST_NOTICES]:
            logger.warning("Passed over %s", re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", str(error)))
        if len(errors) > _MOST_NOTICES:
            logger.warning("Passed over %d more such files", len(errors) - _MOST_NOTICES)

    def _check_channels(self) -> None:
        masks = list(dict.fromkeys(mask.channel for mask in self._masks))
        for entry in self.settings.channels:
            wanted = naming.split_channel(entry, self._on_offer)[1]
            if wanted not in self._on_offer and wanted not in masks:
                names = naming.some_of(list(self._on_offer), MOST_OFFERED) or "none: leave it out"
                raise InputError(f"read.channels: no input has {wanted!r}; choose from {names}")
        if not self.pieces and masks:
            raise InputError(
                f"{self._masks[0].path or 'inputs'}: {naming.some_of(masks)} holds quality bits, "
                "not samples; give the strain too"
            )
        if not self.pieces and not self._witnesses:
            raise InputError("no input: give a file, a folder or a glob")


def _items(inputs: Any) -> Iterable[tuple[str | None, Any]]:
    if isinstance(inputs, Mapping):
        return [(str(key), one) for key, item in inputs.items() for _, one in _items(item)]
    single = isinstance(inputs, str) or hasattr(inputs, "shape") or not isinstance(inputs, Iterable)
    return [(None, item) for item in ([inputs] if single else inputs)]


def _named(name: str, files: list[list[Piece]]) -> list[Piece]:
    """Apply "NAME=path": pick that captor if the files have it, or else call their one so."""
    known = any(name in (piece.site, piece.channel) for file in files for piece in file)
    named = []
    for file in files:
        channels = list(dict.fromkeys(piece.channel for piece in file))
        if known:
            lone = len(channels) == 1
            file = [p for p in file if name in (p.site, p.channel) or (lone and not p.site)]
        elif len(channels) > 1:
            raise InputError(
                f"{file[0].path}: {name} could be any of {naming.some_of(channels)}; "
                f"drop the '{name}=' and choose with --set read.channels={name}=CHANNEL"
            )
        named += [replace(piece, captor=name) for piece in file]
    return named
