import h5py
import numpy as np
import pytest
from pydantic import TypeAdapter, ValidationError
from scipy import signal

from gwsbite import InputError
from gwsbite.simulation import Signal
from gwsbite.simulation.binary import SOLAR_MASS
from gwsbite.simulation.glitches import Blip, Glitch, Scattering, Whistle
from gwsbite.simulation.noise import detector_asd
from gwsbite.simulation.signals import Chirp, FromFile, NoiseBurst, Ringdown, SineGaussian

SIGNALS = ["sine_gaussian", "gaussian", "noise_burst", "ringdown", "chirp"]
SHAPES = [TypeAdapter(Signal).validate_python(kind) for kind in SIGNALS] + [
    TypeAdapter(Glitch).validate_python(kind) for kind in ["blip", "scattering", "whistle"]
]


def spectrum(waveform):
    """Frequencies, and the share of the energy at each."""
    size = 8 * waveform.polarisations.shape[1]
    energy = (np.abs(np.fft.rfft(waveform.polarisations, size)) ** 2).sum(axis=0)
    return np.fft.rfftfreq(size, 1 / waveform.rate), energy / energy.sum()


def track(waveform):
    """Times from the peak, and the frequency of a face-on wave or of a real one."""
    plus, cross = waveform.polarisations
    phase = np.unwrap(np.angle(plus + 1j * cross if cross.any() else signal.hilbert(plus)))
    time = np.arange(len(plus)) / waveform.rate - waveform.peak
    return time, np.gradient(phase, time) / (2 * np.pi)


@pytest.mark.parametrize("shape", SHAPES, ids=lambda shape: shape.kind)
def test_every_draw_has_unit_hrss_quiet_ends_and_no_aliases(rng, shape):
    for _ in range(10):
        waveform = shape.draw(rng)
        h = waveform.polarisations
        assert (h**2).sum() / waveform.rate == pytest.approx(1)
        assert np.abs(h[:, [0, -1]]).max() < 1e-3 * np.abs(h).max()
        frequency, energy = spectrum(waveform)
        assert energy[frequency > 0.4 * waveform.rate].sum() < 1e-5


def test_ranges_are_drawn_evenly_in_the_logarithm(rng):
    shape = SineGaussian(frequency=[10, 1000], q=3)
    drawn = [shape.draw(rng).parameters for _ in range(400)]
    assert np.median([each["frequency"] for each in drawn]) == pytest.approx(100, rel=0.3)
    assert np.mean([each["cos_inclination"] for each in drawn]) == pytest.approx(0, abs=0.1)
    assert {each["q"] for each in drawn} == {3}


def test_a_sine_gaussian_has_the_bandwidth_of_its_q(rng):
    frequency, energy = spectrum(SineGaussian(frequency=235, q=9).draw(rng))
    assert frequency @ energy == pytest.approx(235, rel=1e-3)
    assert np.sqrt((frequency - 235) ** 2 @ energy) == pytest.approx(235 / 9 / np.sqrt(2), rel=1e-3)


def test_a_ringdown_loses_energy_as_its_q_says(rng):
    waveform = Ringdown(frequency=128, q=10, cos_inclination=1).draw(rng)
    power = (waveform.polarisations**2).sum(axis=0)
    cycle = round(waveform.rate / 128)
    assert power[3 * cycle] / power[2 * cycle] == pytest.approx(np.exp(-2 * np.pi / 10))


def test_a_noise_burst_keeps_to_its_band_with_independent_polarisations(rng):
    waveform = NoiseBurst(frequency=100, bandwidth=200, duration=1).draw(rng)
    frequency, energy = spectrum(waveform)
    assert energy[(frequency > 99) & (frequency < 301)].sum() > 0.999
    assert abs(np.corrcoef(waveform.polarisations)[0, 1]) < 0.15


def test_glitches_have_the_frequencies_asked_for(rng):
    frequency, energy = spectrum(Blip(frequency=90).draw(rng))
    assert frequency[energy.argmax()] == pytest.approx(90, rel=0.02)
    arches = Scattering(frequency=40, period=3, duration=9).draw(rng).polarisations[0]
    cycles = np.count_nonzero(np.diff(arches > 0)) / 2
    assert cycles == pytest.approx(9 * 40 * 2 / np.pi, abs=2)
    time, vee = track(Whistle(frequency=800, duration=2).draw(rng))
    assert np.interp([-0.5, 0.25], time - time.mean(), vee) == pytest.approx([400, 200], rel=0.02)


def test_a_light_chirp_follows_the_quadrupole_formula(rng):
    time, frequency = track(Chirp(mass1=5, mass2=5, cos_inclination=1, duration=16).draw(rng))
    chirp_mass = 10 * 0.25**0.6 * SOLAR_MASS
    expected = (5 / 256 / 12) ** (3 / 8) * chirp_mass ** (-5 / 8) / np.pi
    assert np.interp(-12, time, frequency) == pytest.approx(expected, rel=0.02)


def test_a_chirp_matches_the_template_of_gw150914(real_data, rng):
    def whitened(waveform):
        frequency = np.arange(20 * 32, 500 * 32) / 32
        transform = np.fft.rfft(waveform.polarisations[0], round(32 * waveform.rate))
        white = transform[20 * 32 : 500 * 32] / detector_asd(frequency)
        return white / np.linalg.norm(white)

    path = real_data / "templates" / "GW150914_4_template.hdf5"
    template = whitened(FromFile(path=path).draw(rng))
    chirp = whitened(Chirp(mass1=41.743, mass2=29.237, cos_inclination=1).draw(rng))
    match = np.abs(np.fft.fft(template * chirp.conj(), 2**17)).max()
    assert match == pytest.approx(0.93, abs=0.01)  # the figure in docs/simulation.md


def test_a_waveform_is_the_same_from_every_kind_of_file(tmp_path, rng):
    t = np.arange(-200, 201) / 1000
    h = 1e-21 * np.exp(-((t / 0.06) ** 2)) * np.array([np.cos(500 * t), np.sin(500 * t) / 2])
    np.save(tmp_path / "a.npy", h.astype(np.float32))
    np.savetxt(tmp_path / "b.txt", np.c_[t, h.T])
    np.savetxt(tmp_path / "c.csv", h[::-1].T, delimiter=",", header="fs = 1000\nhc,hp")
    with h5py.File(tmp_path / "d.hdf5", "w") as file:
        file["template"] = h
        file.create_group("meta").attrs["fs"] = 1000
    for path in tmp_path.iterdir():
        waveform = FromFile(path=path, rate=1000 if path.suffix == ".npy" else None).draw(rng)
        assert (waveform.rate, waveform.peak) == (1000, 0.2)
        expected = h / np.sqrt((h**2).sum() / 1000)
        assert waveform.polarisations == pytest.approx(expected, abs=1e-5)


def test_a_long_waveform_that_is_cut_off_fades_in(tmp_path, rng):
    t = np.arange(4000) / 1000
    np.save(tmp_path / "a.npy", (1 + t) * np.cos(200 * t))
    plus, cross = FromFile(path=tmp_path / "a.npy", rate=1000).draw(rng).polarisations
    assert np.abs(plus[:10]).max() < 1e-3 * np.abs(plus[-100:]).max()
    assert not cross.any()


@pytest.mark.parametrize(
    ("content", "rate", "cause"),
    [
        (None, 1, "no such waveform file"),
        (np.ones(99), None, "no usable sample rate"),
        (np.zeros(99), 1, "all zero"),
        (np.ones((3, 99)), 1, "holds 3 series"),
    ],
)
def test_a_wrong_waveform_file_is_refused(tmp_path, rng, content, rate, cause):
    if content is not None:
        np.save(tmp_path / "a.npy", content)
    with pytest.raises(InputError, match=f"a.npy.*{cause}"):
        FromFile(path=tmp_path / "a.npy", rate=rate).draw(rng)


@pytest.mark.parametrize("frequency", [-5, [300, 100], [1, 2, 3], "loud", float("nan")])
def test_a_wrong_range_gets_one_error(frequency):
    with pytest.raises(ValidationError, match="should be a number or") as caught:
        SineGaussian(frequency=frequency)
    assert caught.value.error_count() == 1
