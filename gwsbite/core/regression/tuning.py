"""The choice of (λ, ν) for a regression, by SURE, GSURE or cross-validation."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gwsbite.core.arrays import FloatArray
from gwsbite.core.regression.models import Fit, Model
from gwsbite.core.shrinkage import Shrinkage, ShrinkageSettings, smoothness

NUS = (1.0, 1.5, 2.0, 3.0, 5.0, 10.0)
COARSE, LOCAL, FINE = 4, 8, 32
"""Thresholds per decade: in the first stage, in the second, and beside the second's best."""

Criterion = Callable[[FloatArray, float, float], Iterator[tuple[float, Fit]]]
"""From falling thresholds, ν and s: each score, with a fit that shows how far the path has come."""


class Fold(NamedTuple):
    """A model of some of the samples, and the others."""

    model: Model
    x: FloatArray
    y: FloatArray


def sure(model: Model, fit: Fit, sigma: float) -> float:
    """The estimated squared error of the fitted means, in units of σ²."""
    fitted = fit.deviance * (model.unit / sigma) ** 2
    return fitted - len(model.design.columns) + 2 * model.degrees_of_freedom(fit)


def gsure(model: Model, fit: Fit) -> float:
    """(RSS/N) / (1 − df/N)², in units of `model.unit` squared."""
    samples, columns = model.design.columns.shape
    spent = model.degrees_of_freedom(fit) / samples
    # Where the columns can interpolate the data the ratio tends to 0/0, so stay well clear.
    most = 1.0 if columns < samples - 1 else 0.5
    return fit.deviance / samples / (1 - spent) ** 2 if spent < most else np.inf


def by_risk(model: Model, sigma: float | None) -> Criterion:
    """SURE if the noise level is known, and otherwise GSURE."""

    def scores(thresholds: FloatArray, nu: float, s: float) -> Iterator[tuple[float, Fit]]:
        for fit in model.path(thresholds, nu, s):
            yield sure(model, fit, sigma) if sigma else gsure(model, fit), fit

    return scores


def by_cross_validation(model: Model, folds: Sequence[Fold]) -> Criterion:
    """The deviance on held-out samples. Each fold has its own pilot and scaling."""

    def held_out(fold: Fold, fit: Fit) -> float:
        coefficients, intercept = fold.model.coefficients(fit)
        return model.deviance(fold.y, fold.x @ coefficients + intercept)

    def scores(thresholds: FloatArray, nu: float, s: float) -> Iterator[tuple[float, Fit]]:
        least = np.inf
        for fits in zip(*(fold.model.path(thresholds, nu, s) for fold in folds), strict=True):
            score = sum(map(held_out, folds, fits))
            yield score, min(fits, key=lambda fit: fit.deviance)
            least = min(least, score)
            if score > 2 * least:  # plainly overfitted, and the slowest fits are still to come
                return

    return scores


def tune(model: Model, criterion: Criterion, fixed: ShrinkageSettings) -> Shrinkage:
    """The paper's two stages: every λ with s = 1, then a decade either side of the best."""
    nus = (fixed.nu,) if fixed.nu else NUS
    if fixed.threshold is not None:
        return _best(model, criterion, {nu: np.array([fixed.threshold]) for nu in nus}, fixed.s)
    if not model.largest_threshold(1.0):
        return Shrinkage(0.0, nus[0], smoothness(nus[0], fixed.s))
    whole = {nu: _grid(model, nu, np.inf, 0.0, COARSE) for nu in nus}
    first = _best(model, criterion, whole, 1.0).threshold
    local = {nu: _grid(model, nu, first * 10, first / 10, LOCAL) for nu in nus}
    second, nu, s = _best(model, criterion, local, fixed.s)
    step = 10 ** (1 / LOCAL)
    return _best(model, criterion, {nu: _grid(model, nu, second * step, second / step, FINE)}, s)


def _grid(model: Model, nu: float, high: float, low: float, per_decade: int) -> FloatArray:
    """Falling thresholds between two bounds, as far as they give distinct fits."""
    top = model.largest_threshold(nu)
    bottom = np.clip(model.noise / 30, top * 1e-7, top * 1e-2)
    high, low = np.clip([high, low], bottom, top)
    decades = np.log10(high / low) if low else 0.0
    return high * np.logspace(0, -decades, round(decades * per_decade) + 1)


def _best(
    model: Model, criterion: Criterion, grids: dict[float, FloatArray], s: float | None
) -> Shrinkage:
    tried = [_best_on_path(model, criterion, grids[nu], nu, smoothness(nu, s)) for nu in grids]
    return min(tried)[1]


def _best_on_path(
    model: Model, criterion: Criterion, thresholds: FloatArray, nu: float, s: float
) -> tuple[float, Shrinkage]:
    least, best, most_kept = np.inf, thresholds[0], np.inf
    for score, fit in criterion(thresholds, nu, s):
        kept = np.count_nonzero(fit.theta)
        if score < least:
            least, best, most_kept = score, fit.shrinkage.threshold, 1.5 * kept + 20
        # The dense end of a path costs the most, and is hopeless this far past the minimum.
        if kept > most_kept or model.interpolates(fit):
            break
    return least, Shrinkage(float(best), nu, s)
