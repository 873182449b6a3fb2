# What a wrong graph costs. Every setting of a scenario has the same samples, so all differences
# are paired: SIL against SRIG as edges go missing or false ones come in, SIL against ridge on a
# graph that says nothing, and SIL with against SIL without estimated edges.
# Seven methods, on coarser grids than the paper's study; config.yaml explains the keys.

name: graph-errors
seed: 2026
replicates: 50
batch: 400
share_jobs: true # the fits are so quick that a job for each cell would mostly be start-up

scenarios:
  ring: {graph: ring, alpha: [1, 1/3]}
  hub: {graph: hub, alpha: [1, 1/4]}
  random: {graph: random, alpha: [1, 1/3]}

sweeps:
  removed: # the chance that a true edge is missing
    parameter: edge_removal
    values: [0, 0.2, 0.4, 0.6, 0.8, 1]
  added: # false edges for each true one
    parameter: false_edges
    values: [0, 0.5, 1, 2]
  relabelled: # the true graph's shape on shuffled features
    parameter: relabel
    values: [false, true]

methods:
  - name: Oracle
    type: FHT
    module: competitors.oracle
    oracle: true
  - name: Ridge
    type: FHT
    module: competitors.ridge
    options:
      lams: {from: 0.003, to: 30, count: 25}
  - name: SRIG
    type: FHT
    module: competitors.srig
    uses_graph: true
    options: &path {n_lams: 20, lam_min_ratio: 0.003}
  - name: gLasso
    type: IHM
    module: competitors.glasso
    options: {n_lams: 20, lam_min_ratio: 0.01}
  - name: SIL-Lasso
    type: IHM
    module: competitors.sil_model
    uses_graph: true
    options: &sil
      <<: *path
      ridge: [0, 0.003, 0.03]
  - name: SIL-LS
    type: IHM
    module: competitors.sil_model
    uses_graph: true
    options: {<<: *sil, penalty: logsum, eta: [0.3, 1, 3]}
  - name: SIL-Lasso + estimated
    type: IHM
    module: competitors.sil_model
    uses_graph: true
    options: {<<: *sil, estimated_edges: [0, 30, 75, 150]}
