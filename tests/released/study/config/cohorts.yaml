extends: application.yaml
replicates: 2
methods:
  - {name: Ridge, type: FHM, module: competitors.ridge, options: {lams: [0.1, 1]}}
