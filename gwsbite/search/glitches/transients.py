"""Transients: the bursts that stand clear of the noise in one captor, whatever their cause."""

import numpy as np

from gwsbite.core.arrays import BoolArray, FloatArray, Table
from gwsbite.core.compiled import compiled
from gwsbite.search.glitches.blip_measures import MEASURES, measure_blips
from gwsbite.search.model import Model
from gwsbite.search.model.beliefs import LearningPrior
from gwsbite.search.model.odds import saturation_scale
from gwsbite.search.triggers.accounts import scaled_glitch_odds
from gwsbite.search.triggers.atoms import packet_of, packet_tiles
from gwsbite.search.triggers.blips import fit_blips, may_be_blips
from gwsbite.search.triggers.tiles import Band
from gwsbite.smoothing.filtering import Grid

TRANSIENT = np.dtype(
    [
        ("time", "f8"),  # GPS
        ("frequency", "f4"),  # Hz
        ("cycles", "f4"),  # duration × frequency
        ("area", "f4"),  # duration × bandwidth
        ("snr", "f4"),
        ("glitch_odds", "f4"),  # by the GlitchPrior
        ("is_chirp", "?"),
        ("is_beside", "?"),  # it is seen with a neighbour peeled away
        ("is_under", "?"),  # that neighbour reached into its own time
        ("is_example", "?"),  # it seems no signal, so glitches may be learnt from it
        ("is_brief", "?"),  # it was fitted as a blip, and has the next two columns
        ("blip_odds", "f4"),  # that fit's glitch odds, less its own
        ("blip", MEASURES),
    ]
)


def describe_transients(
    samples: FloatArray, grid: Grid, tiles: Table, sensitivity: FloatArray, band: Band, model: Model
) -> Table:
    """A row of TRANSIENT for each of these triggers. The `sensitivity` is that for blips."""
    duration = tiles["tend"] - tiles["tstart"]
    transients = np.zeros(len(tiles), TRANSIENT)
    transients["time"] = grid.start + tiles["time"] / grid.rate
    transients["frequency"] = tiles["frequency"] * grid.rate
    transients["cycles"] = duration * tiles["frequency"]
    transients["area"] = duration * (tiles["fend"] - tiles["fstart"])
    transients["snr"] = np.sqrt(2 * (tiles["energy"] - tiles["freedom"]))
    transients["glitch_odds"] = _glitch_odds(tiles, tiles, model)
    transients["is_chirp"] = tiles["chirp"] >= 0
    transients["is_example"] = True

    packets = packet_of(tiles, model)
    brief = np.flatnonzero(may_be_blips(packets, duration, sensitivity, len(samples)))
    blips = fit_blips(samples, packets[brief], sensitivity)
    # Rounding beside an immense burst can make a trigger where the data are zero.
    held = blips["energy"] > 0
    brief, blips = brief[held], blips[held]
    if len(blips):
        as_tiles = packet_tiles(blips, band, model)
        own = _glitch_odds(tiles[brief], as_tiles, model)
        transients["is_brief"][brief] = True
        transients["blip_odds"][brief] = _glitch_odds(as_tiles, tiles[brief], model) - own
        transients["blip"][brief] = measure_blips(samples, grid.rate, blips, sensitivity)
    return transients


@compiled
def _glitch_odds(tiles: Table, rivals: Table, model: Model) -> FloatArray:
    """Of each tile, at the saturation scale of the louder of it and its rival."""
    odds = np.empty(len(tiles))
    saturation = model.geometry.saturation
    for i, tile in enumerate(tiles):
        own = saturation_scale(tile["energy"], tile["freedom"], saturation)
        theirs = saturation_scale(rivals[i]["energy"], rivals[i]["freedom"], saturation)
        odds[i] = scaled_glitch_odds(tile, tile["energy"], min(own, theirs), model)
    return odds


def are_fragments(transients: Table, learning: LearningPrior) -> BoolArray:
    """Which lie near a louder transient, and so are most likely a part of it.

    A loud glitch breaks into many triggers of odd shapes. They say nothing of how often such a
    shape comes alone.
    """
    if not len(transients):
        return np.zeros(0, bool)
    order = np.argsort(transients["time"])
    reaches = transients["time"][:, None] + [-learning.fragment_reach, learning.fragment_reach]
    bounds = np.searchsorted(transients["time"][order], reaches)
    loudest = np.maximum.reduceat(np.append(transients["snr"][order], 0), bounds.ravel())[::2]
    return loudest > np.maximum(learning.fragment_ratio * transients["snr"], learning.parent_snr)
