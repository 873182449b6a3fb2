"""The default solver.

`driver` follows the path. In each round `selection` picks a working set of groups from the `state`,
and `spectral` takes proximal gradient steps on it, with the proximal operator of `prox` and the
products of `hessian`, both written in `simd` vectors. `newton` guards the steps under a likelihood.
Where they crawl under least squares, `hard_fits` finishes a fit by the steps of `dual_newton`,
whose loops are in `dual_kernels`.
"""
