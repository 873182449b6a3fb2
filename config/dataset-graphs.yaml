# True graphs that differ between datasets: each dataset's own graph against their union and
# their intersection. The three sweeps have the same samples, so their differences are paired.
# Six methods, on coarser grids than the paper's study; config.yaml explains the keys.

name: dataset-graphs
seed: 2026
replicates: 50
batch: 400
share_jobs: true # the fits are so quick that a job for each cell would mostly be start-up

scenarios:
  ring: {graph: ring, alpha: [1, 1/3]}
  hub: {graph: hub, alpha: [1, 1/4]}
  random: {graph: random, alpha: [1, 1/3]}
  # Above, whole blocks have an effect, whatever their edges. Here only the first feature of a
  # block and its neighbours do, so the support follows each dataset's own graph.
  neighbours: {graph: random, alpha: [1, 0], signal_blocks: 4}

# graph_difference is the chance that a dataset has an edge moved elsewhere in its block.
sweeps:
  own:
    parameter: graph_difference
    values: &differences [0, 0.2, 0.5]
    design: {working_graph: own}
  union:
    parameter: graph_difference
    values: *differences
    design: {working_graph: union}
  intersection:
    parameter: graph_difference
    values: *differences
    design: {working_graph: intersection}

methods:
  - name: Oracle
    type: FHT
    module: competitors.oracle
    oracle: true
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
    options: &logsum {<<: *sil, penalty: logsum, eta: [0.3, 1, 3]}
  - name: SIL-LS
    type: IHT
    module: competitors.sil_model
    uses_graph: true
    options: {<<: *logsum, structure: heterogeneous}
