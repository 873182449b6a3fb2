"""The solvers of the objective.

- `functional` has `fit_grid`, over the prepared problem and the paths of `problem`.
- `interface` says what a solver is. There are four: `working_set`, the default; `coordinate` and
  `ridge`, for two special cases; and the paper's `fista`.
- They share the loss (`quadratic`, `gradient`, `likelihood`, `adjustment`), the proximal operator
  of a group (`prox`), the checks of a fit (`optimality`) and numba's settings (`jit`).
"""

from hashlib import sha256
from importlib import import_module
from pathlib import Path

PACKAGE = Path(__file__).parents[1]
_KERNEL_FILES = ("graph/neighbourhoods.py", "losses/*.py", "penalties/*.py", "solvers/**/*.py")


def warm_up(family: str = "gaussian") -> None:
    """Compile the default solver into the on-disk cache, so that later processes only load it."""
    # By name, so that a study's method that needs no solver does not come to depend on it.
    import_module(f"{__name__}.functional").compile_solver(family)


def source_digest() -> str:
    """Return a short hash that changes when the kernels have to be compiled again."""
    paths = sorted(path for pattern in _KERNEL_FILES for path in PACKAGE.glob(pattern))
    sources = b"".join(path.name.encode() + path.read_bytes() for path in paths)
    return sha256(sources).hexdigest()[:12]
