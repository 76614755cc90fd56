import subprocess
import sys

import numpy as np
import pytest
from scipy.special import expit
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import GridSearchCV, KFold, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

from gwsbite import InputError, SBITELogisticRegression, SBITEPoissonRegressor, SBITERegressor

pytestmark = pytest.mark.filterwarnings(
    "error::sklearn.exceptions.ConvergenceWarning", "error::RuntimeWarning"
)
TRUTH = np.array([3, 1.5, 0, 0, 2, 0, 0, 0])


@pytest.fixture
def data(rng):
    x = rng.normal(size=(80, 8)) + 0.5 * rng.normal(size=(80, 1))
    return x, rng.normal(x @ TRUTH + 4)


@pytest.mark.parametrize("kind", [SBITERegressor, SBITELogisticRegression, SBITEPoissonRegressor])
def test_scikit_learns_own_checks(kind):
    check_estimator(kind(cv=2), on_skip=None)


def test_a_grid_search_over_a_pipeline(data):
    pipeline = make_pipeline(StandardScaler(), SBITERegressor(nu=2))
    search = GridSearchCV(pipeline, {"sbiteregressor__threshold": [1.5, 50]}).fit(*data)
    assert search.best_params_ == {"sbiteregressor__threshold": 1.5}
    assert search.best_score_ > 0.9


@pytest.mark.parametrize("options", [{"sigma": 1}, {}, {"criterion": "cv"}])
def test_each_criterion_beats_least_squares_on_sparse_problems(rng, options):
    truth, errors = np.pad(TRUTH, (0, 22)), np.zeros(2)
    for x in rng.normal(size=(6, 80, 30)):
        y = rng.normal(x @ truth)
        models = SBITERegressor(**options), LinearRegression()
        errors += [((model.fit(x, y).coef_ - truth) ** 2).sum() for model in models]
    assert errors[0] < 0.4 * errors[1]


def test_the_two_stages_come_close_to_an_exhaustive_search(data):
    x, y = data

    def sure(model):
        return ((y - model.fit(x, y).predict(x)) ** 2).sum() + 2 * model.df_

    grid = [SBITERegressor(t, nu) for t in np.geomspace(0.1, 20, 40) for nu in (1, 2, 5, 10)]
    assert sure(SBITERegressor(sigma=1)) < min(map(sure, grid)) + 0.3


def test_cross_validation_agrees_with_scikit_learns(data):
    x, y = data
    folds, nus = KFold(4, shuffle=True, random_state=0), [1, 1.5, 2, 3, 5, 10]
    errors = [
        ((cross_val_predict(SBITERegressor(3, nu), x, y, cv=folds) - y) ** 2).sum() for nu in nus
    ]
    assert SBITERegressor(3, criterion="cv", cv=folds).fit(x, y).nu_ == nus[np.argmin(errors)]


def test_a_larger_sigma_gives_a_sparser_fit(data):
    counts = [np.count_nonzero(SBITERegressor(sigma=s).fit(*data).coef_) for s in (0.01, 2, 100)]
    assert counts == [8, 3, 0]


@pytest.mark.parametrize("criterion", ["sure", "cv"])
def test_the_siblings_recover_their_coefficients(rng, criterion):
    x = rng.normal(size=(1500, 8))
    classes = np.where(rng.random(1500) < expit(x @ TRUTH / 3), "yes", "no")
    logistic = SBITELogisticRegression(criterion=criterion, cv=2).fit(x, classes)
    poisson = SBITEPoissonRegressor(criterion=criterion, cv=2)
    poisson.fit(x, rng.poisson(np.exp(1 + x @ TRUTH / 6)))
    assert logistic.coef_[0] == pytest.approx(TRUTH / 3, abs=0.2)
    assert [*poisson.coef_, poisson.intercept_] == pytest.approx([*TRUTH / 6, 1], abs=0.05)


@pytest.mark.parametrize("groups", [None, [0, 0, 1, 1, 2, 3, 3, 3]])
def test_units_are_immaterial(data, groups):
    x, y = data
    units = np.logspace(-150, 150, 8)
    plain = SBITERegressor(groups=groups).fit(x, y)
    scaled = SBITERegressor(groups=groups).fit((x + 1000) * units, y * 1e-21)
    assert scaled.coef_ * units * 1e21 == pytest.approx(plain.coef_, abs=1e-6)
    assert scaled.threshold_ * 1e21 == pytest.approx(plain.threshold_)


def test_labels_and_lists_of_indices_name_the_same_groups(data):
    labels = SBITERegressor(1, 2, groups=list("babccddb")).fit(*data)
    lists = SBITERegressor(1, 2, groups=[[3, 4], [1], [7, 0, 2], [5, 6]]).fit(*data)
    assert labels.coef_ == pytest.approx(lists.coef_, abs=1e-6)
    assert labels.coef_[[0, 2, 7]].all()


def test_a_constant_column_gets_zero_and_changes_nothing(data):
    x, y = data
    padded = SBITERegressor().fit(np.column_stack([np.full(80, 0.1), x]), y)
    assert padded.coef_ == pytest.approx([0, *SBITERegressor().fit(x, y).coef_])


@pytest.mark.parametrize("groups", [None, [0, 1, 2, 3, 4, 5, 6, 7, 0]])
def test_copies_of_a_column_share_its_coefficient(data, groups):
    x, y = data
    model = SBITERegressor(2, 2, groups=groups).fit(np.column_stack([x, x[:, 0]]), y)
    assert model.coef_[0] == pytest.approx(model.coef_[8], abs=1e-5)
    assert model.coef_[0] == pytest.approx(1.5, abs=0.2)


def test_a_lasso_counts_copies_of_a_column_once(data):
    x, y = data
    model = SBITERegressor(3, 1).fit(np.column_stack([x, x[:, 0]]), y)
    assert model.df_ == pytest.approx(1 + np.count_nonzero(model.coef_[:8]), abs=1e-3)


def test_a_pilot_of_zero_keeps_its_column_out():
    x = np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]] * 2)
    model = SBITERegressor(0.1, 300).fit(x, 2.0 * x[:, 0])
    assert model.coef_ == pytest.approx([2, 0])
    assert model.df_ == pytest.approx(2)


@pytest.mark.parametrize("criterion", ["sure", "cv"])
def test_nothing_to_explain_or_to_explain_it_with_gives_the_mean(data, criterion):
    x, y = data
    for covariates, responses in ((x, np.full(80, 0.1)), (np.ones((80, 3)), y)):
        model = SBITERegressor(criterion=criterion).fit(covariates, responses)
        assert model.predict(covariates) == pytest.approx(responses.mean())
        assert model.df_ == 1


@pytest.mark.parametrize("options", [{"sigma": 1}, {}, {"criterion": "cv"}])
def test_more_columns_than_samples(rng, options):
    x, truth = rng.normal(size=(60, 200)), np.pad(TRUTH, (0, 192))
    model = SBITERegressor(**options).fit(x, rng.normal(x @ truth))
    assert ((model.coef_ - truth) ** 2).sum() < 0.1 * truth @ truth


@pytest.mark.parametrize("threshold", [None, 0])
def test_separable_classes_give_finite_coefficients(data, threshold):
    x, _ = data
    model = SBITELogisticRegression(threshold).fit(x, x[:, 0] > 0)
    assert np.isfinite(model.coef_).all()
    assert model.score(x, x[:, 0] > 0) > 0.97


@pytest.mark.parametrize("kind", [SBITERegressor, SBITELogisticRegression, SBITEPoissonRegressor])
def test_running_out_of_sweeps_warns(data, kind):
    x, y = data
    with pytest.warns(ConvergenceWarning, match="max_iter"):
        kind(0.1, 2, max_iter=2).fit(x, (y > 4) * 1)


@pytest.mark.parametrize(
    "bad",
    [
        {"nu": 0.9},
        {"s": 0.5},
        {"threshold": np.nan},
        {"sigma": 0},
        {"criterion": "aic"},
        {"ridge": -1},
        {"groups": [0, 1]},
        {"groups": [[0, 1], [1, 2, 3, 4, 5, 6, 7]]},
        {"groups": 4},
    ],
)
def test_a_bad_parameter_is_named(data, bad):
    with pytest.raises(InputError, match=rf"^{next(iter(bad))}\b"):
        SBITERegressor(**bad).fit(*data)


def test_bad_data_are_named(data):
    x, y = data
    with pytest.raises(ValueError, match="X contains NaN"):
        SBITERegressor().fit(np.where(x > 2, np.nan, x), y)
    with pytest.raises(ValueError, match="y contains NaN"):
        SBITERegressor().fit(x, np.where(y > 4, np.nan, y))
    with pytest.raises(InputError, match=r"^X and y"):
        SBITERegressor().fit(x, y[1:])
    with pytest.raises(InputError, match=r"^y should hold counts"):
        SBITEPoissonRegressor().fit(x, y)


def test_without_scikit_learn_only_the_estimators_are_missing():
    code = (
        "import sys; sys.modules['sklearn'] = None\n"
        "from gwsbite import *\n"
        "print(shrink([3.0], 1))\n"
        "SBITERegressor()"
    )
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert run.stdout == "[2.]\n"
    assert run.stderr.endswith("run pip install '.[sklearn]'\n")
