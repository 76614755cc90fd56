"""What a file is, by how it starts."""

import re
from pathlib import Path

import h5py

from gwsbite.data.text.cells import without_remarks
from gwsbite.data.text.decoding import first_bytes

HDF5 = "an HDF5 file"
FRAMES = "a frame file"
NPY = "a .npy file"
WAV = "a WAV file"
MATLAB = "a MATLAB file"
MINISEED = "a miniSEED file"
SAC = "a SAC file"
LIGOLW = "a LIGO_LW XML file"
JSON = "a JSON file"
BINARY = "not a text file, nor of any other known format"
TEXT = "text"

_HEAD = 4096
_BINARY_STARTS = {
    rb"\x89HDF\r\n|MATLAB 7\.3": HDF5,
    rb"IGWD\0": FRAMES,
    rb"\x93NUMPY": NPY,
    rb"(RIFF|RIFX|RF64)....WAVE": WAV,
    rb"MATLAB 5\.0": MATLAB,
    rb"PK\x03\x04": "a zip archive, as .npz and .xlsx files are",
    rb"\xd0\xcf\x11\xe0": "an Excel workbook or another Office file",
    rb"BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd": "packed with bzip2, xz or zstd",
    rb".{257}ustar": "a tar archive",
    rb"PAR1": "a Parquet file",
    rb"CDF[\x01\x02\x05]": "a netCDF 3 file",
    rb"SIMPLE  =": "a FITS file",
    rb"fLaC|OggS|ID3[\x02-\x04]": "compressed sound",
    rb"[\d \0]{6}[DRQM][ \0].*\0|000001V 010": MINISEED,
    rb"MS\x03": "a file of miniSEED 3, and not of version 2",
    rb"root\0": "a ROOT file",
    rb"TDSm": "a TDMS file",
    rb"%PDF-\d": "a PDF file",
    rb"\x80[\x02-\x05]": "a Python pickle",
    rb"version https://git-lfs": "a Git LFS pointer, in place of the file",
    # SAC has no mark but its header's version, in either order of bytes, and an unused word.
    rb".{304}([\x06\x07]\0\0\0.*\xc7\xcf\xff\xff|\0\0\0[\x06\x07].*\xff\xff\xcf\xc7)": SAC,
}
_TEXT_STARTS = {
    r"<.*<(!DOCTYPE )?LIGO_LW|<LIGO_LW": LIGOLW,
    r"<(!DOCTYPE )?html": "a web page",
    r"<\?xml": "an XML file",
    r'\{\s*["}]|\[\s*[\[{\]]': JSON,
}


def identify(path: Path) -> str:
    """One of this module's constants, or words for a format that is not read."""
    head = first_bytes(path, _HEAD)
    for pattern, kind in _BINARY_STARTS.items():
        if re.match(pattern, head.raw, re.DOTALL):
            return f"{kind} packed with gzip" if head.gzipped else kind
    if "\0" in head.text:
        return HDF5 if h5py.is_hdf5(path) else BINARY  # a block of the user's may come first
    text = without_remarks(head.text).lstrip()
    for start, kind in _TEXT_STARTS.items():
        if re.match(start, text, re.DOTALL | re.IGNORECASE):
            return kind
    return TEXT
