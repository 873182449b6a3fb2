extends: my-study.yaml
replicates: 2
only_scenarios: [hub]
only_methods: [Ridge, SIL-LS, My method]
methods:
  - {name: Ridge, type: FHT, module: competitors.ridge, options: {lams: [0.01, 1e-1, 1]}}
  - {name: SIL-LS, type: IHM, module: competitors.sil_model, uses_graph: true, options: {penalty: logsum, n_lams: 5, lam_min_ratio: 0.02, tol: 1e-9}}
