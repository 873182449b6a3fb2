# A fair contest beside the paper's. The paper gives adaptive weights to the graph methods alone,
# and has no pooled model; here both are on offer, with three later methods and SIL's similarity.
# Every method is tuned on all validation rows. The samples of the three tables are those of
# config.yaml, which explains the keys, and a sweep takes the datasets' effects from unrelated to
# identical.

extends: config.yaml
name: fair
replicates: 50
validation: each

sweeps:
  alike:
    parameter: effect_correlation
    values: [0, 0.5, 0.9, 1]

methods:
  - &lasso
    name: Lasso
    type: FHM
    module: competitors.lasso
    options: &uniform_path {n_lams: 25, lam_min_ratio: 0.003}
  - &enet
    name: Enet
    type: FHM
    module: competitors.enet
    options:
      <<: *uniform_path
      ridge: &ridges [0, 0.003, 0.03]
  - &srig
    name: SRIG
    type: FHM
    module: competitors.srig
    uses_graph: true
    options: &adaptive_path {n_lams: 25, lam_min_ratio: 0.001}
  - &network
    name: Network lasso
    type: FHM
    module: competitors.network_lasso
    uses_graph: true
    options: {<<: *uniform_path, smoothing: [0, 0.003, 0.01, 0.03, 0.1]}

  - {<<: *lasso, type: FHT, options: &short_path {n_lams: 20, lam_min_ratio: 0.01}}
  - {<<: *enet, type: FHT, options: {<<: *short_path, ridge: *ridges}}
  - {<<: *srig, type: FHT}
  - {<<: *network, type: FHT}

  - name: gLasso
    type: IHM
    module: competitors.glasso
    options: *short_path
  - name: Adaptive gLasso # SIL-Lasso with no graph and no ridge
    type: IHM
    module: competitors.sil_model
    options: {<<: *adaptive_path, known_graph: false}
  - name: Data-shared lasso
    type: IHT
    module: competitors.data_shared
    options: {<<: *uniform_path, ratio: [0.25, 0.35, 0.45, 0.7, 1]} # about 1 / sqrt(5)
  - name: Pretrained lasso
    type: IHT
    module: competitors.pretrained
    options: {<<: *short_path, alpha: [0, 0.25, 0.5, 0.75, 1]}
  - name: SIL-Lasso
    type: IHM
    module: competitors.sil_model
    uses_graph: true
    options: &sil {<<: *adaptive_path, ridge: *ridges}
  - name: SIL-Lasso + similarity
    type: IHM
    module: competitors.sil_model
    uses_graph: true
    options: {<<: *sil, similarity: [0, 0.5, 0.8, 0.95, 0.99, 1]}
