"""The coherent SBITE fit of the candidates that matter."""

import numpy as np

from gwsbite.core.arrays import IntArray, Table
from gwsbite.search.fitting.coherent_fit import CoherentFit, fit_coherently
from gwsbite.search.glitches.transients import extent_of
from gwsbite.search.ranking.candidates import Placings, Pursuit
from gwsbite.search.ranking.rank import supports
from gwsbite.search.ranking.track_pursuit import TrackPursuit
from gwsbite.smoothing.filtering import window


def add_fits(table: Table, placings: Placings, slides: IntArray, pursuit: Pursuit) -> None:
    """Fit each transient once in each slide, as the best of its candidates aligns the captors."""
    if isinstance(pursuit, TrackPursuit):
        pursuit.add_fits(table, placings)
        return
    q = pursuit.q
    transients = table["transients"][:, q]
    support = supports(table["predicted_odds"], table["glitch_odds"])
    odds = table["signal_odds"] + support.sum(axis=1)
    joining = (table["predicted_odds"] > pursuit.model.effort.fit_odds) & (support > 0)
    # The null stream would hold the ringing of the louder burst.
    joining &= ~table["in_ringing"]
    rows = np.flatnonzero((transients >= 0) & joining.any(axis=1))
    rows = rows[np.lexsort((-odds[rows], slides[rows], transients[rows]))]
    begins = np.flatnonzero(
        np.diff(transients[rows], prepend=-1) | np.diff(slides[rows], prepend=-1)
    )
    for members in np.split(rows, begins)[1:]:
        best = members[0]
        partners = np.flatnonzero(joining[best])
        delays = np.round(table["delays"][best, partners] * pursuit.grid.rate).astype(int)
        shifts = placings.shifts[partners, best] + delays
        fit = _fit(placings.which[best], partners, shifts, pursuit)
        weaker = np.sort(fit.excess)[-2]
        table["fit"][members] = (weaker, fit.null, fit.null_freedom, fit.components)
        refined = delays + fit.delays[1:] - fit.delays[0]
        table["delays"][members[:, None], partners] = refined / pursuit.grid.rate


def _fit(lead: int, partners: IntArray, shifts: IntArray, pursuit: Pursuit) -> CoherentFit:
    """Of a lead's transient, and of what each partner holds at its shift."""
    leads = pursuit.leads
    first, samples = leads.snippets[leads.odds["transient"][lead]]
    size = len(samples)
    snippets = [samples]
    sensitivities = [leads.sensitivity]
    for p, shift in zip(partners, shifts, strict=True):
        snippets.append(window(pursuit.scans[p].host.samples, first + shift, size))
        sensitivities.append(pursuit.scans[p].leads.sensitivity)
    step = pursuit.scans[partners[0]].band.longest // size
    sensitivity = np.array([each[::step] / each.max() for each in sensitivities])
    return fit_coherently(np.array(snippets), extent_of(leads.triggers.tiles[lead]), sensitivity)
