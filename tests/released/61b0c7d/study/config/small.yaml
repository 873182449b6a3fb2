extends: my-study.yaml
replicates: 2
only_scenarios: [hub]
only_methods: [Ridge, My method]
methods:
  - {name: Ridge, type: FHT, module: competitors.ridge, options: {lams: [0.01, 1e-1, 1]}}
