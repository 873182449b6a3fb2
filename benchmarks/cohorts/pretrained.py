"""The pretrained lasso, as a script for adelie's environment: ``pretrained.py IN.npz OUT.npy``."""

import sys

import numpy as np


def main(source: str, target: str) -> None:
    """Fit to the training rows of one file, and write the test rows' predictions to the other."""
    from ptlasso import PretrainedLassoCV

    given = np.load(source)
    np.random.seed(0)  # noqa: NPY002 (the package may draw from the global stream)
    model = PretrainedLassoCV(
        alphas=[0, 0.25, 0.5, 0.75, 1],
        n_folds=5,
        foldid=given["folds"],
        overall_lambda="lambda.min",
        lmda_path_size=30,
        n_threads=1,
        verbose=False,
    ).fit(given["X"], given["y"], given["codes"])
    np.save(target, model.predict(given["X_test"], given["codes_test"]))


if __name__ == "__main__":
    main(*sys.argv[1:])
