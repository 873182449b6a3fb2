"""Two solvers for one objective: `path`, the default, and the paper's `fista`."""


def warm_up() -> None:
    """Compile the default solver into the on-disk cache, so that later processes only load it."""
    import numpy as np

    from sil.datasets import Datasets
    from sil.losses import squared
    from sil.solvers.penalty import Penalty
    from sil.solvers.problem import Problem
    from sil.solvers.solve import find_lam_max, solve_path

    data = Datasets([[[1.0], [2.0]]], [[1.0, 3.0]])
    problem = Problem(data, squared.LOSS, None, "homogeneous", "uniform", "auto")
    for name in "lasso", "mcp":  # on these data the lasso takes the short cut of `coordinate`
        penalty = Penalty.named(name)
        top = find_lam_max(problem, penalty)
        solve_path(problem, penalty, np.array([top / 2]), top, 1e-3, 100)
