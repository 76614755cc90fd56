"""scikit-learn estimators over the regression solver."""

from importlib.util import find_spec
from typing import TYPE_CHECKING

__all__ = ["SBITELogisticRegression", "SBITEPoissonRegressor", "SBITERegressor"]


def _has_scikit_learn() -> bool:
    try:
        return find_spec("sklearn") is not None
    except ImportError:
        return False


if TYPE_CHECKING or _has_scikit_learn():
    from gwsbite.estimators.linear import (
        SBITELogisticRegression,
        SBITEPoissonRegressor,
        SBITERegressor,
    )
else:
    # Stand-ins keep `from gwsbite import *` working, and fail only when they are used.
    class _Unavailable:
        def __init__(self, *args: object, **kwargs: object) -> None:
            raise ImportError(
                f"{type(self).__name__} needs scikit-learn; "
                "in gwsbite's checkout, run pip install '.[sklearn]'"
            )

    globals().update({name: type(name, (_Unavailable,), {}) for name in __all__})
