import numpy as np
import pytest

from gwsbite.data import Recording, Segments, Series, open_recording
from gwsbite.jobs.passes import survey


def test_a_captor_that_is_on_briefly_gets_its_own_noise(rng, monkeypatch):
    monkeypatch.setattr(survey, "STRETCH_SAMPLES", 2**13)
    long, brief = (
        Series(rng.normal(size=2**19), 0, 256),
        Series(3 * rng.normal(size=2**13), 90, 256),
    )
    dead = Series(np.zeros(2**13), 0, 256)
    noise = survey.survey_noise(open_recording({"long": long, "brief": brief, "dead": dead}))
    assert list(noise.spectra) == ["long", "brief"]
    for name, sigma in [("long", 1), ("brief", 3)]:
        density = np.median(noise.spectra[name].amplitudes)
        assert density == pytest.approx(sigma * np.sqrt(2 / 256), rel=0.1)
        assert noise.variances[name][-1].variances.mean() == pytest.approx(sigma**2, rel=0.1)


def test_a_long_recording_is_sampled_and_not_read_through(monkeypatch):
    read = []
    monkeypatch.setattr(Recording, "read", lambda self, *span: read.append(span) or {})
    recording = Recording.from_array(np.broadcast_to(np.int8(0), (2, 2**33)), 4096)
    assert survey.list_contents(recording)[0].missing is None
    survey.survey_noise(recording)
    assert Segments(read).duration == 8 * 64
    assert read[-1][0] == 7 / 8 * 2**21
