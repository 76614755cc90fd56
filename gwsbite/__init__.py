"""Wavelet denoising of multichannel recordings, and a search for gravitational-wave bursts."""

from importlib import import_module
from typing import TYPE_CHECKING

from gwsbite._version import __version__ as __version__

# Each name is imported on first use, so that the command line starts at once. Type checkers and
# editors read the imports below instead. No module beside this one may have a public name.
_HOMES = {
    "InputError": "errors",
    "Recording": "data",
    "Run": "library.run",
    "RunError": "errors",
    "SBITELogisticRegression": "estimators",
    "SBITEPoissonRegressor": "estimators",
    "SBITERegressor": "estimators",
    "SignalLossWarning": "smoothing.loss",
    "clean": "library.cleaning",
    "denoise": "smoothing.api",
    "detect": "library.searching",
    "efficiency": "library.searching",
    "open_run": "library.run",
    "read": "library.recordings",
    "select": "core.selection",
    "shrink": "core.shrinkage",
    "simulate": "library.recordings",
    "target": "library.searching",
}

if TYPE_CHECKING:
    from gwsbite.core.selection import select as select
    from gwsbite.core.shrinkage import shrink as shrink
    from gwsbite.data import Recording as Recording
    from gwsbite.errors import InputError as InputError
    from gwsbite.errors import RunError as RunError
    from gwsbite.estimators import SBITELogisticRegression as SBITELogisticRegression
    from gwsbite.estimators import SBITEPoissonRegressor as SBITEPoissonRegressor
    from gwsbite.estimators import SBITERegressor as SBITERegressor
    from gwsbite.library.cleaning import clean as clean
    from gwsbite.library.recordings import read as read
    from gwsbite.library.recordings import simulate as simulate
    from gwsbite.library.run import Run as Run
    from gwsbite.library.run import open_run as open_run
    from gwsbite.library.searching import detect as detect
    from gwsbite.library.searching import efficiency as efficiency
    from gwsbite.library.searching import target as target
    from gwsbite.smoothing.api import denoise as denoise
    from gwsbite.smoothing.loss import SignalLossWarning as SignalLossWarning
else:
    __all__ = ["__version__", *_HOMES]

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'gwsbite' has no attribute {name!r}")
        return getattr(import_module(f"gwsbite.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
