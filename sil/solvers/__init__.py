"""Two solvers for one objective: `path`, the default, and the paper's `fista`."""

from importlib import import_module


def warm_up(family: str = "gaussian") -> None:
    """Compile the default solver into the on-disk cache, so that later processes only load it."""
    # By name, so that a study's method that needs no solver does not come to depend on it.
    import_module(f"{__name__}.functional").compile_solver(family)
