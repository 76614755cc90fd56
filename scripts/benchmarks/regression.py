"""The regression solver against scikit-learn and skglm.

Both sides of a path solve the same problem. Our time includes the rescaling and the pilot, while
the peer is handed the rescaled design. Our tolerance is tightened until our objective is nowhere
further from the best known than the peer's is at its worst.
"""

import time
from collections.abc import Callable
from functools import partial

import numpy as np
from skglm import GroupLasso
from sklearn.linear_model import LassoCV, lasso_path

from gwsbite import SBITERegressor

GROUP_SIZE = 5
PEER_TOL = 1e-6
ROUNDS = 3


def measure() -> list[tuple[str, float, float]]:
    """What was timed, our CPU seconds and the peer's."""
    rows = []
    for shape in ((1000, 200), (200, 2000)):
        x, y = problem(*shape)
        name = "{} × {}".format(*shape)
        rows.append((f"lasso path {name}, against scikit-learn", *_paths(x, y, 1, _lasso)))
        rows.append((f"group lasso path {name}, against skglm", *_paths(x, y, GROUP_SIZE, _groups)))
    for active in (20, 200):
        x, y = problem(1000, 200, active)
        times = _race(partial(SBITERegressor(sigma=1).fit, x, y), partial(LassoCV().fit, x, y))
        rows.append((f"SURE 1000 × 200 with {active} true variables, against LassoCV", *times))
    return rows


def problem(samples: int, features: int, active: int = 20) -> tuple[np.ndarray, np.ndarray]:
    """Centred data in which neighbouring covariates have a correlation of a half."""
    rng = np.random.default_rng(0)
    x = rng.normal(size=(samples, features))
    for column in range(1, features):
        x[:, column] = 0.5 * x[:, column - 1] + 0.75**0.5 * x[:, column]
    y = x[:, :active] @ rng.normal(size=active) + rng.normal(size=samples)
    return x - x.mean(axis=0), y - y.mean()


def _paths(x: np.ndarray, y: np.ndarray, size: int, peer_path: Callable) -> tuple[float, float]:
    design = _rescaled(x, size)
    ours = SBITERegressor(nu=1, groups=np.arange(x.shape[1]) // size)
    penalties = ours.path(x, y)[0] * size**0.5
    peer = partial(peer_path, design, y, penalties / len(y))

    def objectives(betas: np.ndarray) -> np.ndarray:
        norms = np.linalg.norm(betas.reshape(len(betas), -1, size), axis=2).sum(axis=1)
        return ((y - betas @ design.T) ** 2).sum(axis=1) / 2 + penalties * norms

    def our_objectives() -> np.ndarray:
        return objectives(_on_design(ours.path(x, y)[1], x, design, size))

    theirs = objectives(peer())
    for tol in 10.0 ** -np.arange(6, 14):
        ours.set_params(tol=tol)
        excess = our_objectives() - theirs
        if excess.max() <= -excess.min():
            return _race(partial(ours.path, x, y), peer)
    raise RuntimeError("the solver did not reach the peer's accuracy")


def _rescaled(x: np.ndarray, size: int) -> np.ndarray:
    """Orthonormal groups, scaled by their least-squares standard error if there is one."""
    design = np.hstack([np.linalg.qr(part)[0] for part in np.hsplit(x, x.shape[1] // size)])
    if len(x) > x.shape[1]:
        variances = np.linalg.inv(design.T @ design).diagonal().reshape(-1, size).mean(axis=1)
        design *= np.repeat(np.sqrt(variances), size)
    return np.asfortranarray(design)


def _on_design(
    coefficients: np.ndarray, x: np.ndarray, design: np.ndarray, size: int
) -> np.ndarray:
    groups = [slice(start, start + size) for start in range(0, x.shape[1], size)]
    return np.hstack(
        [coefficients[:, g] @ np.linalg.lstsq(design[:, g], x[:, g])[0].T for g in groups]
    )


def _lasso(design: np.ndarray, y: np.ndarray, alphas: np.ndarray) -> np.ndarray:
    return lasso_path(design, y, alphas=alphas, tol=PEER_TOL, max_iter=100_000)[1].T


def _groups(design: np.ndarray, y: np.ndarray, alphas: np.ndarray) -> np.ndarray:
    model = GroupLasso(GROUP_SIZE, tol=PEER_TOL, fit_intercept=False, warm_start=True)
    return np.array([model.set_params(alpha=alpha).fit(design, y).coef_.copy() for alpha in alphas])


def _race(ours: Callable[[], object], peer: Callable[[], object]) -> tuple[float, float]:
    """The best of alternating rounds: the first is cold, and any may be disturbed."""
    rounds = np.array([(_seconds(ours), _seconds(peer)) for _ in range(ROUNDS)])
    return tuple(rounds.min(axis=0).tolist())


def _seconds(function: Callable[[], object]) -> float:
    start = time.process_time()
    function()
    return time.process_time() - start
