"""A row of a `sim_burst` table, with the meaning that LALSimulation gives to each column."""

import math
from collections.abc import Mapping
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import fft

from gwsbite.core.arrays import FloatArray
from gwsbite.data.limits import MAX_TIME, MAX_WAVEFORM_SAMPLES
from gwsbite.data.opening.injection_tables import Cells, read_sim_bursts
from gwsbite.errors import InputError
from gwsbite.network import SITES, response, sidereal_angle
from gwsbite.simulation.energy import MEGAPARSEC, PER_SOLAR_MASS
from gwsbite.simulation.injection import Injection, Place, Response
from gwsbite.simulation.waveform import Sampled, Waveform, time_axis

SHAPES = {
    "SineGaussian": ("frequency", "q"),
    "Gaussian": ("duration",),
    "BTLWNB": ("frequency", "bandwidth", "duration"),
}
"""The waveforms that are known, and the columns that set the shape of each."""

_PARSEC = MEGAPARSEC / 1e6
_REACH = 7  # standard deviations, by which an envelope has fallen to 2e-11
_NOISE_DURATIONS = 21  # the length of LAL's noise, on which its random numbers depend
_TAPERED = 0.5  # the share of that length which is tapered
_GSL_DEFAULT_SEED = 4357
_ROUNDING = 1e-4  # radians by which a written angle may pass its limit
_ANY = (-math.inf, math.inf)
_LIMITS = {
    "ra": (-2 * math.pi - _ROUNDING, 2 * math.pi + _ROUNDING),
    "dec": (-math.pi / 2 - _ROUNDING, math.pi / 2 + _ROUNDING),
    "frequency": (0.0, 1e5),
    "bandwidth": (1e-3, 1e5),
    "duration": (1e-6, 1e3),
    "q": (1e-2, 1e5),
    "hrss": (0.0, 1e30),
    "egw_over_rsquared": (0.0, 1e100),
    "pol_ellipse_e": (0.0, 1.0),
    "waveform_number": (0, 2**64 - 1),
    "time_geocent_gps": (-MAX_TIME, MAX_TIME),
    "time_geocent_gps_ns": (-1e9, 1e9),
}


class SimBurst(NamedTuple):
    """One injection. Its waveform is centred on a GPS time at the Earth's centre."""

    waveform: str
    simulation_id: int
    """The table's own, or else the row's number from 0."""
    seconds: int
    fraction: float
    """Of a second, kept apart because one float holds a GPS time only to 240 ns."""
    place: Place
    parameters: dict[str, float]
    """The columns that its waveform takes."""

    @property
    def time(self) -> float:
        return self.seconds + self.fraction

    @property
    def reach(self) -> float:
        """Seconds on either side of its time, beyond which there is next to nothing."""
        given = self.parameters
        if self.waveform == "SineGaussian":
            return _REACH * given["q"] / (2 * math.pi * given["frequency"])
        return _REACH * given["duration"] / (2 if self.waveform == "BTLWNB" else 1)

    def injection(self, rates: Mapping[str, float]) -> Injection:
        """As captors of these rates see it. LAL's noise bursts depend on the highest."""
        given = self.parameters
        if self.waveform == "BTLWNB":
            strain, rate = _noise_burst(given, max(rates.values()))
        else:
            make = _sine_gaussian if self.waveform == "SineGaussian" else _gaussian
            strain, rate = make(given, self.reach)
        waveform = Waveform.of(self.waveform, given, strain, rate)
        peak = self.fraction + waveform.peak - (len(strain) // 2) / rate
        time = self.seconds + peak
        rounded_off = peak - (time - self.seconds)
        ra, dec, psi = self.place
        longitude = ra - sidereal_angle(self.time)
        responses = {}
        for captor in rates:
            plus, cross, delay = Response(plus=1.0)
            if captor in SITES:
                plus, cross, delay = map(float, response(captor, dec, longitude, psi))
            responses[captor] = Response(plus, cross, delay + rounded_off)
        hrss = given.get("hrss")
        if hrss is None:
            wanted = given["egw_over_rsquared"] * PER_SOLAR_MASS / _PARSEC**2
            hrss = math.sqrt(wanted / waveform.square_slope())
        return Injection(waveform, time, responses, hrss, self.place)


def read_table(path: Path) -> list[SimBurst]:
    """Every row, or a refusal that names the first bad one."""
    bursts = []
    for index, cells in enumerate(read_sim_bursts(path)):
        try:
            bursts.append(_parsed(cells, index))
        except InputError as error:
            raise InputError(f"{path}, row {index + 1}: {error}") from None
    return bursts


def _parsed(cells: Cells, index: int) -> SimBurst:
    waveform = cells.get("waveform", "")
    if waveform not in SHAPES:
        raise InputError(f"the waveform {waveform!r} is not known; give {', '.join(SHAPES)}")
    is_noise = waveform == "BTLWNB"
    has_energy = "hrss" not in cells or _number(cells, "egw_over_rsquared", 0)
    loudness = "egw_over_rsquared" if is_noise and has_energy else "hrss"
    given = {name: float(_number(cells, name)) for name in (*SHAPES[waveform], loudness)}
    if waveform != "Gaussian":
        for name in ("pol_ellipse_e", "pol_ellipse_angle"):
            given[name] = float(_number(cells, name, 0))
    if is_noise:
        given["waveform_number"] = int(_number(cells, "waveform_number", 0))
        if given["duration"] * given["bandwidth"] < 2 / math.pi * (1 - _ROUNDING):
            raise InputError("a BTLWNB's duration × bandwidth must be at least 2/π; raise either")
    elif given.get("frequency") == 0:
        raise InputError("a SineGaussian's frequency must be above 0; give a Gaussian instead")
    cells = {"time_geocent_gps": cells.get("time_geocent", "")} | cells
    time = _number(cells, "time_geocent_gps") + _number(cells, "time_geocent_gps_ns", 0) / 10**9
    place = Place(*(float(_number(cells, name)) for name in Place._fields))
    # Until 2018 an id was written as sim_burst:simulation_id:7.
    own = cells.get("simulation_id", "").rpartition(":")[2]
    number = int(own) if own.isdecimal() else index
    burst = SimBurst(waveform, number, int(time), float(time - int(time)), place, given)
    top = given.get("frequency", 0) + given.get("bandwidth", 0)
    if burst.reach * top * _NOISE_DURATIONS > MAX_WAVEFORM_SAMPLES:
        raise InputError("the waveform has too many cycles to be made; shorten it")
    return burst


def _number(cells: Cells, column: str, default: int | None = None) -> Decimal:
    """Exact, since a time's nanoseconds and a seed's 64 bits do not fit in a float."""
    if not cells.get(column):
        if default is None:
            raise InputError(f"has no {column!r}; fill in that column")
        return Decimal(default)
    try:
        number = Decimal(cells[column])
    except InvalidOperation:
        raise InputError(f"{column} is {cells[column][:40]!r}; give a number") from None
    low, high = _LIMITS.get(column, _ANY)
    if not math.isfinite(number) or not low <= number <= high:
        unit = " radians" if column in Place._fields else ""
        raise InputError(f"{column} is {number:.7g}; give it from {low:.3g} to {high:.3g}{unit}")
    return number


def _sine_gaussian(given: dict[str, float], reach: float) -> Sampled:
    frequency = given["frequency"]
    sigma = given["q"] / (2 * math.pi * frequency)
    t, rate = time_axis(-reach, reach, frequency + 1 / sigma)
    phase = 2 * np.pi * frequency * t - given["pol_ellipse_angle"]
    wave = np.exp(-((t / sigma) ** 2) / 2 + 1j * phase)
    # The ellipse holds for the polarisations' hrss, which at a low q is not so for their peaks.
    plus = wave.real / np.linalg.norm(wave.real)
    cross = wave.imag / np.linalg.norm(wave.imag)
    return plus + 1j * _axis_ratio(given) * cross, rate


def _gaussian(given: dict[str, float], reach: float) -> Sampled:
    sigma = given["duration"]
    t, rate = time_axis(-reach, reach, 1 / sigma)
    return np.exp(-((t / sigma) ** 2) / 2), rate


def _noise_burst(given: dict[str, float], rate: float) -> Sampled:
    """White noise under a Gaussian in time, and then under one in frequency."""
    from scipy.signal.windows import tukey

    frequency, bandwidth, duration = (given[name] for name in SHAPES["BTLWNB"])
    # At the data's rate, the energy of a band that lies higher would all go into its lower tail.
    while rate < 2 * frequency + bandwidth:
        rate *= 2
    half = math.floor(_NOISE_DURATIONS * duration * rate / 2)
    t = np.arange(-half, half + 1) / rate
    noise = _gsl_normals(int(given["waveform_number"]), 2 * len(t)).reshape(2, -1)
    # The second Gaussian widens the first, to a standard deviation of half the duration.
    variance = (duration / 2) ** 2 - 1 / (math.pi * bandwidth) ** 2
    envelope = np.exp(-(t**2) / (2 * variance)) if variance > 0 else t == 0
    spectra = fft.rfft(noise * envelope)
    offsets = fft.rfftfreq(len(t), 1 / rate) - frequency
    spectra *= np.exp(-2 * (offsets / bandwidth) ** 2)
    spectra[:, 1:] *= np.exp(-1j * given["pol_ellipse_angle"]) * np.array([[1], [1j]])
    plus, cross = fft.irfft(spectra, len(t)) * tukey(len(t), _TAPERED)
    return plus + 1j * _axis_ratio(given) * cross, rate


def _axis_ratio(given: dict[str, float]) -> float:
    """Cross over plus."""
    return math.sqrt(1 - given["pol_ellipse_e"] ** 2)


def _gsl_normals(seed: int, count: int) -> FloatArray:
    """The numbers that LAL draws: GSL's Mersenne twister, through the polar method."""
    twister = np.random.RandomState((seed or _GSL_DEFAULT_SEED) % 2**32)
    normals = np.empty(0)
    while len(normals) < count:
        words = twister.randint(2**32, size=(count, 2), dtype=np.uint32)
        x, y = words.T / 2**31 - 1
        square = x**2 + y**2
        inside = (square > 0) & (square <= 1)
        square = square[inside]
        normals = np.append(normals, y[inside] * np.sqrt(-2 * np.log(square) / square))
    return normals[:count]
