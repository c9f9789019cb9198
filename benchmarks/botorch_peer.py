"""BoTorch's usual loops, as its tutorials have them. It maximises, so results are negated."""

from itertools import product
from typing import Any

import numpy as np

from cdud.core.array_types import Floats

from .problems import Problem

BATCHES = 5
SIZE = 4
RESTARTS = 10
RAW_SAMPLES = 512


def _one_hot(x: Floats, levels: tuple[int, ...]) -> Floats:
    if not levels:
        return x
    return np.hstack([np.eye(q)[(x[:, k] * q).astype(int)] for k, q in enumerate(levels)])


def _best_batch(acquisition: Any, problem: Problem) -> Floats:
    import torch
    from botorch.optim import optimize_acqf, optimize_acqf_discrete

    if not problem.levels:
        bounds = torch.tensor([[0.0] * problem.s, [1.0] * problem.s], dtype=torch.double)
        optimum = optimize_acqf(
            acquisition, bounds, SIZE, RESTARTS, RAW_SAMPLES, {"batch_limit": 10, "maxiter": 200}
        )
        return np.asarray(optimum[0].numpy())
    every = (np.array(list(product(*map(range, problem.levels)))) + 0.5) / problem.levels
    choices = _one_hot(every, problem.levels)
    picked = optimize_acqf_discrete(acquisition, SIZE, torch.tensor(choices))[0].numpy()
    return np.asarray(every[(picked @ choices.T).argmax(axis=1)])


def runs(problem: Problem, seed: int, worst: tuple[float, float] | None = None) -> list[Any]:
    """All its runs, by qLogNEI; or given the worst values of two goals, by qLogNEHVI."""
    import torch
    from botorch.acquisition import qLogNoisyExpectedImprovement
    from botorch.acquisition.multi_objective.logei import qLogNoisyExpectedHypervolumeImprovement
    from botorch.fit import fit_gpytorch_mll
    from botorch.models import SingleTaskGP
    from gpytorch.mlls import ExactMarginalLogLikelihood

    torch.manual_seed(seed)
    x = problem.start(seed)
    measure = problem.laboratory(seed)
    y = measure(x)
    for _ in range(BATCHES):
        inputs = torch.tensor(_one_hot(x, problem.levels))
        model = SingleTaskGP(inputs, -torch.tensor(y).reshape(len(x), -1))
        fit_gpytorch_mll(ExactMarginalLogLikelihood(model.likelihood, model))
        if worst is None:
            acquisition = qLogNoisyExpectedImprovement(model, inputs)
        else:
            corner = [-value for value in worst]
            acquisition = qLogNoisyExpectedHypervolumeImprovement(
                model, corner, inputs, prune_baseline=True
            )
        batch = _best_batch(acquisition, problem)
        x = np.vstack([x, batch])
        y = np.concatenate([y, measure(batch)])
    return list(x.tolist())
