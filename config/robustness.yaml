# Does SIL's lead survive heavy tails, outliers and scale-free graphs? The methods are the
# strongest of fair.yaml, each tuned on all validation rows; config.yaml explains the keys.

extends: fair.yaml
name: robustness
only_methods:
  - FHM SRIG
  - gLasso
  - Adaptive gLasso
  - Data-shared lasso
  - Pretrained lasso
  - SIL-Lasso
  - SIL-Lasso + similarity

scenarios:
  ring: {graph: ring, alpha: [1, 1/3]}
  hub: {graph: hub, alpha: [1, 1/4]}
  scale-free: {graph: scale_free, alpha: [1, 1/3]}

# The noise has variance 1, but for the outliers, of which no test row is one.
tables:
  normal: {}
  heavy tails: {generator_options: {df: 3}}
  heteroscedastic: {generator_options: {heteroscedasticity: 0.5}}
  outliers: {generator_options: {outliers: 0.05}}
sweeps: {}
