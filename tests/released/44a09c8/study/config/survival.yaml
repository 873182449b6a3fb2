# A short study of a survival time, whose log hazard is the paper's linear predictor.
# config.yaml explains the keys.

name: survival
family: cox
seed: 2026
replicates: 20
validation: each
design: {censoring: 0.3} # the share of rows without an event

scenarios:
  ring: {graph: ring, alpha: [1, 1/3]}
  hub: {graph: hub, alpha: [1, 1/4]}

tables:
  homogeneity: {}

methods:
  - {name: Lasso, type: FHT, module: competitors.lasso, options: &path {n_lams: 20, lam_min_ratio: 0.03}}
  - {name: Ridge, type: FHT, module: competitors.ridge, options: {lams: {from: 0.01, to: 3, count: 8}}}
  - {name: Oracle, type: FHT, module: competitors.oracle, oracle: true}
  - {name: Lasso, type: FHM, module: competitors.lasso, options: *path}
  - {name: gLasso, type: IHM, module: competitors.glasso, options: *path}
  - name: SIL-Lasso
    type: IHM
    module: competitors.sil_model
    uses_graph: true
    options: &sil {n_lams: 20, lam_min_ratio: 0.007, ridge: [0, 0.001, 0.01]}
  - name: SIL-LS
    type: IHM
    module: competitors.sil_model
    uses_graph: true
    options: {<<: *sil, penalty: logsum, eta: [0.3, 1, 3]}
