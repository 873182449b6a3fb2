extends: application.yaml
replicates: 2
data: cohorts.csv
ignore: [status, time, event, age, sex]
methods:
  - {name: Ridge, type: FHM, module: competitors.ridge, options: {lams: [0.1, 1]}}
