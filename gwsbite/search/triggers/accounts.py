"""What a glitch could account for.

A chirp that merely crosses a blip should be judged as that blip. So the glitch odds of a tile are
the best among all the triggers that hold the same energy: its rival accounts.
"""

from typing import NamedTuple

import numpy as np

from gwsbite.core.arrays import BoolArray, FloatArray, IntArray, Table
from gwsbite.core.compiled import compiled
from gwsbite.search.model import Model
from gwsbite.search.model.odds import glitch_odds, lone_odds, saturation_scale, scaled, signal_odds
from gwsbite.search.transforms.spectrograms import WINDOWS, WINDOWS_PER_TILE, Spectrograms
from gwsbite.search.triggers.finding import Triggers
from gwsbite.search.triggers.tiles import nearby, overlap

OWN_ACCOUNT = np.dtype(
    [
        ("signal_odds", "f8"),  # at the account's scale
        ("glitch_odds", "f8"),
        ("rival", "i8"),
        ("loudest", "f8"),
    ]
)


class TileData(NamedTuple):
    """Whitened samples into which triggers are followed, with their own triggers."""

    samples: FloatArray
    maps: Spectrograms
    triggers: Triggers
    firsts: IntArray
    """The triggers' first samples, side by side for a quick search."""
    rivals: BoolArray
    """Which triggers may be glitches that account for other tiles."""
    longest: int
    """The samples in the longest trigger that there could be."""


class Account(NamedTuple):
    """The best explanation of some energy as a glitch."""

    glitch_odds: float
    scale: float
    """The saturation scale at which the odds were taken; below 1 only for a loud burst."""
    rival: int
    """The data's trigger that explains it best, or −1 if none does."""
    loudest: float
    """The highest signal odds of any of the other captor's triggers that holds this energy."""


def tile_data(
    samples: FloatArray, maps: Spectrograms, triggers: Triggers, model: Model
) -> TileData:
    likely = triggers.tiles["signal_odds"] > 0
    longest = WINDOWS_PER_TILE * maps.windows[-1]
    data = TileData(samples, maps, triggers, triggers.tiles["first"].copy(), likely, longest)
    own = own_accounts(data, model)
    alone = lone_odds(own["signal_odds"], own["glitch_odds"])
    return data._replace(rivals=likely & (alone > model.effort.outdone_odds))


def group_triggers(data: TileData, accounts: Table, model: Model) -> tuple[IntArray, IntArray]:
    """The trigger that stands for each transient, and each trigger's transient or −1."""
    own = np.arange(len(accounts))
    heads = np.where(accounts["rival"] < 0, own, accounts["rival"])
    # A trigger's best account may itself have a better one. Two may even name each other.
    heads = np.minimum(heads[heads], heads[heads[heads]])
    loud = data.triggers.tiles["signal_odds"][heads] > model.effort.transient_odds
    chosen = np.unique(heads[loud])
    return chosen, np.where(loud, np.searchsorted(chosen, heads), -1)


@compiled
def own_accounts(data: TileData, model: Model) -> Table:
    """An OWN_ACCOUNT for each of a captor's own triggers."""
    rows = np.empty(len(data.triggers.tiles), OWN_ACCOUNT)
    for i, tile in enumerate(data.triggers.tiles):
        account = best_account(data.triggers, i, data, 0, tile["energy"], model)
        energy = scaled(tile["energy"], tile["freedom"], account.scale)
        row = rows[i]
        row["signal_odds"] = signal_odds(
            energy, tile["freedom"], tile["log_signal_share"], model.signals
        )
        row["glitch_odds"] = account.glitch_odds
        row["rival"] = account.rival
        row["loudest"] = max(account.loudest, tile["signal_odds"])
    return rows


@compiled
def best_account(
    triggers: Triggers, i: int, data: TileData, shift: int, energy: float, model: Model
) -> Account:
    """How a glitch of any shape gave the other captor this energy in tile i, moved by `shift`."""
    tile = triggers.tiles[i]
    tiles = data.triggers.tiles
    first = tile["first"] + shift
    size = triggers.offsets[i + 1] - triggers.offsets[i]
    start, end = nearby(data.firsts, first, first + size, data.longest)
    least = model.geometry.explained_share * (energy - tile["freedom"])
    saturation = model.geometry.saturation
    scale = saturation_scale(energy, tile["freedom"], saturation)
    loudest = -np.inf
    rivals = []
    for j in range(start, end):
        trigger = tiles[j]
        may_hold = data.rivals[j] or (
            loudest < trigger["signal_odds"] <= 0 and overlap(tile, trigger, float(shift), 0)
        )
        if may_hold and _accounts_for(triggers, i, data.triggers, j, shift, least):
            if data.rivals[j]:
                rivals.append(j)
                scale = min(
                    scale, saturation_scale(trigger["energy"], trigger["freedom"], saturation)
                )
            loudest = max(loudest, trigger["signal_odds"])

    best_rival = -1
    best_odds = -np.inf
    for j in rivals:
        odds = scaled_glitch_odds(tiles[j], tiles[j]["energy"], scale, model)
        if odds > best_odds:
            best_rival = j
            best_odds = odds
    own_odds = scaled_glitch_odds(tile, energy, scale, model)
    return Account(max(own_odds, best_odds), scale, best_rival, loudest)


@compiled
def scaled_glitch_odds(tile: np.void, energy: float, scale: float, model: Model) -> float:
    """G, for this energy in the tile at a saturation scale."""
    energy = scaled(energy, tile["freedom"], scale)
    return glitch_odds(energy, tile["freedom"], tile["log_glitch_share"], model.glitches)


@compiled
def _accounts_for(
    triggers: Triggers, i: int, others: Triggers, j: int, shift: int, least: float
) -> bool:
    """Whether trigger j of the others puts the `least` energy into tile i, moved by `shift`."""
    tile = triggers.tiles[i]
    rival = others.tiles[j]
    if tile["grid"] >= 0 and rival["chirp"] < 0:
        return overlap(tile, rival, float(shift), WINDOWS[tile["grid"]])
    if rival["energy"] <= least:
        return False
    later = tile["first"] + shift - rival["first"]
    own = triggers.offsets[i] + max(-later, 0)
    theirs = others.offsets[j] + max(later, 0)
    real = imag = np.float32(0)
    for k in range(min(triggers.offsets[i + 1] - own, others.offsets[j + 1] - theirs)):
        m = np.uint64(own + k)
        n = np.uint64(theirs + k)
        real += triggers.real[m] * others.real[n] + triggers.imag[m] * others.imag[n]
        imag += triggers.real[m] * others.imag[n] - triggers.imag[m] * others.real[n]
    return bool((real**2 + imag**2) * rival["energy"] > least)
