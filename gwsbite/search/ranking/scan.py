"""All that is found in one captor before it is compared with the others."""

from typing import NamedTuple

import numpy as np
from scipy import fft

from gwsbite.core.arrays import BoolArray, FloatArray, IntArray, Table
from gwsbite.search.glitches.transients import are_echoes, group_triggers
from gwsbite.search.ranking.leads import Leads, make_leads
from gwsbite.search.settings import Pipeline
from gwsbite.search.transforms.spectrograms import spectrograms
from gwsbite.search.triggers.accounts import Host, make_host, own_accounts
from gwsbite.search.triggers.finding import find_triggers
from gwsbite.search.triggers.tiles import Band, band_of
from gwsbite.smoothing.whitening import Whitened


class Scan(NamedTuple):
    host: Host
    leads: Leads
    band: Band
    transient_of: IntArray
    """The transient of each of the host's triggers, or −1."""
    echoes: BoolArray
    """Which transients are echoes. They lead no candidate."""
    transient_tiles: Table
    """The trigger that stands for each transient."""
    transient_accounts: Table


def scan(samples: FloatArray, captor: Whitened, pipeline: Pipeline) -> Scan:
    """`samples` are a stretch of the captor's."""
    model = pipeline.model
    rate = captor.grid.rate
    band = band_of(captor.band, rate)
    maps = spectrograms(samples, band.longest)
    noise = captor.spectrum if pipeline.search.chirps else None
    triggers = find_triggers(samples, maps, rate, band, noise, model)
    host = make_host(samples, maps, triggers, model)
    accounts = own_accounts(host, model)
    heads, transient_of = group_triggers(host, accounts, model)
    sensitivity = 1 / captor.noise(fft.rfftfreq(band.longest, 1 / rate))
    echoes = are_echoes(triggers.tiles[heads], rate, model.learning)
    in_echo = np.append(echoes, False)[transient_of]
    leads = make_leads(host, accounts, heads, transient_of, in_echo, sensitivity, model)
    return Scan(host, leads, band, transient_of, echoes, triggers.tiles[heads], accounts[heads])
