"""What the masks mean for the samples beside them: failed time, and hardware injections."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from gwsbite.data.piece import Piece
from gwsbite.data.quality.masks import Mask
from gwsbite.data.segments import Segments, union
from gwsbite.data.settings import DEFAULT_QUALITY
from gwsbite.errors import InputError

_VIRGO_CAT1 = "GOOD_DATA_QUALITY_CAT1"
_READY = "OBSERVATION_READY"
_GEO_SCIENCE = ("SCIENCE_1", "SCIENCE_2", "SCIENCE_3")
_STAND_INS = {
    "DATA": ("HOFT_OK", "LOCKED", "UP"),
    "BURST_CAT1": ("OBSERVATION_INTENT", _READY, _VIRGO_CAT1, "SCIENCE_MODE", *_GEO_SCIENCE),
}
"""The bits of a state vector that do the work of open data's."""
_BRIEF_KINDS = ("CBC", "BURST", "DETCHAR")
_LASTING_KINDS = ("CW", "STOCH")
"""Injections of these kinds go on for hours or months, and are never taken for a burst."""
_SLACK = 1.0
"""Seconds of samples that may lie beyond a mask, which has a word only for each whole second."""


@dataclass(frozen=True)
class _Verdict:
    """What some masks say together."""

    span: Segments
    failed: Segments
    injected: Segments
    applied: frozenset[str]
    """The entries of `read.quality` that they could answer."""
    channels: tuple[str, ...]
    cautions: tuple[str, ...]


def apply_masks(pieces: list[Piece], masks: list[Mask], required: Sequence[str]) -> list[Piece]:
    """Give each piece what its file's masks say, and those of files that hold only masks."""
    _check_names(masks, required)
    with_samples = {(piece.path, piece.site) for piece in pieces}
    unfilled = _unfilled_bits(masks)
    in_file: dict[tuple[Path | None, str], list[Mask]] = defaultdict(list)
    apart: dict[str, list[Mask]] = defaultdict(list)
    for mask in masks:
        if mask.site and (mask.path, mask.site) not in with_samples:
            apart[mask.site].append(mask)
        else:
            in_file[mask.path, mask.site].append(mask)
    by_file = {key: _judge(own, required, unfilled) for key, own in in_file.items()}
    by_site = {site: _judge(own, required, unfilled) for site, own in apart.items()}
    masked_sites = {mask.site for mask in masks if mask.site and mask.set_times}

    judged = []
    for piece in pieces:
        verdicts = [by_file.get((piece.path, site)) for site in dict.fromkeys([piece.site, ""])]
        verdicts.append(by_site.get(piece.site))
        own = [each for each in verdicts if each]
        # By default, files without masks are ordinary, unless their site's other files have some.
        expected = tuple(required) not in ((), DEFAULT_QUALITY) or piece.site in masked_sites
        judged.append(_with_verdicts(piece, own, required) if own or expected else piece)
    return judged


def _check_names(masks: list[Mask], required: Sequence[str]) -> None:
    """Where the inputs name their bits, a name that none of them has is a mistake."""
    named = [mask for mask in masks if mask.set_times]
    known = dict.fromkeys(name for mask in named for name in _passing_times(mask))
    for name in required:
        if known and name not in known and name not in DEFAULT_QUALITY:
            raise InputError(
                f"{named[0].path or named[0].channel}: has no quality bit {name!r}; "
                f"choose read.quality from {', '.join(known)}"
            )


def _passing_times(mask: Mask) -> dict[str, Segments]:
    """When each bit passes. S5 and S6 set a bit during an injection, where later runs clear one."""
    passing = dict(mask.set_times)
    for kind in (*_BRIEF_KINDS, *_LASTING_KINDS):
        if f"HW_{kind}" in passing:
            passing[f"NO_{kind}_HW_INJ"] = mask.span - passing[f"HW_{kind}"]
    return passing


def _unfilled_bits(masks: list[Mask]) -> set[tuple[str, str]]:
    """The (channel, bit) that a writer left at zero, since it knew only the first two bits.

    No detector has every kind of injection at once, from the start of the inputs to their end.
    """
    named = {(mask.channel, bit) for mask in masks for bit in mask.set_times}
    ever_set = {(m.channel, bit) for m in masks for bit, times in m.set_times.items() if times}
    states = {channel for channel, bit in named if bit in _STAND_INS["DATA"]}
    tell_of_injections = {channel for channel, bit in ever_set if bit.endswith("_HW_INJ")}
    return {
        (channel, bit)
        for channel, bit in named - ever_set
        if bit in (_READY, _VIRGO_CAT1)
        or (bit.endswith("_HW_INJ") and channel in states - tell_of_injections)
    }


def _judge(masks: list[Mask], required: Sequence[str], unfilled: set[tuple[str, str]]) -> _Verdict:
    failed = []
    injected = []
    applied = set()
    cautions = []
    for mask in masks:
        cleared = {
            bit: mask.span - times
            for bit, times in _passing_times(mask).items()
            if (mask.channel, bit) not in unfilled
        }
        for name in required:
            for bit in cleared.keys() & {name, *_STAND_INS.get(name, ())}:
                failed.append(cleared[bit])
                applied.add(name)
        injected.append(_injected(mask, cleared))
        cautions += _doubts(mask, required, unfilled)
    understood = [mask for mask in masks if mask.set_times]
    return _Verdict(
        span=union(mask.span for mask in understood),
        failed=union(failed),
        injected=union(injected),
        applied=frozenset(applied),
        channels=tuple(dict.fromkeys(mask.channel for mask in understood)),
        cautions=tuple(dict.fromkeys(cautions)),
    )


def _injected(mask: Mask, cleared: dict[str, Segments]) -> Segments:
    """The times of injections that could pass for a burst."""

    def when_cleared(bits: Iterable[str]) -> Segments:
        return union(cleared[bit] for bit in bits if bit in cleared)

    # Where the strain was not computed, all the bits of a state vector drop.
    brief = when_cleared(f"NO_{kind}_HW_INJ" for kind in _BRIEF_KINDS)
    found = [brief - when_cleared(_STAND_INS["DATA"])]
    if "HW" in mask.set_times:  # which is set for any kind
        lasting = when_cleared(f"NO_{kind}_HW_INJ" for kind in _LASTING_KINDS)
        found.append(mask.set_times["HW"] - lasting)
    return union(found)


def _doubts(mask: Mask, required: Sequence[str], unfilled: set[tuple[str, str]]) -> list[str]:
    if not required:
        return []
    if not mask.set_times:
        lack = "the meaning of its bits" if mask.span else "its rate"
        return [
            f"the quality channel {mask.channel} was not applied, since {lack} is not known. "
            "Give the times that it rules out as batch.vetoes."
        ]
    if mask.assumed:
        return [f"the quality mask {mask.channel} names no bits, so GWOSC's order was assumed."]
    if (mask.channel, _VIRGO_CAT1) in unfilled and "BURST_CAT1" in required:
        return [f"the bit {_VIRGO_CAT1} is never set, so it was taken for unused and not applied."]
    return []


def _unchecked(span: Segments, verdicts: list[_Verdict]) -> float:
    """The seconds that no mask covers."""
    for verdict in verdicts:
        if verdict.span == span:
            return 0.0
        span -= verdict.span
    return span.duration


def _with_verdicts(piece: Piece, verdicts: list[_Verdict], required: Sequence[str]) -> Piece:
    span = Segments([(piece.start, piece.end)])
    cautions = [text for verdict in verdicts for text in verdict.cautions]
    verdicts = [verdict for verdict in verdicts if verdict.span == span or span & verdict.span]
    applied = {name for verdict in verdicts for name in verdict.applied}
    if lacking := [name for name in required if name not in applied]:
        # A mask that could not be used has been told of, and the default asks for no more.
        if not cautions or tuple(required) != DEFAULT_QUALITY or verdicts:
            cautions.append(
                f"read.quality asks for {', '.join(lacking)}, "
                "which was not applied where the files have no such bit."
            )
    elif required and _unchecked(span, verdicts) > _SLACK:
        cautions.append("read.quality was not applied to the samples that no mask covers.")
    return replace(
        piece,
        failed=union(span & verdict.failed for verdict in verdicts),
        injected=union(span & verdict.injected for verdict in verdicts),
        masks=tuple(channel for verdict in verdicts for channel in verdict.channels),
        cautions=(*piece.cautions, *cautions),
    )
