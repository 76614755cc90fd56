"""Small recordings in the layouts that users have, for tests."""

import h5py
import numpy as np

from gwsbite.data import ReadSettings, open_recording

GPS = 1_400_000_000
QUALITY_BITS = ["DATA", "CBC_CAT1", "CBC_CAT2", "CBC_CAT3", "BURST_CAT1", "BURST_CAT2"]


def write_hdf5(path, datasets, **attributes):
    """Datasets by name, each with the same attributes."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with h5py.File(path, "a") as file:
        for name, samples in datasets.items():
            file.create_dataset(name, data=samples).attrs.update(attributes)
    return path


def write_gwpy(path, datasets, start=GPS, rate=256):
    return write_hdf5(path, datasets, x0=start, dx=1 / rate, xunit="s")


def write_gwosc(path, site, samples, start=GPS, rate=256, quality=None):
    """`quality` is a word per second, in the order of QUALITY_BITS."""
    write_hdf5(path, {"strain/Strain": samples}, Xstart=start, Xspacing=1 / rate)
    seconds = len(samples) // rate
    with h5py.File(path, "a") as file:
        file["meta/Detector"] = site
        file["quality/simple/DQmask"] = np.full(seconds, 63) if quality is None else quality
        file["quality/simple/DQShortnames"] = np.array(QUALITY_BITS, "S")
        file["quality/injections/Injmask"] = np.full(seconds, 1)
        file["quality/injections/InjShortnames"] = [b"NO_CBC_HW_INJ", b"NO_CW_HW_INJ"]
    return path


def read_all(inputs, **settings):
    """Each captor's whole series."""
    return open_recording(inputs, ReadSettings(**settings)).read(-np.inf, np.inf)
