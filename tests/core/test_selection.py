from typing import get_args

import numpy as np
import pytest

from gwsbite import InputError, select, shrink
from gwsbite.core.risk import GRID, sure
from gwsbite.core.selection import NUS, Rule
from gwsbite.core.shrinkage import Shrinkage, smoothness
from gwsbite.core.thresholds import asymptotic_threshold, gumbel_location, universal_threshold

RULES = get_args(Rule)


def sequence(captors, count, mu):
    truth = np.zeros((captors, 1000))
    truth[:, :count] = np.array([1, 2, mu])[-captors:, None]
    return truth


def loss(y, truth, **options):
    return ((select(y, **options).estimate - truth) ** 2).sum()


@pytest.mark.parametrize(
    ("captors", "count", "mu", "options", "printed"),
    [
        (1, 5, 4, {}, 37),
        (1, 50, 4, {}, 165),
        (1, 500, 3, {}, 826),
        (1, 50, 5, {"s": 1}, 119),
        (1, 50, 5, {"rule": "sl2wic"}, 213),
        (3, 5, 3, {}, 18),
        (3, 50, 7, {}, 56),
        (3, 500, 4, {"s": 1}, 613),
        (3, 500, 4, {"rule": "sl2wic"}, 1350),
    ],
)
def test_cells_of_the_papers_table(rng, captors, count, mu, options, printed):
    truth = sequence(captors, count, mu)
    runs = 60 if "rule" in options else 400
    mean = np.mean([loss(rng.normal(truth), truth, **options) for _ in range(runs)]) / captors
    assert mean == pytest.approx(printed, rel=0.15 if count == 5 else 0.1)


def test_sure_finds_the_minimum_of_the_exact_formula(rng):
    y = rng.normal(sequence(3, 50, 4))
    found = select(y)
    thresholds = universal_threshold(1000, 3) * GRID
    least = min(sure(y, Shrinkage(t, nu, smoothness(nu))) for t in thresholds for nu in NUS)
    assert sure(y, Shrinkage(found.threshold, found.nu, found.s)) < least + 1
    assert found.s == pytest.approx(2 * np.log(found.nu) + 1)


def test_sl2wic_minimises_the_penalised_likelihood_as_printed(rng):
    y = rng.normal(sequence(3, 50, 4))
    r, finite = np.linalg.norm(y, axis=0), universal_threshold(1000, 3)

    def criterion(threshold, nu):
        alpha = shrink(y, threshold, nu, 1)
        penalty = threshold**nu * (np.linalg.norm(alpha, axis=0) / r ** (nu - 1)).sum()
        tau2 = finite**2 / (y.size * nu + 1)
        x = (threshold**2 / tau2 - gumbel_location(1000, 3)) / 2
        weights = 3 * (nu - 1) * np.log(r).sum() - y.size * nu * np.log(threshold)
        log_prior = -np.exp(-x) - x + np.log(threshold / tau2)
        return ((y - alpha) ** 2).sum() / 2 + penalty + weights - log_prior

    found = select(y, "sl2wic")
    least = min(criterion(t, nu) for t in np.linspace(2, finite, 200) for nu in NUS)
    assert found.s == 1
    assert criterion(found.threshold, found.nu) <= least + 1e-3


def test_gsure_needs_no_noise_level(rng):
    truth = sequence(3, 50, 4)
    y = rng.normal(truth)
    unit, scaled = select(y, "gsure"), select(y * 1e-21, "gsure")
    assert scaled.estimate * 1e21 == pytest.approx(unit.estimate)
    assert loss(y, truth, rule="gsure") < 1.15 * loss(y, truth)


def test_the_universal_rules_use_their_thresholds(rng):
    y = rng.normal(sequence(3, 50, 4))
    assert select(y, "universal").threshold == universal_threshold(1000, 3)
    assert select(y, "asymptotic").threshold == asymptotic_threshold(1000, 3)
    assert select(y, "universal", norm="min").threshold == universal_threshold(1000, 3, "min")
    assert select(y, "universal", neighbours=4).threshold == universal_threshold(250, 12)


def test_hybrid_is_universal_on_noise_and_sure_on_signal(rng):
    noise, signal = rng.normal(size=(20, 3, 1000)), rng.normal(sequence(3, 50, 3))
    assert {select(y, "hybrid").threshold for y in noise} == {universal_threshold(1000, 3)}
    assert select(signal, "hybrid").threshold == select(signal).threshold < 4


def test_the_minimum_ignores_what_only_one_captor_sees(rng):
    y = rng.normal(size=(3, 1000))
    y[0, 0], y[:, 1] = 100, 10
    estimate = select(y, "universal", norm="min").estimate
    assert not estimate[:, 0].any()
    assert estimate[:, 1] == pytest.approx(10, rel=0.3)


def test_neighbours_help_where_the_signal_comes_in_runs(rng):
    truth = sequence(1, 100, 2)
    y = rng.normal(truth)
    assert loss(y, truth, neighbours=10) < 0.6 * loss(y, truth)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("fixed", [{"threshold": 2.5}, {"threshold": 0}, {"nu": 2.5}, {"s": 1}])
def test_given_parameters_are_kept_and_reported_ones_used(rng, rule, fixed):
    y = rng.normal(sequence(1, 50, 4))[0]
    found = select(y, rule, **fixed)
    assert fixed.items() <= vars(found).items()
    assert np.array_equal(found.estimate, shrink(y, found.threshold, found.nu, found.s))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("shape", [(1,), (2, 2), (3, 50)])
@pytest.mark.parametrize("scale", [0, 1e-150, 1e150])
def test_extreme_data_give_finite_answers(rng, rule, shape, scale):
    found = select(scale * rng.normal(size=shape), rule)
    assert np.isfinite([*found.estimate.ravel(), found.threshold]).all()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"rule": "best"}, "^rule='best'.*'sure'"),
        ({"rule": "sl2wic", "s": 2}, "only for s = 1"),
        ({"rule": "asymptotic", "norm": "min"}, "only for norm l2"),
        ({"rule": "asymptotic", "neighbours": 50}, "use universal"),
    ],
)
def test_impossible_rules_are_refused(rng, options, words):
    with pytest.raises(InputError, match=words):
        select(rng.normal(size=(3, 200)), **options)
