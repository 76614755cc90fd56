"""Likelihoods with their canonical links, as functions of the linear predictor η."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit, xlogy

from gwsbite.core.arrays import FloatArray

TINY = 1e-12
"""Keeps weights positive, and the intercept finite where every response is the same."""


@dataclass(frozen=True)
class Likelihood:
    """A one-parameter exponential family."""

    mean: Callable[[FloatArray], FloatArray]
    link: Callable[[float], float]
    variance: Callable[[FloatArray], FloatArray]
    """Of the response, given its mean."""
    deviance: Callable[[FloatArray, FloatArray], float]
    """Of responses y, given η."""

    def working_data(self, y: FloatArray, eta: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The weights and responses of the least-squares problem that approximates it at η."""
        mean = self.mean(eta)
        weights = self.variance(mean)
        weights = np.maximum(weights, TINY * max(weights.max(), TINY))
        return weights, eta + (y - mean) / weights

    def safe_step(self, y: FloatArray, eta: FloatArray, change: FloatArray) -> float:
        """The share of a Newton step in η that lowers the deviance plus any convex penalty."""
        weights, responses = self.working_data(y, eta)
        slope, curvature = -2 * (weights * (responses - eta)) @ change, weights @ change**2
        share, longest, before = 1.0, np.abs(change).max(), self.deviance(y, eta)
        # Within half a unit of η the weights change too little for a step to overshoot.
        while share * longest > 0.5:
            beyond_linear = self.deviance(y, eta + share * change) - before - share * slope
            if beyond_linear <= 1.8 * share * curvature:
                break
            share /= 2
        return share


def _exp(eta: FloatArray) -> FloatArray:
    return np.exp(np.minimum(eta, 300))


LOGISTIC = Likelihood(
    mean=expit,
    link=lambda mean: logit(np.clip(mean, TINY, 1 - TINY)),
    variance=lambda mean: mean * (1 - mean),
    deviance=lambda y, eta: 2 * np.logaddexp(0, (1 - 2 * y) * eta).sum(),
)
POISSON = Likelihood(
    mean=_exp,
    link=lambda mean: np.log(mean or TINY),
    variance=lambda mean: mean,
    deviance=lambda y, eta: 2 * (xlogy(y, y) - y * eta - y + _exp(eta)).sum(),
)
