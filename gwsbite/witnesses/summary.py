"""What a run's fits say of each witness: how much it explained, and whether to trust it."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy import special

from gwsbite.core.arrays import FloatArray
from gwsbite.data import Segments
from gwsbite.data.naming import some_of
from gwsbite.witnesses.fitting import Fit, band_edges
from gwsbite.witnesses.frames import hop_samples, hop_seconds

SMALLEST_SHARE = 0.001
"""A band in which a witness explains less is not listed."""
COPY = 0.5
"""A witness that explains this share, at nearly all its frequencies, may be the captor's copy."""
NEARLY_ALL = 0.8
UNLIKELY = 1e-3
"""Chance is no excuse for coincidences that it gives less often than this."""
SHORTEST_GAP = 0.01
"""Seconds. Less is the rounding of two grids."""


class Share(NamedTuple):
    """Of a captor's power from `fstart` to `fend` Hz. An idle witness has one row, with no band."""

    captor: str
    witness: str
    fstart: float
    fend: float
    share: float


class Summary(NamedTuple):
    shares: list[Share]
    caveats: list[str]


class Account:
    """One captor's fits, added up over a run."""

    def __init__(self, captor: str, rate: float, witnesses: list[str]) -> None:
        self.captor = captor
        self.witnesses = witnesses
        self._edges = band_edges(hop_samples(rate))
        self._hop = hop_seconds(rate)
        self._seconds = 0.0
        self._unfitted = 0.0
        self._explained = {name: np.zeros(len(self._edges) - 1) for name in witnesses}
        self._missing: dict[str, float] = defaultdict(float)
        self._bins: dict[str, int] = {}
        self._shared: dict[str, list[float]] = defaultdict(list)
        self._added: dict[str, list[float]] = defaultdict(list)
        self._expected: dict[str, float] = defaultdict(float)

    def add(self, fit: Fit | None, times: Segments) -> None:
        """A fit, and the times in which it is in force."""
        if fit is None or fit.is_too_short:
            self._unfitted += (times if fit is None else times & fit.valid).duration
            return
        times &= fit.valid
        self._seconds += times.duration
        for name in self.witnesses:
            own = fit.witnesses.get(name)
            self._missing[name] += (times - own.valid if own else times).duration
        for name, own in fit.witnesses.items():
            self._bins[name] = own.bins
            shared, expected, added = own.coincidences
            # Beside a witness's gap the noise comes back, which is no sign of anything.
            clear = times & own.valid.padded(-self._hop)
            self._shared[name] += filter(clear.contains, shared)
            self._expected[name] += expected
            if name in fit.coupling.gains:
                self._added[name] += filter(clear.contains, added)
        edges = fit.coupling.edges
        for name, shares in fit.coupling.shares.items():
            below = np.interp(self._edges, edges, np.append(0, np.cumsum(shares * np.diff(edges))))
            self._explained[name] += times.duration * np.diff(below) / np.diff(self._edges)

    def shares(self) -> list[Share]:
        hertz = ((self._edges - 1 / 2) / (2 * self._hop)).tolist()
        rows = []
        for name in self.witnesses:
            shares = self._mean(name)
            listed = np.flatnonzero(shares >= SMALLEST_SHARE)
            own = [(hertz[k], hertz[k + 1], float(shares[k])) for k in listed]
            rows += [Share(self.captor, name, *each) for each in own or [(np.nan, np.nan, 0.0)]]
        return rows

    def caveats(self) -> list[str]:
        sentences = [self._about_safety(name) for name in self._bins]
        sentences += [
            f"The witness {name} has glitches of its own, which the subtraction put into "
            f"{self.captor}, at {_listed(times)}. A burst there is not real: veto those times."
            for name, times in self._added.items()
            if times
        ]
        if self._unfitted:
            sentences.append(
                f"For {self._unfitted:.4g} s nothing was subtracted from {self.captor}: it has too "
                "little unbroken data there to fit its witnesses."
            )
        dead = [name for name in self.witnesses if name not in self._bins]
        if dead and self._seconds:
            sentences.append(
                f"As a witness of {self.captor}, no use could be made of {some_of(dead)}: "
                "constant, missing, unreadable or sampled too slowly."
            )
        gaps = [
            f"{name} for {self._missing[name]:.4g} s"
            for name in self._bins
            if self._missing[name] > SHORTEST_GAP and self._explained[name].any()
        ]
        if gaps:
            sentences.append(
                f"Noise stays in {self.captor} where its witness is missing or unreadable: "
                f"{some_of(gaps)}. Its coming and going may pass for a glitch."
            )
        return list(filter(None, sentences))

    def _mean(self, witness: str) -> FloatArray:
        return self._explained[witness] / (self._seconds or 1)

    def _about_safety(self, witness: str) -> str:
        in_bins = np.repeat(self._mean(witness), np.diff(self._edges))[: self._bins[witness]]
        times = self._shared[witness]
        if np.mean(in_bins > COPY) > NEARLY_ALL:
            sign = f"it explains most of {self.captor} at nearly all frequencies, as a copy would"
        elif times and special.gammainc(len(times), self._expected[witness]) < UNLIKELY:
            when = _listed(times)
            sign = f"it is loud together with transients that stay in {self.captor}, at {when}"
        else:
            return ""
        return (
            f"The witness {witness} may see the signal: {sign}. If it does, signals are "
            "subtracted with the noise; take it out of read.witnesses."
        )


def _listed(times: list[float]) -> str:
    return some_of([f"{time:.1f}" for time in times])
