import h5py
import numpy as np
import pytest
from scipy import fft, signal

import gwsbite
from gwsbite.data import open_recording


@pytest.mark.parametrize(("event", "least"), [("GW150914", 0.95), ("GW170104", 0.80)])
def test_the_waveform_overlaps_the_template(real_data, event, least):
    waveforms = gwsbite.detect(real_data / event).estimate(1).waveforms
    with h5py.File(real_data / "templates" / f"{event}_4_template.hdf5") as file:
        template = fft.rfft(file["template"][0] * signal.windows.tukey(32 * 4096, 0.1))[
            : 32 * 1024 + 1
        ]
    f = np.arange(len(template)) / 32
    for name, series in open_recording([real_data / event]).read(0, 2e9).items():
        density = np.interp(f, *signal.welch(series.samples, series.rate, nperseg=4 * 4096))
        expected = template / np.sqrt(density) * (f > 20)
        found = fft.rfft(waveforms[name].whitened.samples, 32 * 2048)
        matches = np.abs(fft.ifft(found * expected.conj(), 32 * 8192, norm="forward"))
        assert matches.max() / np.linalg.norm(found) / np.linalg.norm(expected) > least


def test_gw170814_is_where_it_was_published_to_be(real_data):
    run = gwsbite.detect(real_data / "GW170814")
    sky = run.estimate(1).sky
    level = float(sky.credible_level(*np.radians([47.75, -44.95])))
    assert level < 0.9
    assert sky.area(level) < 500
    assert run.bursts["delay_V1"][0] - run.bursts["delay_L1"][0] == pytest.approx(0.014, abs=0.002)
